//! Shrinks one source file for as long as it fails in the same way.

use std::collections::HashMap;
use std::sync::Arc;

use coincide_semantics::Term;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_128;

use super::retest::Retester;
use super::tester::Tester;
use crate::base::{Deadline, is_interrupted};
use crate::execute::{Lineup, Purpose};
use crate::judge::{Divergence, is_same_difference};
use crate::shrink::text::{TextOracle, rank, reduced};
use crate::shrink::{Oracle, shrunk};
use crate::triage::Witness;

/// What a candidate must do.
pub enum Goal {
    /// Split the artifacts as this does, with the same sorts of outcome and the same crashes.
    Diverges(Divergence),
    /// Make the only artifact succeed, as a test script does by exiting 0.
    Succeeds,
}

pub struct Progress<'a> {
    pub runs: u64,
    /// A text that is better than all before it.
    pub best: Option<&'a [u8]>,
}

pub struct Reduction<'a> {
    lineup: &'a Lineup<'a>,
    goal: Goal,
    deadline: Deadline,
    watcher: &'a (dyn Fn(Progress) + Sync),
    /// By hash: whether each text that has been run meets the goal.
    verdicts: HashMap<u128, bool>,
    best: Vec<u8>,
    pub runs: u64,
}

impl<'a> Reduction<'a> {
    /// The `text` is known to meet the goal.
    pub fn new(
        lineup: &'a Lineup,
        goal: Goal,
        text: &[u8],
        deadline: Deadline,
        watcher: &'a (dyn Fn(Progress) + Sync),
    ) -> Self {
        Self {
            lineup,
            goal,
            deadline,
            watcher,
            verdicts: [(xxh3_128(text), true)].into(),
            best: text.to_vec(),
            runs: 0,
        }
    }

    /// Shrinks its `tree` first, if it has one, and then the text.
    pub fn run(&mut self, tree: Option<Term>) -> Vec<u8> {
        if let Some(tree) = tree.filter(|tree| self.is_witness(tree)) {
            shrunk(self.lineup.language, self, tree);
        }
        reduced(self.best.clone(), self)
    }

    fn meets_the_goal(&self, text: &[u8]) -> bool {
        let mut tester = Tester::new(self.lineup, Purpose::Shrink, Deadline::default());
        let divergence = tester.test(0, &Arc::new(Term::of_file(text)));
        match (&self.goal, divergence) {
            _ if is_interrupted() => false,
            (Goal::Diverges(wanted), Some(found)) => is_same_difference(wanted, &found),
            (Goal::Succeeds, None) => tester.succeeded(0),
            _ => false,
        }
    }
}

impl TextOracle for Reduction<'_> {
    fn first_failing(&mut self, candidates: &[Vec<u8>]) -> Option<usize> {
        let hashes: Vec<_> = candidates.iter().map(|text| xxh3_128(text)).collect();
        let new = candidates
            .par_iter()
            .zip(&hashes)
            .filter(|(_, hash)| !self.verdicts.contains_key(hash));
        let verdicts: Vec<_> = new.map(|(text, hash)| (*hash, self.meets_the_goal(text))).collect();
        self.runs += verdicts.len() as u64;
        self.verdicts.extend(verdicts);
        let winner = hashes.iter().position(|hash| self.verdicts[hash]);
        let best =
            winner.map(|at| &candidates[at][..]).filter(|text| rank(text) < rank(&self.best));
        if let Some(text) = best {
            self.best = text.to_vec();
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

impl Oracle for Reduction<'_> {
    fn is_witness(&mut self, candidate: &Term) -> bool {
        let text = self.lineup.language.source(candidate).unwrap_or_default().into_owned();
        self.first_failing(&[text]).is_some()
    }

    fn must_stop(&self) -> bool {
        self.deadline.has_passed()
    }
}

/// Shrinks a failing file that has no tree.
pub(super) fn reduce_file(retester: &mut Retester, failure: &mut Witness) {
    let text = failure.input.file().unwrap_or_default().to_vec();
    let goal = Goal::Diverges(failure.divergence.clone());
    let deadline = retester.deadlines.shrinking;
    let mut reduction = Reduction::new(retester.campaign.lineup, goal, &text, deadline, &|_| {});
    let input = Arc::new(Term::of_file(reduction.run(None)));
    failure.shrink_runs += reduction.runs;
    if let Some(reduced) = retester.failure(&input) {
        failure.replace(reduced);
    }
}
