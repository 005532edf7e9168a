//! What a campaign has counted.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use coincide_semantics::Term;
use coincide_semantics::artifact::Run;
use coincide_semantics::text::clipped;
use serde::{Deserialize, Serialize};

use super::costliest::Costliest;
use super::sample::Sampler;
use super::unanswered::Unanswered;
use crate::base::add_counts;
use crate::generate::{Case, RuleUse};
use crate::judge::{InconclusiveReason, Judgement};
use crate::search::Coverage;
use crate::triage::Findings;

#[derive(Default)]
pub struct Totals {
    pub cases: u64,
    /// Of the cases. The rest are random.
    pub given: u64,
    pub enumerated: u64,
    /// The enumerated cases before the first one that was passed over.
    pub enumerated_in_order: u64,
    pub claims: Vec<ClaimTotals>,
    /// By input size, then executor.
    pub steps: Vec<Vec<StepCounts>>,
    pub costliest: Costliest,
    /// The cases of each size.
    pub sizes: Vec<u64>,
    pub sampler: Sampler,
    /// The first run that didn't finish: its executor, and its outcome.
    pub unfinished: Option<(usize, Term)>,
    pub unanswered: Unanswered,
    /// The first inputs on which every artifact succeeded, if there are screens to try them on.
    pub working: Vec<Arc<Term>>,
    pub coverage: Coverage,
    /// By rule, if the language has rules.
    pub rules: Vec<RuleUse>,
    pub shrink_time: Duration,
}

impl Totals {
    pub const MOST_WORKING: usize = 8;

    /// `steps` has an entry for each executor.
    #[inline]
    pub fn count_case(&mut self, size: usize, case: Case, steps: &[Option<u64>]) {
        self.cases += 1;
        self.given += u64::from(matches!(case, Case::Given(_)));
        self.enumerated += u64::from(matches!(case, Case::Enumerated(_)));
        if self.steps.len() <= size {
            self.steps.resize(size + 1, Vec::new());
            self.sizes.resize(size + 1, 0);
        }
        self.sizes[size] += 1;
        self.steps[size].resize(steps.len(), StepCounts::default());
        for (counts, steps) in self.steps[size].iter_mut().zip(steps) {
            if let Some(steps) = *steps {
                counts.add(steps);
            }
        }
    }

    pub fn cause_count(&self) -> usize {
        self.claims.iter().map(|claim| claim.findings.causes.len()).sum()
    }
}

#[derive(Clone, Default)]
pub struct ClaimTotals {
    pub counts: Counts,
    pub findings: Findings,
}

/// What came of one claim's cases.
#[derive(Clone, Default)]
pub struct Counts {
    /// The compared cases, by the `bucket` of their size.
    sizes: Vec<u64>,
    pub given: Comparisons,
    pub generated: Comparisons,
    pub diverged: u64,
    /// The failures that a screen set aside. Those that are unchanged were compared.
    pub invalid: u64,
    pub unchanged: u64,
    pub with_uncompared_functions: u64,
    pub inconclusive: BTreeMap<InconclusiveReason, u64>,
    /// How often each error was the outcome, for as long as no case has succeeded.
    pub errors: BTreeMap<String, u64>,
}

#[derive(Clone, Copy, Default)]
pub struct Comparisons {
    pub compared: u64,
    /// Of those, the ones in which some artifact gave something other than an error.
    pub succeeded: u64,
}

impl Counts {
    /// A program may answer with ever new errors.
    const MOST_ERRORS: usize = 100;
    /// Larger cases are counted together, to bound the memory of each batch's counts.
    const LARGEST_EXACT: usize = 1024;

    #[inline]
    pub fn count<'r>(
        &mut self,
        judgement: &Judgement,
        size: usize,
        is_given: bool,
        mut runs: impl Iterator<Item = &'r Run> + Clone,
    ) {
        match judgement {
            Judgement::Skipped => return,
            Judgement::Inconclusive(reason) => {
                *self.inconclusive.entry(*reason).or_default() += 1;
                return;
            }
            Judgement::Invalid => {
                self.invalid += 1;
                return;
            }
            Judgement::Unchanged => self.unchanged += 1,
            Judgement::Agreed => {}
            Judgement::AgreedButForFunctions => self.with_uncompared_functions += 1,
            Judgement::Diverged(_) => self.diverged += 1,
        }
        let bucket = Self::bucket(size);
        if self.sizes.len() <= bucket {
            self.sizes.resize(bucket.max(63) + 1, 0);
        }
        self.sizes[bucket] += 1;
        // A claim that runs its artifacts itself has no outcome that could be an error.
        let error = runs.clone().next().filter(|_| !runs.any(Run::succeeded));
        let comparisons = if is_given { &mut self.given } else { &mut self.generated };
        comparisons.compared += 1;
        comparisons.succeeded += u64::from(error.is_none());
        if let Some(run) = error.filter(|_| comparisons.succeeded == 0) {
            *self.errors.entry(error_text(run)).or_default() += 1;
        }
    }

    #[inline]
    fn bucket(size: usize) -> usize {
        match size.checked_sub(Self::LARGEST_EXACT) {
            Some(excess) => Self::LARGEST_EXACT + excess.isqrt(),
            None => size,
        }
    }

    /// The compared cases of each size. A large size stands for those a little above it too.
    pub fn sizes(&self) -> BTreeMap<usize, u64> {
        let size = |bucket: usize| match bucket.checked_sub(Self::LARGEST_EXACT) {
            Some(excess) => Self::LARGEST_EXACT + excess.pow(2),
            None => bucket,
        };
        let used = self.sizes.iter().enumerate().filter(|(_, cases)| **cases > 0);
        used.map(|(bucket, cases)| (size(bucket), *cases)).collect()
    }

    pub fn add(&mut self, other: Self) {
        self.sizes.resize(self.sizes.len().max(other.sizes.len()), 0);
        for (sum, cases) in self.sizes.iter_mut().zip(other.sizes) {
            *sum += cases;
        }
        for (sum, more) in [(&mut self.given, other.given), (&mut self.generated, other.generated)]
        {
            sum.compared += more.compared;
            sum.succeeded += more.succeeded;
        }
        self.diverged += other.diverged;
        self.invalid += other.invalid;
        self.unchanged += other.unchanged;
        self.with_uncompared_functions += other.with_uncompared_functions;
        add_counts(&mut self.inconclusive, other.inconclusive);
        let has_room = self.errors.len() < Self::MOST_ERRORS;
        let mut errors = other.errors;
        errors.retain(|error, _| has_room || self.errors.contains_key(error));
        add_counts(&mut self.errors, errors);
    }
}

/// A failed run's outcome, with the last line of what it said.
fn error_text(run: &Run) -> String {
    let outcome = clipped(&run.outcome.to_string(), 200).into_owned();
    match run.detail.as_deref().and_then(|detail| detail.lines().next_back()) {
        Some(why) => format!("{outcome} ({})", clipped(why, 200)),
        None => outcome,
    }
}

/// Step counts over the finished runs of one artifact on inputs of one size.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct StepCounts {
    pub cases: u64,
    pub min: u64,
    pub total: u64,
    pub max: u64,
}

impl Default for StepCounts {
    fn default() -> Self {
        Self { cases: 0, min: u64::MAX, total: 0, max: 0 }
    }
}

impl StepCounts {
    #[inline]
    pub fn add(&mut self, steps: u64) {
        self.cases += 1;
        self.min = self.min.min(steps);
        self.total = self.total.saturating_add(steps);
        self.max = self.max.max(steps);
    }
}
