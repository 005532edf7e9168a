//! Runs a plan's cases on every thread.

mod feedback;
mod ledger;

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use coincide_semantics::Term;
use coincide_semantics::language::Decoded;
use coincide_semantics::run::Run;
use rayon::ThreadPool;

use crate::check::{Context, Event, is_interrupted};
use crate::generate::{Case, Generator, Plan, Shape};
use crate::lock;
use crate::program::Purpose;
use crate::report::Sampler;
use crate::round::Round;
use crate::worker::Worker;
use feedback::Feedback;
pub use ledger::{ClaimTotals, Totals};
use ledger::{Ledger, Log};

struct Search<'a> {
    context: &'a Context<'a>,
    given: &'a [Term],
    plan: &'a Plan<'a>,
    batch_size: u64,
    deadline: Option<Instant>,
    /// Positions run through the given inputs and then the plan's. No thread has taken this one.
    next: AtomicU64,
    /// Where the next round starts. The given inputs are a round of their own.
    end: u64,
    /// As it was when this round began.
    feedback: Option<Feedback>,
    is_over: AtomicBool,
    started: OnceLock<Instant>,
    ledger: Mutex<Ledger>,
}

/// Tries the `given` inputs, then the plan's.
pub fn search(context: &Context, pool: &ThreadPool, given: &[Term], plan: &Plan) -> Totals {
    let mut search = Search {
        context,
        given,
        plan,
        batch_size: batch_size(context),
        deadline: context.settings.budget.time().and_then(|time| Instant::now().checked_add(time)),
        next: AtomicU64::new(0),
        end: 0,
        feedback: Feedback::of(context.subject),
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
            let news = std::mem::take(&mut lock(&search.ledger).news);
            feedback.learn(news, context.subject.parties.len());
        }
    }
    let totals = std::mem::take(&mut lock(&search.ledger).totals);
    let given = totals.cases.min(given.len() as u64);
    Totals {
        given,
        enumerated: plan.enumerated_among(totals.cases - given),
        started_at: search.started.into_inner(),
        feedback: search.feedback.unwrap_or_default(),
        ..totals
    }
}

/// It changes only how the work is shared out, and never a total.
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
    length.min(most)
}

/// Ends the search if its thread panics, so that the others don't run on.
struct EndOnPanic<'a>(&'a AtomicBool);

impl Drop for EndOnPanic<'_> {
    fn drop(&mut self) {
        self.0.fetch_or(std::thread::panicking(), Relaxed);
    }
}

