//! The search: it runs a plan's cases an epoch at a time, and looks at what each epoch found.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use coincide_semantics::language::claim::Expects;
use coincide_semantics::pattern::Pattern;
use rayon_core::ThreadPool;

use super::context::Campaign;
use super::epoch::{Epoch, Work};
use super::examine::Examiner;
use super::retest::{Deadlines, Limit};
use super::tally::Tally;
use super::totals::Totals;
use crate::base::{Deadline, Event, lock};
use crate::generate::{Case, Remarks, Setting};
use crate::search::{Plan, Schedule};
use crate::triage::{Findings, Witness};

/// Once more than one case in this many has failed, a search steers clear of the patterns to blame.
const STEERS_FROM_ONE_IN: u64 = 50;

/// Failures that show nothing new may take as much effort as their epoch did, and half its time,
/// but at least this much.
const LEAST_EFFORT: u64 = 1_000_000;
const LEAST_TIME: Duration = Duration::from_millis(200);

impl Campaign<'_> {
    pub fn search(&self, pool: &ThreadPool, plan: &Plan) -> Totals {
        let guides: Vec<_> = self.lineup.guides().map(|(_, artifact)| artifact).collect();
        let mut schedule = Schedule::new(
            plan,
            Setting {
                language: plan.language,
                size: plan.size,
                guides: &guides,
                fuel: self.lineup.fuel(0),
                has_cheap_runs: !self.lineup.has_outside(),
            },
        );
        let tally = Mutex::new(Tally::new(self));
        let latency = self.lineup.outside().map(|executor| executor.latency()).max();
        let mut deadline = self.search_deadline(latency);

        let mut avoided = Vec::new();
        while let Some(positions) = schedule.begin_epoch(avoided) {
            // The given inputs are all tried, however long they take.
            let is_given = matches!(plan.case(positions.start), Case::Given(_));
            let until = if is_given { Deadline::default() } else { deadline };
            let work = Epoch {
                campaign: self,
                schedule: &schedule,
                positions,
                deadline: until,
                latency,
                tally: &tally,
            }
            .run(pool);

            let tally = &mut *lock(&tally);
            tally.settle(self);
            schedule.learn(tally.next);
            deadline = self.examine_epoch(pool, tally, &work, deadline);
            if work.ends_the_search || (self.settings.fail_fast && self.has_failed(&tally.totals)) {
                break;
            }
            avoided = self.patterns_to_avoid(&tally.totals);
        }

        let totals = std::mem::take(&mut lock(&tally).totals);
        let Remarks { warnings, rules } = schedule.remarks(totals.cases);
        for warning in warnings {
            (self.watcher)(Event::Warning(warning));
        }
        Totals { coverage: schedule.coverage.take().unwrap_or_default(), rules, ..totals }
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
        tally: &mut Tally,
        work: &Work,
        deadline: Deadline,
    ) -> Deadline {
        let started = Instant::now();
        let time_left = deadline.time_left();
        let has_known = !self.settings.known.is_empty();
        let shrinking = self.shrinking_deadline(tally.totals.shrink_time);
        // A failure that isn't told from the known ones keeps its claim from holding, so that may
        // take some runs for each case of the epoch.
        let triage = if has_known {
            Deadline::after(time_left.map(|left| left + Self::LEAST_SHRINK_TIME.max(3 * work.time)))
        } else {
            shrinking
        };

        let causes_before = tally.totals.cause_count();
        let claims = tally.totals.claims.iter_mut().zip(&mut tally.failures).enumerate();
        pool.in_place_scope(|scope| {
            for (claim, (totals, failures)) in claims.filter(|(_, (_, found))| !found.is_empty()) {
                let failures = std::mem::take(failures);
                let deadlines = Deadlines { triage, shrinking };
                scope.spawn(move |_| {
                    self.examine_claim(claim, &mut totals.findings, failures, work, deadlines);
                });
            }
        });

        if has_known && tally.totals.cause_count() <= causes_before {
            return deadline;
        }
        tally.totals.shrink_time += started.elapsed();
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
                && claim.counts.diverged * STEERS_FROM_ONE_IN > totals.cases
        });
        // Matching a pattern takes longer than a run in this process, but not than one outside it.
        let one_in = if self.lineup.has_outside() { 1000 } else { 20 };
        claims.flat_map(|(claim, _)| claim.findings.frequent_patterns(one_in)).cloned().collect()
    }

    fn has_failed(&self, totals: &Totals) -> bool {
        let mut claims = totals.claims.iter().zip(&self.lineup.claims);
        claims.any(|(claim, tested)| claim.findings.fail(tested.statement.expects))
    }
}
