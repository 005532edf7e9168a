//! A campaign from start to end: the search, and then the closing of each claim's causes.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Instant;

use coincide_semantics::Diagnostic;
use coincide_semantics::artifact::panics;
use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::context::Campaign;
use super::epoch::STACK;
use super::examine::Examiner;
use super::retest::Deadlines;
use super::totals::Totals;
use crate::base::{Event, Shard};
use crate::execute::Isolation;
use crate::search::{Plan, Schedule};
use crate::triage::{Findings, Witness};

impl Campaign<'_> {
    /// Tests the claims on the plan's cases, and shrinks what diverges.
    pub fn run(&self, pool: &ThreadPool, plan: &Plan) -> Result<Totals, Diagnostic> {
        let totals = panics::rescue(|| {
            pool.install(|| self.place_artifacts(plan));
            let mut totals = self.search(pool, plan);
            pool.install(|| super::screens::vet(self.lineup, &totals))?;
            self.close_all(pool, plan, &mut totals);
            let warnings = || [self.rule_warnings(&totals.rules), super::given::warnings(plan)];
            for warning in pool.install(warnings).concat() {
                (self.watcher)(Event::Warning(warning));
            }
            Ok(totals)
        })?;
        for warning in self.warnings(&totals) {
            (self.watcher)(Event::Warning(warning));
        }
        Ok(totals)
    }

    /// Makes a cause of one failure, unless it is known. The closing is left to `close`.
    pub fn explain(&self, claim: usize, mut failure: Witness) -> Findings {
        let mut findings = self.no_findings(claim);
        let mut examiner = Examiner::new(self, claim, &mut findings, Deadlines::default());
        // A lone input either passes or fails, so one that may not be known is a cause as it is.
        if examiner.attribute(failure.clone()).is_none() {
            self.confirm(claim, &mut failure, Default::default());
            let signature = examiner.retester.signature_of(&failure);
            examiner.add_cause(failure, signature, true);
        }
        drop(examiner);
        findings
    }

    /// Does the last work on the causes that `explain` found.
    pub fn close(&self, claim: usize, findings: &mut Findings) {
        Examiner::new(self, claim, findings, Deadlines::default()).close(0);
    }

    fn close_all(&self, pool: &ThreadPool, plan: &Plan, totals: &mut Totals) {
        let has_gaps = plan.shard != Shard::WHOLE
            || self.lineup.outside().any(|executor| executor.has_left_inputs_out());
        let enumerated = if has_gaps { 0 } else { totals.enumerated_in_order };
        let started = Instant::now();
        let deadline = self.shrinking_deadline(totals.shrink_time);
        let deadlines = Deadlines { triage: deadline, shrinking: deadline };

        let claims = totals.claims.iter_mut().map(|claim| &mut claim.findings).enumerate();
        pool.in_place_scope(|scope| {
            for (claim, findings) in claims.filter(|(_, findings)| !findings.causes.is_empty()) {
                scope.spawn(move |_| {
                    Examiner::new(self, claim, findings, deadlines).close(enumerated);
                    self.trace(claim, findings);
                });
            }
        });
        totals.shrink_time += started.elapsed();
    }

    /// Isolates the artifacts if they print on the first few inputs.
    fn place_artifacts(&self, plan: &Plan) {
        const SAMPLE: usize = 200;
        if self.lineup.is_unplaced() {
            let inputs = Schedule::inputs_at(plan, plan.sample(SAMPLE));
            Isolation::mute_if_printing(self.lineup, &inputs.map(Arc::new).collect::<Vec<_>>());
        }
    }
}

/// Threads with room for artifacts that recurse freely, within 2 GiB of stacks in all.
pub fn thread_pool(jobs: Option<NonZeroUsize>) -> Result<ThreadPool, Diagnostic> {
    let jobs =
        jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let pool = ThreadPoolBuilder::new().num_threads(jobs).stack_size(((2 << 30) / jobs).min(STACK));
    pool.build().map_err(|error| Diagnostic::new(format!("can't start {jobs} threads: {error}")))
}
