//! Runs one epoch on every thread: the cases between two looks at what has been found.

use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use coincide_semantics::Term;
use coincide_semantics::artifact::Run;
use rayon_core::ThreadPool;

use super::context::Campaign;
use super::sample::Sampler;
use super::tally::{Log, Tally};
use super::tester::Tester;
use super::totals::Totals;
use crate::base::{Deadline, Event, Gate, lock};
use crate::edit::Builder;
use crate::execute::Purpose;
use crate::generate::{Case, Tried};
use crate::reduce::Origin;
use crate::search::Schedule;

/// Reading the clock costs as much as a small case, so it is read after this much effort.
const EFFORT_BETWEEN_LOOKS: u64 = 1000;
/// The bytes of stack for a thread that runs artifacts, which may recurse freely.
pub const STACK: usize = 128 << 20;
/// About how long outside executors should take over one batch.
const OUTSIDE_BATCH_TIME: Duration = Duration::from_millis(200);

pub struct Epoch<'a> {
    pub campaign: &'a Campaign<'a>,
    pub schedule: &'a Schedule<'a>,
    pub positions: Range<u64>,
    pub deadline: Deadline,
    /// That of the slowest outside executor.
    pub latency: Option<Duration>,
    pub tally: &'a Mutex<Tally>,
}

/// What an epoch took.
pub struct Work {
    pub effort: u64,
    pub time: Duration,
    pub ends_the_search: bool,
}

/// The positions that the threads share out.
struct Queue {
    next: AtomicU64,
    end: u64,
    batch_size: u64,
    deadline: Deadline,
    is_closed: AtomicBool,
    /// Present if there is one more worker than may run commands at once.
    gate: Option<Arc<Gate>>,
}

impl Queue {
    fn take(&self) -> Option<Range<u64>> {
        let start = self.next.fetch_add(self.batch_size, Relaxed);
        let positions = start..self.end.min(start + self.batch_size);
        (!positions.is_empty() && !self.must_stop()).then_some(positions)
    }

    fn close(&self) {
        self.is_closed.store(true, Relaxed);
    }

    fn must_stop(&self) -> bool {
        self.is_closed.load(Relaxed) || self.deadline.has_passed()
    }
}

struct Batch {
    inputs: Vec<Arc<Term>>,
    log: Log,
}

impl Epoch<'_> {
    /// Enters what each batch shows in the tally.
    pub fn run(&self, pool: &ThreadPool) -> Work {
        let started = Instant::now();
        let Range { start, end } = self.positions;
        let jobs = pool.current_num_threads();
        // To write a program and its file takes a good part of a small interpreter's run. So a spare
        // worker does that while the others wait for their commands.
        let executors = &self.campaign.lineup.executors;
        let has_a_spare = !executors.is_empty() && executors.iter().all(|each| each.starts_anew());
        let even_share = (end - start).div_ceil(jobs as u64 + u64::from(has_a_spare));
        let queue = Queue {
            next: AtomicU64::new(start),
            end,
            batch_size: self.batch_size().min(even_share),
            deadline: self.deadline,
            is_closed: AtomicBool::new(false),
            gate: has_a_spare.then(|| Arc::new(Gate::new(jobs))),
        };
        let work = || Worker::new(self, &queue).work();
        let effort = thread::scope(|scope| {
            let spare = || thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).ok();
            let spare = has_a_spare.then(spare).flatten();
            let effort: u64 = pool.broadcast(|_| work()).into_iter().sum();
            effort + spare.map_or(0, |spare| spare.join().unwrap_or_else(|why| resume_unwind(why)))
        });
        Work { effort, time: started.elapsed(), ends_the_search: queue.must_stop() }
    }

    /// It changes only how the work is shared out, and never a total.
    fn batch_size(&self) -> u64 {
        let Campaign { lineup, settings, .. } = self.campaign;
        let size = settings.size.max(1) as u64;
        let length = match self.latency {
            Some(latency) => (32_768 / size)
                .min(OUTSIDE_BATCH_TIME.div_duration_f64(latency) as u64)
                .clamp(1, 512),
            // Each batch costs two switches between processes.
            None if lineup.isolation.is_on() => (16_384 / size).clamp(1, 512),
            None => (4096 / size).clamp(1, 128),
        };
        if lineup.guides().next().is_some() { length.min(32) } else { length }
    }
}

/// One thread's part in an epoch.
struct Worker<'a> {
    epoch: &'a Epoch<'a>,
    queue: &'a Queue,
    builder: Builder<'a>,
    tester: Tester<'a>,
    /// The inputs of the last batch, whose memory the next one uses again.
    spare: Vec<Arc<Term>>,
}

