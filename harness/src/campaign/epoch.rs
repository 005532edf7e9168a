//! Runs one epoch on every thread: the cases between two looks at what has been found.
//!
//! A **position** numbers a case of the search. The given inputs come first, and then the plan's.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use coincide_semantics::Term;
use coincide_semantics::artifact::Run;
use coincide_semantics::pattern::Pattern;
use rayon_core::ThreadPool;

use super::context::Campaign;
use super::feedback::Feedback;
use super::ledger::{Ledger, Log};
use super::sample::Sampler;
use super::tester::{Tester, Tried};
use super::totals::Totals;
use crate::base::{Deadline, Event, lock};
use crate::execute::Purpose;
use crate::generate::{Case, Generator, Lineage, Plan, tuning};
use crate::shrink::{Origin, REMOVAL_VARIANTS, without_matches};

/// Reading the clock costs as much as a small case, so it is read after this much effort.
const EFFORT_BETWEEN_LOOKS: u64 = 1000;
/// About how long outside executors should take over one batch.
const OUTSIDE_BATCH_TIME: Duration = Duration::from_millis(200);

pub struct Epoch<'a> {
    pub campaign: &'a Campaign<'a>,
    pub given: &'a [Term],
    pub plan: &'a Plan<'a>,
    pub positions: Range<u64>,
    pub deadline: Deadline,
    /// That of the slowest outside executor.
    pub latency: Option<Duration>,
    pub feedback: Option<&'a Feedback>,
    /// Inputs that the feedback wants run. They take the places of the first random cases.
    pub probes: Vec<&'a Arc<Term>>,
    /// Patterns that most random inputs are kept clear of.
    pub avoided: Vec<&'a Pattern>,
    pub ledger: &'a Mutex<Ledger>,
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
    /// Of each input, where there is feedback.
    lineages: Vec<Lineage>,
    log: Log,
}

impl Epoch<'_> {
    /// Enters what each batch shows in the ledger.
    pub fn run(&self, pool: &ThreadPool) -> Work {
        let started = Instant::now();
        let Range { start, end } = self.positions;
        let even_share = (end - start).div_ceil(pool.current_num_threads() as u64);
        let queue = Queue {
            next: AtomicU64::new(start),
            end,
            batch_size: self.batch_size().min(even_share),
            deadline: self.deadline,
            is_closed: AtomicBool::new(false),
        };
        let efforts = pool.broadcast(|_| Worker::new(self, &queue).work());
        Work {
            effort: efforts.into_iter().sum(),
            time: started.elapsed(),
            ends_the_search: queue.must_stop(),
        }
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

    /// None for a given input.
    #[inline]
    fn case(&self, position: u64) -> Option<Case> {
        position.checked_sub(self.given.len() as u64).map(|planned| self.plan.case(planned))
    }

    /// Within this epoch, for a position that is in the plan.
    fn random_cases_before(&self, position: u64) -> usize {
        let start = self.positions.start - self.given.len() as u64;
        let here = position - self.given.len() as u64;
        let enumerated = self.plan.enumerated_among(here) - self.plan.enumerated_among(start);
        (here - start - enumerated) as usize
    }

    /// Overwrites `input` with the one at this position.
    fn make_input(&self, position: u64, generator: &mut Generator, input: &mut Arc<Term>) {
        match self.case(position) {
            Some(Case::Random(_)) if self.random_cases_before(position) < self.probes.len() => {
                let number = self.random_cases_before(position);
                *input = self.probes[number].clone();
                generator.lineage = Lineage::Probe(number);
            }
            Some(case) => {
                let experience = self.feedback.map(|feedback| &feedback.experience);
                self.plan.input(case, experience, generator, Arc::make_mut(input));
                self.steer(case, Arc::make_mut(input));
            }
            None => Arc::make_mut(input).clone_from(&self.given[position as usize]),
        }
    }

    /// Takes the matches of frequent patterns out of most random inputs, to spend them on other bugs.
    fn steer(&self, case: Case, input: &mut Term) {
        let language = self.plan.language;
        if let Case::Random(number) = case
            && !self.avoided.is_empty()
            && !language.hints.is_generator_alone
            && !number.is_multiple_of(tuning::UNSTEERED_ONE_IN)
            && let variant = number as usize % (REMOVAL_VARIANTS - 1)
            && let Some(rest) = without_matches(language, &self.avoided, input, variant)
            && language.size_of(&rest) <= self.plan.size.max(language.size_of(input))
        {
            *input = rest;
        }
    }
}

