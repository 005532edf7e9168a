//! The loop that makes a failing case smaller. A problem is a test, an order and a list of passes.
//! A pass sees only the best case so far, and learns whether a candidate took its place.

use std::collections::HashSet;
use std::hash::Hash;
use std::iter::successors;
use std::ops::Range;

use xxhash_rust::xxh3::Xxh3Default;

/// What can be made smaller, such as a term, a text or a folder.
pub trait Case {
    /// The part of it that is tested. The rest is there for the passes.
    type Tested: Hash;

    fn tested(&self) -> &Self::Tested;

    /// The order of cases: the lower, the simpler.
    fn rank(&self) -> impl Ord;

    fn size(&self) -> usize;
}

pub fn fingerprint(tested: &impl Hash) -> u128 {
    let mut hasher = Xxh3Default::new();
    tested.hash(&mut hasher);
    hasher.digest128()
}

/// Says which candidates are interesting, which means that they still show the failure.
pub trait Test<T> {
    fn is_interesting(&mut self, candidate: &T) -> bool;

    /// The first of the candidates that is interesting. They may be run at the same time.
    fn first_interesting(&mut self, candidates: &[&T]) -> Option<usize> {
        candidates.iter().position(|candidate| self.is_interesting(candidate))
    }

    /// How many candidates it can run at once.
    fn width(&self) -> usize {
        1
    }

    fn must_stop(&self) -> bool;
}

/// Tries candidates, and says whether it made the case simpler.
pub type Pass<C> = Box<dyn Fn(&mut Problem<C>) -> bool>;

pub struct Passes<C: Case> {
    /// These run once, at the start.
    pub first: Vec<Pass<C>>,
    /// From coarse to fine.
    pub usual: Vec<Pass<C>>,
    /// These try many things and seldom help, so each waits until nothing before it does.
    pub last_resorts: Vec<Pass<C>>,
}

pub struct Problem<'a, C: Case> {
    pub(super) best: C,
    test: &'a mut dyn Test<C::Tested>,
    /// The fingerprints of the candidates that need not be tried again.
    rejected: HashSet<u128>,
}

impl<'a, C: Case> Problem<'a, C> {
    /// The `case` is known to be interesting.
    pub fn new(case: C, test: &'a mut dyn Test<C::Tested>) -> Self {
        Self { best: case, test, rejected: HashSet::new() }
    }

    /// The simplest interesting case that the passes find.
    pub fn solve(mut self, passes: &Passes<C>) -> C {
        for pass in &passes.first {
            pass(&mut self);
        }
        while self.round(&passes.usual)
            || passes.last_resorts.iter().any(|pass| !self.must_stop() && pass(&mut self))
        {}
        self.best
    }

    /// Runs passes in turn, and says whether any helped.
    fn round(&mut self, passes: &[Pass<C>]) -> bool {
        let mut helped = false;
        for pass in passes {
            let size = self.best.size();
            helped |= !self.must_stop() && pass(self);
            // After a gain of a fifth, the coarse passes are the quicker again.
            if self.best.size() * 5 < size * 4 {
                break;
            }
        }
        helped
    }

    /// The simplest interesting case so far.
    pub fn best(&self) -> &C {
        &self.best
    }

    #[cfg(feature = "cli")]
    pub fn width(&self) -> usize {
        self.test.width()
    }

    pub fn must_stop(&self) -> bool {
        self.test.must_stop()
    }

    /// Takes a candidate if it is simpler and interesting. `prepare` makes a case of it, which is
    /// left undone if it has been tried before.
    pub fn consider(
        &mut self,
        candidate: C::Tested,
        prepare: impl FnOnce(C::Tested) -> Option<C>,
    ) -> bool {
        if self.must_stop() || !self.rejected.insert(fingerprint(&candidate)) {
            return false;
        }
        let is_better =
            |case: &C| case.rank() < self.best.rank() && self.test.is_interesting(case.tested());
        prepare(candidate).filter(is_better).map(|case| self.best = case).is_some()
    }

    /// Takes the first candidate that is simpler and interesting, and gives the tag that came with it.
    pub fn take_first<T>(&mut self, mut candidates: impl Iterator<Item = (T, C)>) -> Option<T> {
        loop {
            let (mut tags, mut batch) = (Vec::new(), Vec::new());
            while batch.len() < self.test.width()
                && !self.must_stop()
                && let Some((tag, candidate)) = candidates.next()
            {
                if candidate.rank() < self.best.rank()
                    && !self.rejected.contains(&fingerprint(candidate.tested()))
                    && batch.iter().all(|other: &C| other.rank() != candidate.rank())
                {
                    tags.push(tag);
                    batch.push(candidate);
                }
            }
            if batch.is_empty() {
                return None;
            }

            let tested: Vec<_> = batch.iter().map(C::tested).collect();
            let winner = self.test.first_interesting(&tested);
            self.rejected.extend(tested[..winner.unwrap_or(batch.len())].iter().map(fingerprint));
            if let Some(winner) = winner {
                self.best = batch.swap_remove(winner);
                return Some(tags.swap_remove(winner));
            }
        }
    }

    /// Deletes runs of a case's `count` parts, from the end. After a run that can go it tries one
    /// twice as long, and after one that can't, half of it. So the number of tries depends on what
    /// has to stay. `with` makes the case that has only the parts that are marked true.
    pub fn delete_runs(&mut self, count: usize, with: impl Fn(&[bool]) -> C) -> bool {
        let mut kept = vec![true; count];
        let mut left = count;
        let mut length = (count / 2).max(1);
        loop {
            let halves = successors(Some(length.min(left)), |length| Some(length / 2));
            let last_runs =
                halves.take_while(|&length| length > 0).map(|length| left - length..left);
            let singles = (0..left.saturating_sub(1)).rev().map(|at| at..at + 1);
            let without = |run: Range<usize>| {
                let mut kept = kept.clone();
                kept[run.clone()].fill(false);
                (run, with(&kept))
            };
            let Some(run) = self.take_first(last_runs.chain(singles).map(without)) else {
                return left < count;
            };

            // Where parts that can go alternate with ones that can't, longer runs only cost tries.
            length = if run.end == left { 2 * run.len() } else { 1 };
            left = run.start;
            kept[run].fill(false);
        }
    }
}
