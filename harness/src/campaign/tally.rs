//! Adds up what the batches show.
//!
//! Batches finish in any order but are counted in their own, so the totals don't depend on the
//! number of threads.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use coincide_semantics::Term;

use super::context::Campaign;
use super::costliest::Costliest;
use super::sample::Sampler;
use super::totals::{ClaimTotals, Counts, Totals};
use super::unanswered::Unanswered;
use crate::base::Event;
use crate::execute::{Lineup, Runner};
use crate::generate::{Case, Tried};
use crate::judge::{Judgement, abridge};
use crate::triage::Witness;

/// What one batch showed.
#[derive(Default)]
pub struct Log {
    pub positions: Range<u64>,
    /// Each with its size.
    cases: Vec<(usize, Case)>,
    /// For each case, for each executor: its steps, if it finished and counts them.
    steps: Vec<Option<u64>>,
    counts: Vec<Counts>,
    /// With their claims.
    witnesses: Vec<(usize, Witness)>,
    pub has_failure: bool,
    /// Empty unless they are to be announced.
    pub inputs: Vec<Arc<Term>>,
    pub working: Vec<Arc<Term>>,
    pub sampler: Sampler,
    unfinished: Option<(usize, Term)>,
    pub unanswered: Unanswered,
    pub costliest: Costliest,
}

impl Log {
    pub fn new(lineup: &Lineup, positions: Range<u64>) -> Self {
        let cases = (positions.end - positions.start) as usize;
        Self {
            positions,
            cases: Vec::with_capacity(cases),
            steps: Vec::with_capacity(cases * lineup.executors.len()),
            counts: vec![Counts::default(); lineup.claims.len()],
            ..Self::default()
        }
    }

    #[inline]
    pub fn count_case(&mut self, Tried { size, case, runs, .. }: Tried, executors: usize) {
        self.steps.extend(runs.iter().map(|run| run.steps.filter(|_| run.is_finished())));
        self.cases.push((size, case));
        self.steps.resize(self.cases.len() * executors, None);
        if self.unfinished.is_none() {
            let place = runs.iter().position(|run| !run.is_finished());
            self.unfinished = place.map(|place| (place, runs[place].outcome.clone()));
        }
    }

    /// Counts the judgement of the `runner`'s latest runs, and gives its witness if that is kept.
    #[inline]
    pub fn count_judgement(
        &mut self,
        runner: &Runner,
        claim: usize,
        Tried { input, size, case, .. }: Tried,
        judgement: Judgement,
    ) -> Option<&mut Witness> {
        let tested = &runner.lineup.claims[claim];
        let runs = tested.executors.iter().map(|&place| &runner.runs[place]);
        self.counts[claim].count(&judgement, size, matches!(case, Case::Given(_)), runs);
        let Judgement::Diverged(mut divergence) = judgement else { return None };
        let is_failure = divergence.is_failure(tested.statement.expects);
        self.has_failure |= is_failure;
        let is_outdone = self.witnesses.iter().any(|(other, known)| {
            *other == claim && known.size <= size && known.divergence.kind == divergence.kind
        });
        // Of an expected difference, only the smallest witnesses are wanted. Histories cost much to
        // copy, and only a small witness is likely to be followed up.
        if is_outdone && !is_failure {
            return None;
        }
        if runner.lineup.has_outside() {
            abridge(&mut divergence.runs);
        }
        let histories = if is_outdone { Vec::new() } else { runner.histories() };
        self.witnesses.push((claim, Witness::new(input, divergence, histories)));
        self.witnesses.last_mut().map(|(_, witness)| witness)
    }
}

pub struct Tally {
    pub totals: Totals,
    /// The position of the next log to be counted.
    pub next: u64,
    /// By the position at which they start.
    early: BTreeMap<u64, Log>,
    /// Whether a failure has ended the search, so that nothing after it counts.
    pub is_closed: bool,
    /// Whether the clock or the user has cut a batch short.
    has_gap: bool,
    /// By claim: the inputs of the current epoch that diverged, and whether any has ever failed it.
    pub failures: Vec<Vec<Witness>>,
    has_failed: Vec<bool>,
}

impl Tally {
    pub fn new(campaign: &Campaign) -> Self {
        let count = campaign.lineup.claims.len();
        let claim = |claim| ClaimTotals {
            counts: Counts::default(),
            findings: campaign.no_findings(claim),
        };
        let totals = Totals { claims: (0..count).map(claim).collect(), ..Totals::default() };
        Self {
            totals,
            next: 0,
            early: BTreeMap::new(),
            is_closed: false,
            has_gap: false,
            failures: vec![Vec::new(); count],
            has_failed: vec![false; count],
        }
    }

    pub fn enter(&mut self, campaign: &Campaign, log: Log) {
        self.early.insert(log.positions.start, log);
        while let Some(log) = self.early.remove(&self.next) {
            self.add(campaign, log);
        }
    }

    /// Counts the logs that wait for batches which were never run.
    pub fn settle(&mut self, campaign: &Campaign) {
        for log in std::mem::take(&mut self.early).into_values() {
            self.add(campaign, log);
        }
    }

    fn add(&mut self, campaign: &Campaign, mut log: Log) {
        if self.is_closed {
            return;
        }
        self.is_closed = log.has_failure && campaign.wants_one_witness();
        self.has_gap |=
            self.next != log.positions.start || log.cases.len() < log.positions.clone().count();
        self.next = log.positions.end;
        for input in &log.inputs {
            (campaign.watcher)(Event::Tried(input));
        }

        let totals = &mut self.totals;
        let executors = campaign.lineup.executors.len();
        for (at, &(size, case)) in log.cases.iter().enumerate() {
            totals.count_case(size, case, &log.steps[at * executors..][..executors]);
        }
        if !self.has_gap {
            totals.enumerated_in_order = totals.enumerated;
        }
        totals.working.append(&mut log.working);
        totals.working.truncate(Totals::MOST_WORKING);
        totals.unfinished = totals.unfinished.take().or(log.unfinished);
        totals.unanswered.add(log.unanswered);
        totals.costliest.add(campaign.lineup.language, &log.costliest);
        totals.sampler.add(log.sampler);
        for (sum, counts) in totals.claims.iter_mut().zip(log.counts) {
            sum.counts.add(counts);
        }
        for (claim, witness) in log.witnesses {
            self.add_failure(campaign, claim, witness);
        }
    }

    /// A claim's first failure is announced and saved at once. With known differences that has to
    /// wait, as only its examination tells whether it fails the claim.
    fn add_failure(&mut self, campaign: &Campaign, claim: usize, mut witness: Witness) {
        let statement = &campaign.lineup.claims[claim].statement;
        if campaign.settings.known.is_empty()
            && witness.divergence.is_failure(statement.expects)
            && !self.has_failed[claim]
        {
            self.has_failed[claim] = true;
            (campaign.watcher)(Event::Failed { claim: &statement.name, input: &witness.input });
            campaign.keep(claim, &mut witness);
        }
        self.failures[claim].push(witness);
    }
}
