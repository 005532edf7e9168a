//! Runs a plan's cases on every thread, and adds up what they show.
//!
//! Batches finish in any order but are counted in their own, so the totals are those of a prefix
//! of the plan, whatever the number of threads.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use coincide_semantics::Term;
use rayon::ThreadPool;

use crate::check::{Context, Event};
use crate::findings::Findings;
use crate::generate::{Cases, Generator, Plan};
use crate::judge::{Divergence, Judgement};
use crate::lock;
use crate::report::StepCounts;
use crate::worker::Worker;

#[derive(Default)]
pub struct Totals {
    pub given: u64,
    pub enumerated: u64,
    pub random: u64,
    pub nodes: u64,
    pub claims: Vec<ClaimTotals>,
    /// By input size, then party.
    pub steps: Vec<Vec<StepCounts>>,
    pub has_failure: bool,
}

#[derive(Clone, Default)]
pub struct ClaimTotals {
    pub counts: Counts,
    pub findings: Findings,
}

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub compared: u64,
    pub inconclusive: u64,
    pub diverged: u64,
}

impl Totals {
    pub fn cases(&self) -> u64 {
        self.given + self.enumerated + self.random
    }
}

#[derive(Clone, Copy)]
enum Origin {
    Given,
    Enumerated,
    Random,
}

/// What one batch showed.
struct Log {
    origin: Origin,
    sizes: Vec<usize>,
    /// For each case, for each party: its steps, if it finished and counts them.
    steps: Vec<Option<u64>>,
    counts: Vec<Counts>,
    divergences: Vec<(usize, Term, usize, Divergence)>,
    /// The clock or the user stopped it, so nothing after it counts.
    is_cut_short: bool,
}

struct Ledger {
    totals: Totals,
    next: u64,
    early: BTreeMap<u64, Log>,
    is_closed: bool,
}

struct Search<'a> {
    context: &'a Context<'a>,
    given: Vec<&'a [Term]>,
    plan: &'a Plan<'a>,
    deadline: Option<Instant>,
    next: AtomicU64,
    is_over: AtomicBool,
    ledger: Mutex<Ledger>,
}

/// Tries the `given` inputs, then the plan's.
pub fn search(context: &Context, pool: &ThreadPool, given: &[Term], plan: &Plan) -> Totals {
    let totals = Totals {
        claims: vec![ClaimTotals::default(); context.subject.claims.len()],
        ..Totals::default()
    };
    let search = Search {
        context,
        given: given.chunks(32).collect(),
        plan,
        deadline: context.settings.budget.time().and_then(|time| Instant::now().checked_add(time)),
        next: AtomicU64::new(0),
        is_over: AtomicBool::new(false),
        ledger: Mutex::new(Ledger { totals, next: 0, early: BTreeMap::new(), is_closed: false }),
    };
    pool.broadcast(|_| search.work());
    std::mem::take(&mut lock(&search.ledger).totals)
}

/// Ends the search if its thread panics, so that the others don't run on.
struct EndOnPanic<'a>(&'a AtomicBool);

impl Drop for EndOnPanic<'_> {
    fn drop(&mut self) {
        self.0.fetch_or(std::thread::panicking(), Relaxed);
    }
}