impl Search<'_> {
    /// Sets the end of the next round, if there is one. Without feedback, the plan is one round.
    fn start_round(&mut self) -> bool {
        let (start, given) = (self.end, self.given.len() as u64);
        *self.next.get_mut() = start;
        self.end = match start.checked_sub(given) {
            None => given,
            Some(_) if self.feedback.is_none() => given + self.plan.len(),
            Some(planned) => given + self.plan.end_of_round(planned).min(self.plan.len()),
        };
        start < self.end && !*self.is_over.get_mut()
    }

    fn is_replaying(&self) -> bool {
        self.end <= self.given.len() as u64
    }

    /// Makes each input just before it is run, where the watchdog can see it.
    fn work(&self) {
        let subject = self.context.subject;
        let (mut worker, mut generator) = (Worker::new(subject), Generator::new(subject.language));
        while let Some(batch) = self.take() {
            let (mut log, mut next_look) = (Log::new(subject, batch.clone()), 0);
            for position in batch {
                // Reading the clock costs as much as a small case.
                if worker.effort >= next_look {
                    next_look = worker.effort + 2000;
                    if self.must_stop() {
                        break;
                    }
                }
                let (shown, decoded) =
                    worker.post.show_in_place(|input| self.input(position, &mut generator, input));
                let decoded = decoded.unwrap_or_else(|| subject.language.decode(&shown.0));
                if self.judge(&mut worker, (&shown.0, &decoded), None, &mut log).is_break() {
                    break;
                }
            }
            log.news.trials = std::mem::take(&mut generator.trials);
            if self.enter(log).is_break() {
                break;
            }
        }
    }

    /// Keeps the programs busy: while they work on one round, the last is judged and the next
    /// is made ready.
    fn work_with_programs(&self) {
        let (subject, stop) = (self.context.subject, || self.must_stop());
        let (mut worker, mut generator) = (Worker::new(subject), Generator::new(subject.language));
        let mut prepare = |worker: &mut _| {
            let batch = self.take()?;
            let inputs = batch.clone().map(|position| {
                let mut input = Term::blank();
                self.input(position, &mut generator, &mut input);
                input
            });
            let round = Round::prepare(worker, Arc::new(inputs.collect()), Purpose::Search);
            let mut log = Log::new(subject, batch);
            log.news.trials = std::mem::take(&mut generator.trials);
            Some((log, round))
        };
        let mut next = prepare(&mut worker);
        while let Some((mut log, mut round)) = next {
            round.send(&stop);
            next = prepare(&mut worker);
            round.gather(next.as_mut().map(|(_, next)| next), &stop);
            for input in round.inputs.clone().iter() {
                // Replies that have come are counted, even if the time is up.
                let Some(runs) = round.next(&stop) else { break };
                log.unanswered.count(&subject.parties, input, &runs);
                worker.post.show(input);
                let decoded = subject.language.decode(input);
                if self.judge(&mut worker, (input, &decoded), Some(runs), &mut log).is_break() {
                    break;
                }
            }
            if self.enter(log).is_break() {
                break;
            }
        }
    }

    /// The positions of the next batch that no thread has taken.
    fn take(&self) -> Option<Range<u64>> {
        self.started.get_or_init(Instant::now);
        let length = if self.is_replaying() { self.batch_size.min(32) } else { self.batch_size };
        let start = self.next.fetch_add(length, Relaxed);
        (start < self.end && !self.is_over.load(Relaxed))
            .then(|| start..self.end.min(start + length))
    }

    /// None for a given input.
    #[inline]
    fn case(&self, position: u64) -> Option<Case> {
        position.checked_sub(self.given.len() as u64).map(|planned| self.plan.case(planned))
    }

    /// Overwrites `out` with an input, and gives it decoded if that was done on the way.
    #[inline]
    fn input(&self, position: u64, generator: &mut Generator, out: &mut Term) -> Option<Decoded> {
        let Some(case) = self.case(position) else {
            out.clone_from(&self.given[position as usize]);
            return None;
        };
        let experience = self.feedback.as_ref().map(|feedback| &feedback.experience);
        self.plan.input(case, experience, generator, out)
    }

    fn must_stop(&self) -> bool {
        // The given inputs are all tried, however long they take.
        let deadline = self.deadline.filter(|_| !self.is_replaying());
        is_interrupted()
            || self.is_over.load(Relaxed)
            || deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Logs the next case of a batch, and says whether to go on.
    #[inline]
    fn judge(
        &self,
        worker: &mut Worker,
        (input, decoded): (&Term, &Decoded),
        runs: Option<Vec<Run>>,
        log: &mut Log,
    ) -> ControlFlow<()> {
        let (Context { subject, settings, .. }, size) = (self.context, input.size());
        let runs = worker.examine((input, decoded), size, runs, |claim, judgement| {
            log.note(subject, claim, input, size, judgement)
        });
        if self.case(log.end()).is_none_or(|case| case.number().is_multiple_of(Sampler::PERIOD)) {
            log.sampler.count(input, runs, subject.language.hints.likeness);
        }
        log.count(size, runs);
        if let Some(feedback) = &self.feedback {
            log.news.novelties.extend(feedback.novelty(input, size, runs));
            log.news.shapes.extend(Shape::of(input, &subject.language.hints.strings));
        }
        if settings.announces_inputs {
            log.inputs.push(input.clone());
        }
        go_on_unless(settings.fail_fast && log.failed_at.is_some())
    }

    /// Enters a batch in the ledger, and says whether to go on.
    fn enter(&self, log: Log) -> ControlFlow<()> {
        let (is_last, ledger) = (log.is_last(self.context), &mut *lock(&self.ledger));
        ledger.enter(self.context, log);
        self.is_over.fetch_or(ledger.is_closed, Relaxed);
        (self.context.watcher)(Event::Searched(ledger.totals.cases));
        go_on_unless(is_last)
    }
}

fn go_on_unless(is_over: bool) -> ControlFlow<()> {
    if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
