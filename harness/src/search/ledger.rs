//! Adds up what the batches show.
//!
//! Batches finish in any order but are counted in their own, so the totals are those of a prefix
//! of the plan, whatever the number of threads.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Instant;

use coincide_semantics::Term;
use coincide_semantics::run::Run;

use super::feedback::{Feedback, News};
use crate::check::{Context, Event};
use crate::findings::Findings;
use crate::judge::{Divergence, Doubt, Judgement};
use crate::report::{Sampler, StepCounts, Unanswered};
use crate::subject::Subject;

#[derive(Default)]
pub struct Totals {
    pub cases: u64,
    /// Of the cases. The rest are random.
    pub given: u64,
    pub enumerated: u64,
    pub nodes: u64,
    pub claims: Vec<ClaimTotals>,
    /// By input size, then party.
    pub steps: Vec<Vec<StepCounts>>,
    /// The cases of each size.
    pub sizes: Vec<u64>,
    pub sampler: Sampler,
    /// The first run that didn't finish: its party, and its outcome.
    pub unfinished: Option<(usize, Term)>,
    pub unanswered: Unanswered,
    pub feedback: Feedback,
    /// When the first case was begun, and when the first failure was seen.
    pub started_at: Option<Instant>,
    pub failed_at: Option<Instant>,
}

#[derive(Clone, Default)]
pub struct ClaimTotals {
    pub counts: Counts,
    pub findings: Findings,
}

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub compared: u64,
    /// In the order of `Doubt::ALL`.
    pub inconclusive: [u64; Doubt::ALL.len()],
    pub diverged: u64,
}

/// What one batch showed.
pub struct Log {
    batch: Range<u64>,
    sizes: Vec<usize>,
    /// For each case, for each party: its steps, if it finished and counts them.
    steps: Vec<Option<u64>>,
    counts: Vec<Counts>,
    divergences: Vec<(usize, Term, usize, Divergence)>,
    pub news: News,
    /// Empty unless they are to be announced.
    pub inputs: Vec<Term>,
    pub sampler: Sampler,
    unfinished: Option<(usize, Term)>,
    pub unanswered: Unanswered,
    pub failed_at: Option<Instant>,
}

pub struct Ledger {
    pub totals: Totals,
    /// By the position at which they start.
    early: BTreeMap<u64, Log>,
    pub is_closed: bool,
    /// That of the current round, in order.
    pub news: News,
}

impl Ledger {
    pub fn new(subject: &Subject) -> Self {
        let totals = Totals {
            claims: vec![ClaimTotals::default(); subject.claims.len()],
            ..Totals::default()
        };
        Self { totals, early: BTreeMap::new(), is_closed: false, news: News::default() }
    }

    pub fn enter(&mut self, context: &Context, log: Log) {
        self.early.insert(log.batch.start, log);
        while let Some(mut log) = self.early.remove(&self.totals.cases).filter(|_| !self.is_closed)
        {
            self.is_closed = log.is_last(context);
            self.news.append(&mut log.news);
            if !log.inputs.is_empty() {
                (context.watcher)(Event::Tried(&log.inputs));
            }
            self.totals.add(context, log);
        }
    }
}

impl Totals {
    fn add(&mut self, context: &Context, log: Log) {
        let subject = context.subject;
        self.cases = log.end();
        self.failed_at = self.failed_at.or(log.failed_at);
        for (&size, steps) in log.sizes.iter().zip(log.steps.chunks(subject.parties.len().max(1))) {
            self.nodes += size as u64;
            if self.steps.len() <= size {
                self.steps.resize(size + 1, Vec::new());
                self.sizes.resize(size + 1, 0);
            }
            self.sizes[size] += 1;
            self.steps[size].resize(steps.len(), StepCounts::default());
            for (counts, steps) in self.steps[size].iter_mut().zip(steps) {
                steps.iter().for_each(|&steps| counts.add(steps));
            }
        }
        self.unfinished = self.unfinished.take().or(log.unfinished);
        self.unanswered.add(log.unanswered);
        self.sampler.add(log.sampler);
        for (ClaimTotals { counts: sum, .. }, counts) in self.claims.iter_mut().zip(log.counts) {
            sum.compared += counts.compared;
            sum.inconclusive.iter_mut().zip(counts.inconclusive).for_each(|(sum, n)| *sum += n);
            sum.diverged += counts.diverged;
        }
        for (claim, input, size, divergence) in log.divergences {
            let findings = &mut self.claims[claim].findings;
            if let Some(witness) =
                findings.offer(&subject.language.grammar, &input, size, divergence)
                && witness.file.is_none()
            {
                context.keep(claim, witness);
            }
        }
    }
}

impl Log {
    pub fn new(subject: &Subject, batch: Range<u64>) -> Self {
        let cases = (batch.end - batch.start) as usize;
        Self {
            batch,
            sizes: Vec::with_capacity(cases),
            steps: Vec::with_capacity(cases * subject.parties.len()),
            counts: vec![Counts::default(); subject.claims.len()],
            divergences: Vec::new(),
            news: News::default(),
            inputs: Vec::new(),
            sampler: Sampler::default(),
            unfinished: None,
            unanswered: Unanswered::default(),
            failed_at: None,
        }
    }

    /// The position after the last case that it has counted.
    #[inline]
    pub fn end(&self) -> u64 {
        self.batch.start + self.sizes.len() as u64
    }

    /// Whether the clock, the user or a failure ended it, so that nothing after it counts.
    pub fn is_last(&self, context: &Context) -> bool {
        self.end() < self.batch.end || (self.failed_at.is_some() && context.settings.fail_fast)
    }

    #[inline]
    pub fn count(&mut self, size: usize, runs: &[Run]) {
        self.steps.extend(runs.iter().map(|run| run.steps.filter(|_| run.is_finished())));
        self.sizes.push(size);
        if self.unfinished.is_none() {
            self.unfinished = runs
                .iter()
                .position(|run| !run.is_finished())
                .map(|party| (party, runs[party].outcome.clone()));
        }
    }

    #[inline]
    pub fn note(
        &mut self,
        subject: &Subject,
        claim: usize,
        input: &Term,
        size: usize,
        judgement: Judgement,
    ) {
        let counts = &mut self.counts[claim];
        match judgement {
            Judgement::Skipped => {}
            Judgement::Agreed => counts.compared += 1,
            Judgement::Inconclusive(doubt) => counts.inconclusive[doubt as usize] += 1,
            Judgement::Diverged(divergence) => {
                counts.compared += 1;
                counts.diverged += 1;
                if divergence.is_failure(subject.claims[claim].statement.expects) {
                    self.failed_at.get_or_insert_with(Instant::now);
                }
                let beaten = |(other, _, smaller, known): &(usize, Term, usize, Divergence)| {
                    *other == claim && *smaller < size && known.kind == divergence.kind
                };
                if !self.divergences.iter().any(beaten) {
                    self.divergences.push((claim, input.clone(), size, divergence));
                }
            }
        }
    }
}
