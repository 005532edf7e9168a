//! Wanders among the witnesses of one kind, by small random changes. One that gains nothing, or
//! even adds a little, may open the way for one that does.

use std::collections::HashMap;

use coincide_semantics::{Choices, Language, Term};

use super::passes::shrunk;
use crate::base::Settings;
use crate::edit::Builder;
use crate::edit::fingerprint;
use crate::edit::{Edit, Tree};
use crate::reduce::problem::Test;

/// It gives up after this many walks in a row that lead to nothing smaller.
const PATIENCE: usize = 20;
const STEPS: usize = 1000;
/// How much larger than its smallest witness a walk may get.
const SLACK: usize = 8;
/// How many random inputs are tried for a fresh start.
const DRAWS: usize = 150;

/// Walks from the best witness so far, or from a fresh one of its kind, until that stops helping.
/// The test sees every candidate, and so keeps the best. New subterms are drawn from `steered`,
/// which may have a narrower grammar than `language`.
pub fn restart(language: &Language, steered: &Language, test: &mut dyn Test<Term>, witness: Term) {
    let mut walker = Walker::new(language, steered);
    let mut best = witness;
    let mut fresh = None;
    let mut failures = 0;
    while failures < PATIENCE && !test.must_stop() {
        let end = walker.walk(test, fresh.unwrap_or_else(|| best.clone()));
        failures = if end.size() < best.size() { 0 } else { failures + 1 };
        if end.size() <= best.size() {
            best = end;
        }
        fresh = walker.fresh_start(test, best.size());
    }
}

struct Walker<'a> {
    language: &'a Language,
    builder: Builder<'a>,
    choices: Choices<'static>,
    /// By fingerprint, whether each term tried is a witness, as a walk often comes back.
    verdicts: HashMap<u64, bool>,
}

impl<'a> Walker<'a> {
    fn new(language: &'a Language, steered: &'a Language) -> Self {
        let builder = Builder::new(steered);
        let choices = Choices::from_seed(1);
        Self { language, builder, choices, verdicts: HashMap::new() }
    }

    /// The last of the smallest witnesses on one walk from `start`.
    fn walk(&mut self, test: &mut dyn Test<Term>, start: Term) -> Term {
        let Some(mut here) = Tree::new(&self.language.grammar, start.clone()) else { return start };
        let mut best = start;
        for _ in 0..STEPS {
            if test.must_stop() {
                break;
            }
            // Each further node is allowed half as often.
            let growth = self.choices.bits().trailing_zeros() as usize;
            let limit = (here.size() + growth).min(best.size() + SLACK);
            let Some(next) = self.step(test, &here, limit) else { continue };
            here = next;
            if here.size() < best.size() {
                let lower = shrunk(self.language, test, here.term.clone());
                here = Tree::new(here.grammar, lower).unwrap_or(here);
            }
            if here.size() <= best.size() {
                best = here.term.clone();
            }
        }
        best
    }

    /// A random witness, shrunk. Most draws are about the `size` of the best so far.
    fn fresh_start(&mut self, test: &mut dyn Test<Term>, size: usize) -> Option<Term> {
        let limits = [size, size + 4, size.max(Settings::DEFAULT_SIZE)];
        (0..DRAWS).find_map(|_| {
            let mut input = Term::blank();
            let limit = *self.choices.pick(&limits);
            self.builder.input(&mut self.choices, limit, &mut input);
            let is_witness = !test.must_stop() && test.is_interesting(&input);
            is_witness.then(|| shrunk(self.language, test, input))
        })
    }

    /// Tries one neighbour, and gives it if it is a witness no larger than `limit`.
    fn step(&mut self, test: &mut dyn Test<Term>, here: &Tree, limit: usize) -> Option<Tree<'a>> {
        let next = self.neighbour(here, limit).filter(|next| next.size() <= limit)?;
        let next = Tree::new(&self.language.grammar, next)?;
        let verdict = self.verdicts.entry(fingerprint(&next.term));
        verdict.or_insert_with(|| test.is_interesting(&next.term)).then_some(next)
    }

    fn neighbour(&mut self, here: &Tree, limit: usize) -> Option<Term> {
        let choices = &mut self.choices;
        if choices.chance(1, 8) {
            return self.builder.mutated(&here.term, &here.term, limit, choices);
        }
        if choices.chance(1, 16) {
            return any(self.language.simplifications(&here.term), choices);
        }
        let mut next = here.apply(any_edit(here, choices)?)?;
        while choices.chance(3, 8) {
            let halfway = Tree::new(here.grammar, next)?;
            let further = any_edit(&halfway, choices).and_then(|edit| halfway.apply(edit));
            next = further.unwrap_or(halfway.term);
        }
        Some(next)
    }
}

fn any<T>(mut items: Vec<T>, choices: &mut Choices) -> Option<T> {
    (!items.is_empty()).then(|| items.swap_remove(choices.below(items.len())))
}

fn any_edit(tree: &Tree, choices: &mut Choices) -> Option<Edit> {
    let kinds = [
        Tree::hoist_children,
        Tree::hoist_children,
        Tree::hoist_descendants,
        Tree::leaves,
        Tree::deletions,
        Tree::other_constructors,
        Tree::swaps,
        Tree::nudges,
        Tree::copies,
        Tree::copies,
        Tree::exchanges,
        Tree::rotations,
        Tree::rotations,
    ];
    // Most kinds of edit fit only some places.
    (0..8).find_map(|_| {
        let at = choices.below(tree.len());
        let edit = any(choices.pick(&kinds)(tree, at), choices)?;
        Some(if choices.chance(1, 4) { tree.in_every_twin(at, edit) } else { edit })
    })
}
