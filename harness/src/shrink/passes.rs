//! Greedy shrinking of one witness, by small named passes.

use std::collections::HashSet;
use std::hash::{Hash, Hasher};

use coincide_semantics::{Language, Term, panics};
use xxhash_rust::xxh3::Xxh3Default;

use super::Rank;
use super::edits::{Edit, Tree};

/// Says whether a candidate is still a witness of the same kind.
pub trait Oracle {
    fn is_witness(&mut self, candidate: &Term) -> bool;
    fn must_stop(&self) -> bool;
}

pub struct Shrinker<'a> {
    language: &'a Language,
    oracle: &'a mut dyn Oracle,
    pub best: Tree<'a>,
    rank: Rank,
    /// Hashes of the candidates tried.
    tried: HashSet<u64>,
}

pub fn fingerprint(term: &Term) -> u64 {
    let mut hasher = Xxh3Default::new();
    term.hash(&mut hasher);
    hasher.finish()
}

/// A witness as the passes leave it.
pub fn shrunk(language: &Language, oracle: &mut dyn Oracle, witness: Term) -> Term {
    let Some(mut shrinker) = Shrinker::new(language, oracle, witness.clone()) else {
        return witness;
    };
    shrinker.shrink();
    shrinker.best.term
}

/// What the language holds to be simpler than `term`.
pub fn suggestions(language: &Language, term: &Term) -> Vec<Term> {
    let Some(simplify) = &language.hints.simplifier else { return Vec::new() };
    language.decode(term).lend(|input| panics::or_blame("the simplifier", || simplify(input)))
}

type Pass<'a> = fn(&mut Shrinker<'a>) -> bool;
type EditsAt<'a> = fn(&Tree<'a>, usize) -> Vec<Edit>;

impl<'a> Shrinker<'a> {
    pub fn new(language: &'a Language, oracle: &'a mut dyn Oracle, witness: Term) -> Option<Self> {
        let best = Tree::new(&language.grammar, witness)?;
        let rank = Rank::new(&best.term, &best.layout);
        Some(Self { language, oracle, best, rank, tried: HashSet::new() })
    }

    /// Runs the passes until none helps. Each runs only when the cheaper ones before it are spent.
    pub fn shrink(&mut self) {
        let passes: [Pass<'a>; 11] = [
            Self::cut_in_bulk,
            |this| this.everywhere(&[Tree::hoist_children, Tree::smallest, Tree::deletions]),
            |this| this.everywhere(&[Tree::cuts_in_twins]),
            Self::simplify_as_the_language_suggests,
            Self::simplify_atoms,
            |this| this.everywhere(&[Tree::leaves, Tree::hoist_descendants, Tree::folds]),
            |this| this.everywhere(&[Tree::paired_deletions]),
            Self::remove_with_a_list_item,
            |this| this.everywhere(&[Tree::other_constructors, Tree::swaps]),
            Self::lower_integers,
            Self::shorten_strings,
        ];
        while passes.iter().any(|pass| !self.must_stop() && pass(self)) {}
    }

    pub fn must_stop(&self) -> bool {
        self.oracle.must_stop()
    }

    /// Takes `candidate` as the best if it is an input, is simpler, and is still a witness.
    pub fn consider(&mut self, candidate: Term) -> bool {
        if self.must_stop() || candidate.size() > self.best.size() {
            return false;
        }
        if !self.tried.insert(fingerprint(&candidate)) {
            return false;
        }
        let Some(tree) = Tree::new(self.best.grammar, candidate) else { return false };
        let rank = Rank::new(&tree.term, &tree.layout);
        let is_better = rank < self.rank && self.oracle.is_witness(&tree.term);
        if is_better {
            (self.best, self.rank) = (tree, rank);
        }
        is_better
    }

    pub fn attempt(&mut self, edit: Edit) -> bool {
        !self.must_stop() && self.best.apply(edit).is_some_and(|candidate| self.consider(candidate))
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

    fn simplify_as_the_language_suggests(&mut self) -> bool {
        let simpler = suggestions(self.language, &self.best.term);
        simpler.into_iter().any(|candidate| self.consider(candidate))
    }

    /// Removes a node together with one of the first items of a list elsewhere, as when a step
    /// of the program consumes a signal, a token or an argument.
    fn remove_with_a_list_item(&mut self) -> bool {
        let tree = &self.best;
        let lists = (0..tree.len()).filter(|&at| tree.is_list(at));
        let deletions: Vec<Edit> =
            lists.flat_map(|list| tree.nudges(list).into_iter().take(3)).take(6).collect();
        let places = if deletions.is_empty() { 0 } else { tree.len() };
        (0..places).any(|at| {
            let removals = [self.best.hoist_children(at), self.best.smallest(at)].concat();
            removals.iter().any(|removal| {
                deletions.iter().any(|deletion| self.attempt([&removal[..], deletion].concat()))
            })
        })
    }

    /// Enumerates the simpler terms that are two edits away: one that removes or changes a node,
    /// and one that needn't help by itself.
    pub fn try_neighbours(&mut self) -> bool {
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
                    if candidates.into_iter().any(|candidate| self.consider(candidate)) {
                        return true;
                    }
                }
            }
        }
        false
    }
}
