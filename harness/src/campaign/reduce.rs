//! Shrinks a source file, or a folder of them, for as long as it meets a goal.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

use coincide_semantics::{Language, Term};
use rayon::prelude::*;

use super::goal::{Difference, Goal, Keep};
use super::retest::Retester;
use crate::base::files::Folder;
use crate::base::{Deadline, is_interrupted};
use crate::reduce::text::{Text, folder_passes, text_passes};
use crate::reduce::{Case, Passes, Problem, Test, fingerprint, shrunk};
use crate::triage::Witness;

/// How often the result must repeat its difference. A toss of a coin passes once in 256.
const RERUNS_OF_THE_RESULT: usize = 8;

/// A case that can be given to commands.
pub trait Reducible: Case<Tested = Self> + Clone + Hash + Sync {
    fn input(&self) -> Arc<Term>;

    fn passes(&self) -> Passes<Self>;
}

impl Reducible for Text {
    fn input(&self) -> Arc<Term> {
        Term::of_file(&self[..]).into()
    }

    fn passes(&self) -> Passes<Self> {
        text_passes(self)
    }
}

impl Reducible for Folder {
    fn input(&self) -> Arc<Term> {
        self.to_term().into()
    }

    fn passes(&self) -> Passes<Self> {
        folder_passes(self)
    }
}

pub struct Progress<'a, C> {
    pub runs: u64,
    /// A case that takes the place of the best so far.
    pub best: Option<&'a C>,
}

pub struct Reduction<'a, C> {
    goal: Goal<'a>,
    deadline: Deadline,
    watcher: &'a (dyn Fn(Progress<C>) + Sync),
    original: &'a C,
    best: C,
    /// By fingerprint: whether each case that has been run meets the goal.
    verdicts: HashMap<u128, bool>,
    /// How often a candidate must repeat its difference. That keeps out such as `echo $$`, on
    /// which a program differs even from itself. It is 0 if the original doesn't repeat its own.
    reruns: usize,
    /// How many candidates have been run.
    pub runs: u64,
}

impl<'a, C: Reducible> Reduction<'a, C> {
    /// The `original` is known to meet the goal.
    pub fn new(
        goal: Goal<'a>,
        original: &'a C,
        deadline: Deadline,
        watcher: &'a (dyn Fn(Progress<C>) + Sync),
    ) -> Self {
        let is_steady = (goal.difference.as_ref()).is_none_or(|difference| {
            difference.repeats(&difference.original, &original.input(), 1)
        });
        Self {
            goal,
            deadline,
            watcher,
            original,
            best: original.clone(),
            verdicts: [(fingerprint(original), true)].into(),
            reruns: is_steady.into(),
            runs: 0,
        }
    }

    /// Whether the original gave the same difference each time that it was run.
    pub fn is_steady(&self) -> bool {
        self.reruns > 0
    }

    pub fn run(&mut self) -> C {
        let passes = self.original.passes();
        let result = Problem::new(self.best.clone(), self).solve(&passes);
        if !self.is_steady() || !self.differs_by_chance(&result) {
            return result;
        }
        if self.differs_by_chance(self.original) {
            self.reruns = 0;
            return result;
        }

        // Luck let a candidate through, so it starts again, and asks more of each.
        self.reruns = RERUNS_OF_THE_RESULT;
        self.verdicts.retain(|_, is_met| !*is_met);
        self.best = self.original.clone();
        (self.watcher)(Progress { runs: self.runs, best: Some(&self.best) });
        Problem::new(self.best.clone(), self).solve(&passes)
    }

    fn differs_by_chance(&self, case: &C) -> bool {
        let fails =
            |difference: &Difference| !difference.shows(&case.input(), RERUNS_OF_THE_RESULT);
        !self.deadline.has_passed()
            && self.goal.difference.as_ref().is_some_and(fails)
            && !is_interrupted()
    }
}

impl<C: Reducible> Test<C> for Reduction<'_, C> {
    fn is_interesting(&mut self, candidate: &C) -> bool {
        self.first_interesting(&[candidate]).is_some()
    }

    fn first_interesting(&mut self, candidates: &[&C]) -> Option<usize> {
        let keys: Vec<_> = candidates.iter().map(fingerprint).collect();
        let new =
            candidates.par_iter().zip(&keys).filter(|(_, key)| !self.verdicts.contains_key(key));
        let is_met = |case: &C| self.goal.is_met(&case.input(), self.reruns) && !is_interrupted();
        let verdicts: Vec<_> = new.map(|(case, key)| (*key, is_met(case))).collect();
        self.runs += verdicts.len() as u64;
        self.verdicts.extend(verdicts);

        let winner = keys.iter().position(|key| self.verdicts[key]);
        let best = winner.map(|at| candidates[at]).filter(|case| case.rank() < self.best.rank());
        if let Some(case) = best {
            self.best = case.clone();
        }
        (self.watcher)(Progress { runs: self.runs, best });
        winner
    }

    fn width(&self) -> usize {
        rayon::current_num_threads()
    }

    fn must_stop(&self) -> bool {
        self.deadline.has_passed()
    }
}

/// Shrinks a failing file that has no tree.
pub(super) fn reduce_file(retester: &mut Retester, failure: &mut Witness) {
    let text = failure.input.file().unwrap_or_default().to_vec();
    let difference = Difference {
        lineup: retester.campaign.lineup,
        original: failure.divergence.clone(),
        keep: Keep::SameDifference,
    };
    let goal = Goal { scripts: &[], difference: Some(difference) };
    let mut reduction = Reduction::new(goal, &text, retester.deadlines.shrinking, &|_| {});
    let input = reduction.run().input();
    failure.shrink_runs += reduction.runs;
    if let Some(reduced) = retester.failure(&input) {
        failure.replace(reduced);
    }
}

/// Shrinks the tree of a reduction's text, which is quicker than to start on the text.
pub fn shrink_tree(reduction: &mut Reduction<Text>, language: &Language, tree: Term) {
    let mut oracle = Trees { test: reduction, language };
    if oracle.is_interesting(&tree) {
        shrunk(language, &mut oracle, tree, None);
    }
}

/// Tests a tree by its text.
struct Trees<'a> {
    test: &'a mut dyn Test<Text>,
    language: &'a Language,
}

impl Test<Term> for Trees<'_> {
    fn is_interesting(&mut self, candidate: &Term) -> bool {
        let text = self.language.source(candidate).unwrap_or_default().into_owned();
        self.test.is_interesting(&text)
    }

    fn must_stop(&self) -> bool {
        self.test.must_stop()
    }
}
