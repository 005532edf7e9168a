//! Runs a plan's cases on every thread.

mod feedback;
mod ledger;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use coincide_semantics::Term;
use rayon::ThreadPool;

use crate::check::{Context, Event, is_interrupted};
use crate::generate::{Cases, Generator, Plan, Shape};
use crate::lock;
use crate::program::Purpose;
use crate::report::Sampler;
use crate::round::Round;
use crate::worker::Worker;
use feedback::Feedback;
pub use ledger::{ClaimTotals, Totals};
use ledger::{Ledger, Log, Origin};

struct Search<'a> {
    context: &'a Context<'a>,
    given: Vec<&'a [Term]>,
    plan: &'a Plan<'a>,
    batch_size: u64,
    deadline: Option<Instant>,
    next: AtomicU64,
    /// The first batch of the next round of feedback.
    end: u64,
    /// As it was when this round began.
    feedback: Option<Feedback>,
    is_over: AtomicBool,
    started: OnceLock<Instant>,
    ledger: Mutex<Ledger>,
}

/// The number of a batch, and where its inputs come from.
#[derive(Clone, Copy)]
struct Ticket {
    index: u64,
    origin: Origin,
    /// The shard's number for the first of them.
    first: u64,
}

/// Tries the `given` inputs, then the plan's.
pub fn search(context: &Context, pool: &ThreadPool, given: &[Term], plan: &Plan) -> Totals {
    let batch_size = batch_size(context);
    let mut search = Search {
        context,
        given: given.chunks(batch_size.min(32) as usize).collect(),
        plan,
        batch_size,
        deadline: context.settings.budget.time().and_then(|time| Instant::now().checked_add(time)),
        next: AtomicU64::new(0),
        end: 0,
        feedback: context.subject.guides().next().map(|_| Feedback::default()),
        is_over: AtomicBool::new(false),
        started: OnceLock::new(),
        ledger: Mutex::new(Ledger::new(context.subject)),
    };
    while search.start_round() {
        pool.broadcast(|_| {
            let _guard = EndOnPanic(&search.is_over);
            if context.subject.has_programs() { search.work_with_programs() } else { search.work() }
        });
        if let Some(feedback) = &mut search.feedback {
            lock(&search.ledger).shapes.drain(..).for_each(|shape| feedback.experience.note(shape));
            feedback.learn(
                std::mem::take(&mut lock(&search.ledger).novelties),
                context.subject.parties.len(),
            );
        }
    }
    Totals {
        feedback: search.feedback.unwrap_or_default(),
        ..std::mem::take(&mut lock(&search.ledger).totals)
    }
}

/// It changes only how the work is shared out, and never a total. For that, it divides a round.
fn batch_size(context: &Context) -> u64 {
    const PROGRAM_BATCH: Duration = Duration::from_millis(200);
    let size = context.settings.size.max(1) as u64;
    let latencies = context.subject.programs().map(|program| program.latency(&is_interrupted));
    let most = if context.subject.guides().next().is_some() { 32 } else { u64::MAX };
    let length = match latencies.max() {
        Some(latency) => {
            (32_768 / size).min(PROGRAM_BATCH.div_duration_f64(latency) as u64).clamp(1, 512)
        }
        None => (8192 / size).clamp(1, 128),
    };
    1 << length.min(most).ilog2()
}

/// Ends the search if its thread panics, so that the others don't run on.
struct EndOnPanic<'a>(&'a AtomicBool);

impl Drop for EndOnPanic<'_> {
    fn drop(&mut self) {
        self.0.fetch_or(std::thread::panicking(), Relaxed);
    }
}