impl<'a> Worker<'a> {
    fn new(epoch: &'a Epoch<'a>, queue: &'a Queue) -> Self {
        let mut tester = Tester::new(epoch.campaign.lineup, Purpose::Search, epoch.deadline);
        queue.gate.iter().for_each(|gate| tester.runner.keep_to(gate));
        let builder = Builder::new(epoch.schedule.plan.language);
        Self { epoch, queue, builder, tester, spare: Vec::new() }
    }

    /// Gives the effort that it took.
    fn work(mut self) -> u64 {
        let campaign = self.epoch.campaign;
        let mut ahead = None;
        while let Some(mut batch) = ahead.take().or_else(|| self.begin_batch()) {
            // With a batch queued behind this one, outside executors never wait for us.
            if campaign.lineup.has_outside() {
                ahead = self.begin_batch();
            }
            self.test_batch(&mut batch);
            self.spare = batch.inputs;

            let is_last = batch.log.has_failure && campaign.wants_one_witness();
            let tally = &mut *lock(self.epoch.tally);
            tally.enter(campaign, batch.log);
            if tally.is_closed {
                self.queue.close();
            }
            (campaign.watcher)(Event::Searched(tally.totals.cases));
            if is_last {
                break;
            }
        }
        self.tester.runner.effort
    }

    /// Generates the next batch that no thread has taken, and lets executors start on it.
    fn begin_batch(&mut self) -> Option<Batch> {
        let positions = self.queue.take()?;
        let mut inputs = Vec::with_capacity(self.queue.batch_size as usize);
        for position in positions.clone() {
            let unshared = self.spare.pop().filter(|old| Arc::strong_count(old) == 1);
            let mut input = unshared.unwrap_or_else(|| Arc::new(Term::blank()));
            self.epoch.schedule.write(position, &mut self.builder, Arc::make_mut(&mut input));
            inputs.push(input);
        }
        self.tester.expect(&inputs);

        Some(Batch { inputs, log: Log::new(self.epoch.campaign.lineup, positions) })
    }

    fn test_batch(&mut self, Batch { inputs, log }: &mut Batch) {
        let mut next_look = 0;
        for (position, input) in log.positions.clone().zip(&*inputs) {
            let runner = &self.tester.runner;
            if runner.effort >= next_look {
                if !self.queue.must_stop() {
                    next_look = runner.effort + EFFORT_BETWEEN_LOOKS;
                } else if !runner.has_started(input) {
                    continue;
                }
            }
            self.test_case(position, input, log);
            if log.has_failure && self.epoch.campaign.wants_one_witness() {
                break;
            }
        }
    }

    #[inline]
    fn test_case(&mut self, position: u64, input: &Arc<Term>, log: &mut Log) {
        let Epoch { campaign: Campaign { lineup, settings, .. }, schedule, .. } = *self.epoch;
        let plan = schedule.plan;
        let case = plan.case(position);
        let mut all_agree = false;
        let (size, was_run) = self.tester.test_all(input, |runner, claim, size, judgement| {
            all_agree |= lineup.claims[claim].equates_all && judgement.is_agreement();
            let tried = Tried { position, case, input, size, runs: &runner.runs };
            let found = log.count_judgement(runner, claim, tried, judgement);
            // Every given input gets its full time, as each may be there for a bug of its own.
            let expects = lineup.claims[claim].statement.expects;
            if found.as_ref().is_some_and(|witness| witness.divergence.is_failure(expects))
                && settings.known.is_empty()
                && !matches!(case, Case::Given(_))
            {
                lineup.note_sure_failure(claim);
            }
            if let (Some(witness), Case::Random(number)) = (found, case) {
                witness.origin = Some(Origin { seed: plan.seed_of(number), limit: plan.size });
            }
        });

        let runs = if was_run { &self.tester.runner.runs[..] } else { &[] };
        let tried = Tried { position, case, input, size, runs };
        schedule.observe(&tried);
        log.count_case(tried, lineup.executors.len());
        log.unanswered.count(lineup, input, runs);
        log.costliest.count(lineup.language, input, size, runs);
        if was_run && Sampler::takes(case) {
            log.sampler.count(input, runs);
        }
        if all_agree {
            log.sampler.unanimous += 1;
        } else if was_run {
            log.sampler.compare(runs, lineup.language.comparer());
        }
        let wants_working =
            !lineup.selection.screens.is_empty() && log.working.len() < Totals::MOST_WORKING;
        if wants_working && was_run && runs.iter().all(Run::succeeded) {
            log.working.push(input.clone());
        }
        if settings.announces_inputs && (was_run || lineup.language.given().is_none()) {
            log.inputs.push(input.clone());
        }
    }
}

/// A thread that panics ends the search, so that the others don't run on.
impl Drop for Worker<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.queue.close();
        }
    }
}
