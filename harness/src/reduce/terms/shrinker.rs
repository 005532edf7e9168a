//! A term as a case.

use std::ops::Deref;

use coincide_semantics::grammar::Rank;
use coincide_semantics::{Language, Term};

use crate::edit::{Edit, Tree};
use crate::reduce::problem::{Case, Problem};

pub struct Ranked<'a> {
    pub language: &'a Language,
    pub tree: Tree<'a>,
    rank: Rank,
    /// How often integers have been lowered on the way here without losing a bit.
    pub small_steps: u32,
}

impl<'a> Ranked<'a> {
    pub fn new(language: &'a Language, term: Term) -> Option<Self> {
        let tree = Tree::new(&language.grammar, term)?;
        Some(Self { language, rank: Rank::new(&tree.term, &tree.layout), tree, small_steps: 0 })
    }
}

impl<'a> Deref for Ranked<'a> {
    type Target = Tree<'a>;

    fn deref(&self) -> &Tree<'a> {
        &self.tree
    }
}

impl Case for Ranked<'_> {
    type Tested = Term;

    fn tested(&self) -> &Term {
        &self.term
    }

    fn rank(&self) -> impl Ord {
        &self.rank
    }

    fn size(&self) -> usize {
        self.tree.size()
    }
}

pub type Shrinker<'t, 'a> = Problem<'t, Ranked<'a>>;

impl Shrinker<'_, '_> {
    /// Takes a term if it is an input, is simpler, and is still a witness.
    pub(super) fn try_term(&mut self, candidate: Term) -> bool {
        let Ranked { language, small_steps, .. } = self.best;
        candidate.size() <= self.best.size()
            && self.consider(candidate, |term| {
                Some(Ranked { small_steps, ..Ranked::new(language, term)? })
            })
    }

    pub(super) fn attempt(&mut self, edit: Edit) -> bool {
        !self.must_stop() && self.best.apply(edit).is_some_and(|candidate| self.try_term(candidate))
    }
}