impl Search<'_> {
    /// Sets the end of the next round, if there is one. Without feedback, one round is all.
    /// Early rounds are short, since that is when most is new.
    fn start_round(&mut self) -> bool {
        let (start, given) = (self.end, self.given.len() as u64);
        let batch = |index: u64| {
            index.checked_sub(given).map(|index| self.plan.batch(index, self.batch_size))
        };
        if *self.is_over.get_mut() || start == u64::MAX || matches!(batch(start), Some(None)) {
            return false;
        }
        *self.next.get_mut() = start;
        let round_of = |case: u64| if case < 8192 { case / 256 } else { 32 + case / 2048 };
        let (mut round, mut others) = (None, 0);
        let is_next_round = |&index: &u64| match batch(index) {
            Some(None) => true,
            Some(Some(Cases::Random(cases))) => {
                // What came before the first random case counts too.
                let is_first = cases.start == 0 && index > start;
                is_first || *round.get_or_insert(round_of(cases.start)) != round_of(cases.start)
            }
            _ => {
                others += 1;
                others > 128
            }
        };
        self.end =
            self.feedback.as_ref().and_then(|_| (start..).find(is_next_round)).unwrap_or(u64::MAX);
        true
    }

    fn work(&self) {
        let mut worker = Worker::new(self.context.subject);
        let mut generator = Generator::new(self.context.subject.language);
        let mut inputs = Arc::new(Vec::new());
        while let Some(ticket) = self.take(&mut generator, Arc::make_mut(&mut inputs)) {
            if !self.judge(&mut worker, ticket, &inputs, None) {
                break;
            }
        }
    }

    /// Keeps the programs busy: while they work on one round, the last is judged and the next
    /// is made ready.
    fn work_with_programs(&self) {
        let mut worker = Worker::new(self.context.subject);
        let mut generator = Generator::new(self.context.subject.language);
        let mut prepare = |worker: &mut _| {
            let mut inputs = Vec::new();
            let ticket = self.take(&mut generator, &mut inputs)?;
            Some((ticket, Round::prepare(worker, Arc::new(inputs), Purpose::Search)))
        };
        let mut next = prepare(&mut worker);
        while let Some((ticket, mut round)) = next {
            let stop = || self.must_stop(ticket.origin);
            round.send(&stop);
            next = prepare(&mut worker);
            round.gather(next.as_mut().map(|(_, next)| next), &stop);
            if !self.judge(&mut worker, ticket, &round.inputs.clone(), Some(&mut round)) {
                break;
            }
        }
    }

    /// Overwrites `inputs` with the next batch that no thread has taken.
    fn take(&self, generator: &mut Generator, inputs: &mut Vec<Term>) -> Option<Ticket> {
        if self.is_over.load(Relaxed) {
            return None;
        }
        self.started.get_or_init(Instant::now);
        let index = Some(self.next.fetch_add(1, Relaxed)).filter(|&index| index < self.end)?;
        if let Some(given) = self.given.get(index as usize) {
            (*given).clone_into(inputs);
            return Some(Ticket { index, origin: Origin::Given, first: 0 });
        }
        let cases = self.plan.batch(index - self.given.len() as u64, self.batch_size)?;
        self.plan.fill(
            &cases,
            self.feedback.as_ref().map(|feedback| &feedback.experience),
            generator,
            inputs,
        );
        let origin =
            if matches!(cases, Cases::Random(_)) { Origin::Random } else { Origin::Enumerated };
        let (Cases::Enumerated(range) | Cases::Random(range)) = cases;
        Some(Ticket { index, origin, first: range.start })
    }

    fn must_stop(&self, origin: Origin) -> bool {
        // The given inputs are all tried, however long they take.
        let deadline = self.deadline.filter(|_| origin != Origin::Given);
        is_interrupted()
            || self.is_over.load(Relaxed)
            || deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Enters a batch in the ledger, and says whether to go on.
    fn judge(
        &self,
        worker: &mut Worker,
        ticket: Ticket,
        inputs: &Arc<Vec<Term>>,
        mut round: Option<&mut Round>,
    ) -> bool {
        let (subject, stop) = (self.context.subject, || self.must_stop(ticket.origin));
        let mut log = Log::new(subject, ticket.origin, inputs.len());
        let mut next_look = 0;
        worker.post.show(inputs);
        for (position, input) in inputs.iter().enumerate() {
            let runs = match &mut round {
                // Replies that have come are counted, even if the time is up.
                Some(round) => match round.next(&stop) {
                    None => break,
                    runs => runs,
                },
                // Reading the clock costs as much as a small case.
                None if worker.effort < next_look => None,
                None if stop() => break,
                None => {
                    next_look = worker.effort + 2000;
                    None
                }
            };
            let size = input.size();
            let runs = worker.examine((position, input), size, runs, |claim, judgement| {
                log.note(subject, claim, input, size, judgement)
            });
            log.count(size, runs);
            if ticket.origin == Origin::Given
                || self
                    .plan
                    .shard
                    .case(ticket.first + position as u64)
                    .is_multiple_of(Sampler::PERIOD)
            {
                log.sampler.count(input, runs, subject.language.hints.likeness);
            }
            if let Some(feedback) = &self.feedback {
                log.novelties.extend(feedback.novelty(input, size, runs));
                log.shapes.extend(Shape::of(input));
            }
            if log.has_failure && self.context.settings.fail_fast {
                break;
            }
        }
        worker.post.clear();
        log.is_last =
            log.cases() < inputs.len() || (log.has_failure && self.context.settings.fail_fast);
        log.inputs = self.context.settings.announces_inputs.then(|| inputs[..log.cases()].to_vec());
        let goes_on = !log.is_last;
        let ledger = &mut *lock(&self.ledger);
        ledger.enter(self.context, ticket.index, log);
        if ledger.is_closed {
            ledger.totals.ended_after =
                ledger.totals.ended_after.or(self.started.get().map(Instant::elapsed));
        }
        self.is_over.fetch_or(ledger.is_closed, Relaxed);
        (self.context.watcher)(Event::Searched(ledger.totals.cases()));
        goes_on
    }
}
