//! The passes, each with its reason. One says whether it made the witness simpler.

use coincide_semantics::{Language, Term};

use super::shrinker::{Ranked, Shrinker};
use crate::edit::{Edit, Tree};
use crate::reduce::problem::{Pass, Passes, Problem, Test};

/// The cheapest and most fruitful come first.
fn passes<'a>() -> Passes<Ranked<'a>> {
    let last_resorts: Vec<Pass<Ranked>> = vec![
        Box::new(|this| this.cut_in_bulk()),
        Box::new(|this| this.cut_subterms()),
        Box::new(|this| this.cut_equal_subterms_alike()),
        Box::new(|this| this.simplify_as_the_language_suggests()),
        Box::new(|this| this.remove_binders()),
        Box::new(|this| this.simplify_atoms()),
        Box::new(|this| this.replace_with_leaves()),
        Box::new(|this| this.shorten_lists_with_their_lengths()),
        Box::new(|this| this.inline_list_items()),
        Box::new(|this| this.rearrange()),
        Box::new(|this| this.lower_related_integers()),
        Box::new(|this| this.lower_integers()),
        Box::new(|this| this.shorten_floats()),
        Box::new(|this| this.replace_with_special_floats()),
        Box::new(|this| this.shorten_strings()),
    ];
    Passes { first: Vec::new(), usual: Vec::new(), last_resorts }
}

pub fn shrunk(language: &Language, test: &mut dyn Test<Term>, witness: Term) -> Term {
    let Some(case) = Ranked::new(language, witness.clone()) else { return witness };
    Problem::new(case, test).solve(&passes()).tree.term
}

/// A witness as simple as the language's own suggestions make it.
pub fn simplified(language: &Language, test: &mut dyn Test<Term>, witness: Term) -> Term {
    let Some(case) = Ranked::new(language, witness.clone()) else { return witness };
    let mut shrinker = Problem::new(case, test);
    while shrinker.simplify_as_the_language_suggests() {}
    shrinker.best.tree.term
}

/// Whether a simpler witness lies two edits away. The test has then seen it.
pub fn has_a_simpler_neighbour(
    language: &Language,
    test: &mut dyn Test<Term>,
    witness: Term,
) -> bool {
    Ranked::new(language, witness).is_some_and(|case| Problem::new(case, test).try_neighbours())
}

type EditsAt<'a> = fn(&Tree<'a>, usize) -> Vec<Edit>;