/// One thread's part in an epoch.
struct Worker<'a> {
    epoch: &'a Epoch<'a>,
    queue: &'a Queue,
    generator: Generator<'a>,
    tester: Tester<'a>,
    /// The inputs of the last batch, whose memory the next one uses again.
    spare: Vec<Arc<Term>>,
}

impl<'a> Worker<'a> {
    fn new(epoch: &'a Epoch<'a>, queue: &'a Queue) -> Self {
        let tester = Tester::new(epoch.campaign.lineup, Purpose::Search, epoch.deadline);
        let generator = Generator::new(epoch.plan.language);
        Self { epoch, queue, generator, tester, spare: Vec::new() }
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
            let ledger = &mut *lock(self.epoch.ledger);
            ledger.enter(campaign, batch.log);
            if ledger.is_closed {
                self.queue.close();
            }
            (campaign.watcher)(Event::Searched(ledger.totals.cases));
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
        let mut lineages = Vec::new();
        for position in positions.clone() {
            let unshared = self.spare.pop().filter(|old| Arc::strong_count(old) == 1);
            let mut input = unshared.unwrap_or_else(|| Arc::new(Term::blank()));
            self.epoch.make_input(position, &mut self.generator, &mut input);
            inputs.push(input);
            if self.epoch.feedback.is_some() {
                lineages.push(std::mem::take(&mut self.generator.lineage));
            }
        }
        self.tester.expect(&inputs);

        let mut log = Log::new(self.epoch.campaign.lineup, positions);
        log.news.trials = std::mem::take(&mut self.generator.trials);
        log.oversized = std::mem::take(&mut self.generator.oversized);
        Some(Batch { inputs, lineages, log })
    }

    fn test_batch(&mut self, Batch { inputs, lineages, log }: &mut Batch) {
        let mut lineages = lineages.drain(..);
        let mut next_look = 0;
        for (position, input) in log.positions.clone().zip(&*inputs) {
            let lineage = lineages.next().unwrap_or_default();
            let runner = &self.tester.runner;
            if runner.effort >= next_look {
                if !self.queue.must_stop() {
                    next_look = runner.effort + EFFORT_BETWEEN_LOOKS;
                } else if !runner.has_started(input) {
                    continue;
                }
            }
            self.test_case(input, self.epoch.case(position), lineage, log);
            if log.has_failure && self.epoch.campaign.wants_one_witness() {
                break;
            }
        }
    }

    #[inline]
    fn test_case(
        &mut self,
        input: &Arc<Term>,
        case: Option<Case>,
        lineage: Lineage,
        log: &mut Log,
    ) {
        let Epoch { campaign, plan, feedback, .. } = *self.epoch;
        let Campaign { lineup, settings, .. } = campaign;
        let (size, was_run) = self.tester.test_all(input, |runner, claim, size, judgement| {
            let found = log.count_judgement(runner, claim, Tried { input, size, case }, judgement);
            // Every given input gets its full time, as each may be there for a bug of its own.
            let expects = lineup.claims[claim].statement.expects;
            if found.as_ref().is_some_and(|witness| witness.divergence.is_failure(expects))
                && settings.known.is_empty()
                && case.is_some()
            {
                lineup.note_sure_failure(claim);
            }
            if let (Some(witness), Some(Case::Random(index))) = (found, case) {
                witness.origin = Some(Origin { seed: plan.seed_of(index), limit: plan.size });
            }
        });

        let tried = Tried { input, size, case };
        let runs = if was_run { &self.tester.runner.runs[..] } else { &[] };
        log.count_case(tried, runs, lineup.executors.len());
        if !lineup.selection.screens.is_empty()
            && log.working.len() < Totals::MOST_WORKING
            && was_run
            && runs.iter().all(Run::succeeded)
        {
            log.working.push(input.clone());
        }
        log.unanswered.count(lineup, input, runs);
        if was_run && case.is_none_or(|case| case.number().is_multiple_of(Sampler::PERIOD)) {
            log.sampler.count(input, runs, lineup.language.hints.likeness);
        }
        if let Some(feedback) = feedback {
            feedback.note(plan, tried, lineage, runs, &mut log.news);
        }
        if settings.announces_inputs && (was_run || lineup.language.hints.given.is_none()) {
            log.inputs.push(input.clone());
        }
    }
}

/// A thread that panics ends the search, so that the others don't run on.
impl Drop for Worker<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.queue.close();
        }
    }
}