impl Search<'_> {
    fn work(&self) {
        let _guard = EndOnPanic(&self.is_over);
        let mut worker = Worker::new(self.context.subject);
        let mut generator = Generator::new(self.context.subject.language);
        let mut generated = Vec::new();
        while !self.is_over.load(Relaxed) {
            let index = self.next.fetch_add(1, Relaxed);
            let log = if let Some(given) = self.given.get(index as usize) {
                self.run(&mut worker, Origin::Given, given)
            } else if let Some(cases) = self.plan.batch(index - self.given.len() as u64) {
                self.plan.fill(&cases, &mut generator, &mut generated);
                let origin = if matches!(cases, Cases::Random(_)) {
                    Origin::Random
                } else {
                    Origin::Enumerated
                };
                self.run(&mut worker, origin, &generated)
            } else {
                break;
            };
            let is_last = log.is_cut_short;
            self.enter(index, log);
            if is_last {
                break;
            }
        }
    }

    fn run(&self, worker: &mut Worker, origin: Origin, inputs: &[Term]) -> Log {
        let subject = self.context.subject;
        let mut log = Log {
            origin,
            sizes: Vec::with_capacity(inputs.len()),
            steps: Vec::with_capacity(inputs.len() * subject.parties.len()),
            counts: vec![Counts::default(); subject.claims.len()],
            divergences: Vec::new(),
            is_cut_short: false,
        };
        // The given inputs are all tried, however long they take.
        let deadline = self.deadline.filter(|_| !matches!(origin, Origin::Given));
        let mut next_look = 0;
        for input in inputs {
            // Reading the clock costs as much as a small case.
            if worker.effort >= next_look {
                next_look = worker.effort + 500;
                let is_late = deadline.is_some_and(|deadline| Instant::now() >= deadline);
                if is_late || self.context.is_interrupted() || self.is_over.load(Relaxed) {
                    log.is_cut_short = true;
                    break;
                }
            }
            let size = input.size();
            let runs = worker
                .examine(input, size, |claim, judgement| log.note(claim, input, size, judgement));
            log.steps.extend(runs.iter().map(|run| run.steps.filter(|_| run.is_finished())));
            log.sizes.push(size);
        }
        log
    }

    fn enter(&self, index: u64, log: Log) {
        let ledger = &mut *lock(&self.ledger);
        ledger.early.insert(index, log);
        while let Some(log) = ledger.early.remove(&ledger.next).filter(|_| !ledger.is_closed) {
            ledger.next += 1;
            ledger.is_closed = log.is_cut_short;
            self.add(&mut ledger.totals, log);
            ledger.is_closed |= ledger.totals.has_failure && self.context.settings.fail_fast;
        }
        self.is_over.fetch_or(ledger.is_closed, Relaxed);
        (self.context.watcher)(Event::Searched(ledger.totals.cases()));
    }

    fn add(&self, totals: &mut Totals, log: Log) {
        let subject = self.context.subject;
        *match log.origin {
            Origin::Given => &mut totals.given,
            Origin::Enumerated => &mut totals.enumerated,
            Origin::Random => &mut totals.random,
        } += log.sizes.len() as u64;
        for (&size, steps) in log.sizes.iter().zip(log.steps.chunks(subject.parties.len().max(1))) {
            totals.nodes += size as u64;
            if totals.steps.len() <= size {
                totals.steps.resize(size + 1, Vec::new());
            }
            totals.steps[size].resize(steps.len(), StepCounts::default());
            for (counts, steps) in totals.steps[size].iter_mut().zip(steps) {
                steps.iter().for_each(|&steps| counts.add(steps));
            }
        }
        for (ClaimTotals { counts: sum, .. }, counts) in totals.claims.iter_mut().zip(log.counts) {
            sum.compared += counts.compared;
            sum.inconclusive += counts.inconclusive;
            sum.diverged += counts.diverged;
        }
        for (claim, input, size, divergence) in log.divergences {
            let findings = &mut totals.claims[claim].findings;
            if let Some(witness) =
                findings.offer(&subject.language.grammar, &input, size, divergence)
            {
                totals.has_failure |=
                    witness.divergence.is_failure(subject.claims[claim].statement.expects);
                if witness.file.is_none() {
                    self.context.keep(claim, witness);
                }
            }
        }
    }
}

impl Log {
    #[inline]
    fn note(&mut self, claim: usize, input: &Term, size: usize, judgement: Judgement) {
        let counts = &mut self.counts[claim];
        match judgement {
            Judgement::Skipped => {}
            Judgement::Agreed => counts.compared += 1,
            Judgement::Inconclusive => counts.inconclusive += 1,
            Judgement::Diverged(divergence) => {
                counts.compared += 1;
                counts.diverged += 1;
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