impl<'a> Shrinker<'_, 'a> {
    /// Most of a random input is beside the point. This puts a child or the smallest term in a
    /// subterm's place, or deletes items of a list.
    fn cut_subterms(&mut self) -> bool {
        self.everywhere(&[
            Tree::hoist_children,
            Tree::smallest,
            Tree::deletions,
            Tree::promotions,
            Tree::flattenings,
        ])
    }

    /// A bug in a cache, or in the elimination of common subexpressions, needs two subterms to
    /// stay equal.
    fn cut_equal_subterms_alike(&mut self) -> bool {
        self.everywhere(&[Tree::cuts_in_twins])
    }

    /// A subterm may matter only for what it gives, such as an exception or a large number, which
    /// a leaf or a descendant gives too.
    fn replace_with_leaves(&mut self) -> bool {
        self.everywhere(&[Tree::leaves, Tree::hoist_descendants, Tree::folds])
    }

    /// A statement may be there only to hand a value to another. Each try passes over the whole
    /// term, so this waits until that is small.
    fn inline_list_items(&mut self) -> bool {
        const LARGEST: usize = 200;
        self.best.len() <= LARGEST && self.everywhere(&[Tree::inlinings])
    }

    /// One bug should end at one witness, from any start. So this prefers earlier constructors,
    /// children in order, and one way of nesting.
    fn rearrange(&mut self) -> bool {
        self.everywhere(&[Tree::other_constructors, Tree::swaps, Tree::rotations])
    }

    /// Tries each kind of edit at each place, from the root down, staying wherever one works.
    fn everywhere(&mut self, kinds: &[EditsAt<'a>]) -> bool {
        let (mut at, mut helped) = (0, false);
        let bulk = self.best.len() / 2;
        while at < self.best.len() && !self.must_stop() {
            if kinds
                .iter()
                .any(|edits| edits(&self.best, at).into_iter().any(|edit| self.attempt(edit)))
            {
                helped = true;
                // After a large gain, bulk cuts are worth trying again.
                if self.best.len() < bulk && bulk > Self::SMALL {
                    break;
                }
            } else {
                at += 1;
            }
        }
        helped
    }

    /// A term this small needs no bulk cuts.
    const SMALL: usize = 24;

    /// Cuts a large term by halves, then by quarters, and so on, so that the number of runs grows
    /// with the logarithm of its size, whatever its shape.
    fn cut_in_bulk(&mut self) -> bool {
        let grains = std::iter::successors(Some(self.best.len() / 2), |grain| Some(grain / 2));
        self.best.len() > Self::SMALL
            && grains.take_while(|&grain| grain >= 4).any(|grain| self.cut_by(grain))
    }

    fn cut_by(&mut self, grain: usize) -> bool {
        let (mut at, mut helped) = (0, false);
        while at < self.best.len() && self.best.len() > 2 * grain - 2 && !self.must_stop() {
            let tree = &self.best;
            let grains = |at: usize| (tree.place(at).end - at) / grain;
            // Along a spine, only every grain-th node is a landmark.
            let is_landmark = |at| {
                grains(at) > 0 && tree.layout.children(at).all(|child| grains(child) < grains(at))
            };
            let is_outermost = tree
                .place(at)
                .parent
                .is_none_or(|parent| tree.place(parent).sort != tree.place(at).sort);
            if grains(at) == 0 {
                at = tree.place(at).end;
                continue;
            }
            let mut edits = Vec::new();
            if is_landmark(at) || is_outermost {
                let peers = tree.nearest_peers(at, is_landmark);
                edits.extend(peers.into_iter().take(4).map(|inner| tree.hoist(at, inner)));
                edits.extend(tree.smallest(at));
            }
            if tree.is_list(at) {
                let items: Vec<usize> = tree.layout.children(at).collect();
                let length = (items.len() / grains(at)).max(1);
                let runs = (0..items.len())
                    .step_by(length)
                    .rev()
                    .map(|start| start..items.len().min(start + length));
                edits.extend(runs.map(|run| tree.delete(at, &items, run)));
            }
            if edits.into_iter().any(|edit| self.attempt(edit)) {
                helped = true;
            } else {
                at += 1;
            }
        }
        helped
    }

    /// The language may know that a redex can be reduced, which no edit of the tree would find.
    fn simplify_as_the_language_suggests(&mut self) -> bool {
        let simpler = self.best.language.simplifications(&self.best.term);
        simpler.into_iter().any(|candidate| self.try_term(candidate))
    }

    /// Enumerates the simpler terms that are two edits away: one that removes or changes a node,
    /// and one that needn't help by itself.
    fn try_neighbours(&mut self) -> bool {
        let first_edits = |tree: &Tree, at| {
            [
                tree.hoist_descendants(at),
                tree.leaves(at),
                tree.deletions(at),
                tree.other_constructors(at),
            ]
            .concat()
        };
        let second_edits =
            |tree: &Tree, at| [tree.nudges(at), tree.swaps(at), first_edits(tree, at)].concat();
        for at in 0..self.best.len() {
            for edit in first_edits(&self.best, at) {
                let Some(halfway) =
                    self.best.apply(edit).and_then(|term| Tree::new(self.best.grammar, term))
                else {
                    continue;
                };
                for at in 0..halfway.len() {
                    if self.must_stop() {
                        return false;
                    }
                    let candidates = second_edits(&halfway, at)
                        .into_iter()
                        .filter_map(|edit| halfway.apply(edit));
                    if candidates.into_iter().any(|candidate| self.try_term(candidate)) {
                        return true;
                    }
                }
            }
        }
        false
    }
}
