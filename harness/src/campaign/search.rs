//! The search: it runs a plan's cases an epoch at a time, and looks at what each epoch found.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use coincide_semantics::Term;
use coincide_semantics::language::claim::Expects;
use coincide_semantics::pattern::Pattern;
use rayon_core::ThreadPool;

use super::context::Campaign;
use super::epoch::{Epoch, Work};
use super::examine::Examiner;
use super::feedback::Feedback;
use super::ledger::Ledger;
use super::retest::{Deadlines, Limit};
use super::totals::Totals;
use crate::base::{Deadline, lock};
use crate::generate::{Plan, tuning};
use crate::triage::{Findings, Witness};

/// Failures that show nothing new may take as much effort as their epoch did, and half its time,
/// but at least this much.
const LEAST_EFFORT: u64 = 1_000_000;
const LEAST_TIME: Duration = Duration::from_millis(200);

impl Campaign<'_> {
    /// Tries the `given` inputs, then the plan's.
    pub fn search(&self, pool: &ThreadPool, given: &[Term], plan: &Plan) -> Totals {
        let ledger = Mutex::new(Ledger::new(self));
        let mut feedback = Feedback::of(self.lineup, plan.language);
        let latency = self.lineup.outside().map(|executor| executor.latency()).max();
        let mut deadline = self.search_deadline(latency);
        let given_count = given.len() as u64;
        let mut start = 0;

        while start < given_count + plan.len() {
            let (end, epoch_deadline) = match start.checked_sub(given_count) {
                // The given inputs are all tried, however long they take.
                None => (given_count, Deadline::default()),
                Some(planned) => {
                    let lengths = feedback.as_ref().map(Feedback::epochs);
                    (given_count + plan.end_of_epoch(planned, lengths), deadline)
                }
            };
            let avoided = self.patterns_to_avoid(&lock(&ledger).totals);
            let epoch = Epoch {
                campaign: self,
                given,
                plan,
                positions: start..end,
                deadline: epoch_deadline,
                latency,
                feedback: feedback.as_ref(),
                probes: feedback.iter().flat_map(Feedback::probes).collect(),
                avoided: avoided.iter().collect(),
                ledger: &ledger,
            };
            let work = epoch.run(pool);

            let ledger = &mut *lock(&ledger);
            ledger.settle(self);
            deadline = self.examine_epoch(pool, ledger, &work, deadline);
            if let Some(feedback) = &mut feedback {
                let news = std::mem::take(&mut ledger.news);
                feedback.learn(news, plan.language, self.lineup.executors.len());
            }
            feedback.take_if(|feedback| !feedback.has_a_use());
            if work.ends_the_search || (self.settings.fail_fast && self.has_failed(&ledger.totals))
            {
                break;
            }
            start = end;
        }
        let totals = std::mem::take(&mut lock(&ledger).totals);
        Totals { feedback: feedback.unwrap_or_default(), ..totals }
    }

    /// No case is begun if it would outlast both the timeout and the whole budget.
    fn search_deadline(&self, latency: Option<Duration>) -> Deadline {
        Deadline::after(self.settings.budget.time().map(|time| {
            let is_hopeless = latency > Some(time.max(self.lineup.selection.timeout));
            if is_hopeless { Duration::ZERO } else { time }
        }))
    }

    /// Examines the failures of an epoch, and gives the search's new deadline. Telling failures
    /// from known differences counts as searching. All else counts as shrinking, and so moves the
    /// deadline on.
    fn examine_epoch(
        &self,
        pool: &ThreadPool,
        ledger: &mut Ledger,
        work: &Work,
        deadline: Deadline,
    ) -> Deadline {
        let started = Instant::now();
        let time_left = deadline.time_left();
        let has_known = !self.settings.known.is_empty();
        let shrinking = self.shrinking_deadline(ledger.totals.shrink_time);
        // A failure that isn't told from the known ones keeps its claim from holding, so that may
        // take some runs for each case of the epoch.
        let triage = if has_known {
            Deadline::after(time_left.map(|left| left + Self::LEAST_SHRINK_TIME.max(3 * work.time)))
        } else {
            shrinking
        };

        let causes_before = ledger.totals.cause_count();
        let claims = ledger.totals.claims.iter_mut().zip(&mut ledger.failures).enumerate();
        pool.in_place_scope(|scope| {
            for (claim, (totals, failures)) in claims.filter(|(_, (_, found))| !found.is_empty()) {
                let failures = std::mem::take(failures);
                let deadlines = Deadlines { triage, shrinking };
                scope.spawn(move |_| {
                    self.examine_claim(claim, &mut totals.findings, failures, work, deadlines);
                });
            }
        });

        if has_known && ledger.totals.cause_count() <= causes_before {
            return deadline;
        }
        ledger.totals.shrink_time += started.elapsed();
        Deadline::after(time_left)
    }

    fn examine_claim(
        &self,
        claim: usize,
        findings: &mut Findings,
        mut failures: Vec<Witness>,
        work: &Work,
        deadlines: Deadlines,
    ) {
        // The first failure was saved at once, in case the run should be killed.
        let saved = failures.iter().find(|failure| failure.file.is_some()).cloned();
        for failure in &mut failures {
            failure.file = None;
        }

        let allowance = Limit {
            effort: work.effort.max(LEAST_EFFORT),
            deadline: self.outside_deadline((work.time / 2).max(LEAST_TIME)),
        };
        Examiner::new(self, claim, findings, deadlines).examine_all(failures, allowance);
        if findings.fail(self.lineup.claims[claim].statement.expects) {
            self.lineup.note_sure_failure(claim);
        }

        if let Some(mut saved) = saved
            && findings.causes.iter().all(|cause| cause.witness.file != saved.file)
        {
            self.discard(&mut saved);
        }
    }

    fn patterns_to_avoid(&self, totals: &Totals) -> Vec<Pattern> {
        let claims = totals.claims.iter().zip(&self.lineup.claims).filter(|(claim, tested)| {
            tested.statement.expects == Expects::Agreement
                && claim.counts.diverged * tuning::STEERS_FROM_ONE_IN > totals.cases
        });
        claims.flat_map(|(claim, _)| claim.findings.frequent_patterns()).cloned().collect()
    }

    fn has_failed(&self, totals: &Totals) -> bool {
        let mut claims = totals.claims.iter().zip(&self.lineup.claims);
        claims.any(|(claim, tested)| claim.findings.fail(tested.statement.expects))
    }
}
