//! Gets one thread's runs from workers, and replaces each worker that is lost.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use coincide_semantics::Term;
use coincide_semantics::artifact::{Ending, Run};

use super::order::{Order, Printing, outline};
use super::process::handed_descriptors;
use super::worker::{Position, Task, Trouble, Watch, Worker};
use crate::base::{Deadline, lock};
use crate::execute::executor::{Input, Purpose, Readiness};
use crate::execute::lineup::Lineup;

/// As on a thread of the pool.
const FULL_STACK: usize = 128 << 20;
/// Overflowing the full stack is slow, so after one overflow, searching and shrinking get this.
const SHORT_STACK: usize = 8 << 20;
const BRIEFEST_PATIENCE: Duration = Duration::from_millis(50);
/// How many workers in a row may be lost outside any artifact before one is blamed.
const FRESH_STARTS: u32 = 12;

/// A retry always gets the whole timeout.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Attempt {
    First,
    Retry,
}

pub struct Client<'a> {
    lineup: &'a Lineup<'a>,
    purpose: Purpose,
    deadline: Deadline,
    /// The most patience for one run.
    timeout: Duration,
    worker: Option<Worker>,
    /// A fresh worker that was started ahead of its request.
    unused: Option<Worker>,
    /// The tasks that are answered. The first is that of the latest input.
    answered: VecDeque<Task>,
    /// Used tasks, kept for their allocations.
    spare: Vec<Task>,
    /// The artifacts that will be asked for on the next input.
    pub wanted: Vec<usize>,
    /// Whether the latest stall outlasted the whole timeout.
    has_waited_in_full: bool,
}

impl<'a> Client<'a> {
    pub fn new(lineup: &'a Lineup<'a>, purpose: Purpose, deadline: Deadline) -> Self {
        Self {
            lineup,
            purpose,
            deadline,
            timeout: lineup.selection.timeout,
            worker: None,
            unused: None,
            answered: VecDeque::new(),
            spare: Vec::new(),
            wanted: Vec::new(),
            has_waited_in_full: false,
        }
    }

    /// Whether speed matters more than certainty: workers are reused, and stalls are cut short.
    fn is_hasty(&self) -> bool {
        matches!(self.purpose, Purpose::Search | Purpose::Shrink)
    }

    fn patience(&self, attempt: Attempt) -> Duration {
        let record = lock(&self.lineup.isolation.record);
        let may_hurry = self.purpose == Purpose::Shrink
            || (self.purpose == Purpose::Search && self.lineup.has_a_sure_failure());
        if attempt == Attempt::First && may_hurry && record.has_stalled {
            (record.longest_silence * 10).max(BRIEFEST_PATIENCE).min(self.timeout)
        } else {
            self.timeout
        }
    }

    fn task(&mut self, input: &Arc<Term>, fuel: u64, places: &[usize]) -> Task {
        let mut task = self.spare.pop().unwrap_or_else(|| Task {
            input: input.clone(),
            fuel,
            places: Vec::new(),
            runs: vec![Run::default(); self.lineup.jobs.len()],
            fatal: Vec::new(),
        });
        task.input = input.clone();
        task.fuel = fuel;
        places.clone_into(&mut task.places);
        task.fatal.clear();
        task
    }

    /// Runs these artifacts on a whole batch at once, as a round trip costs more than a run.
    pub fn prepare(&mut self, inputs: &[Arc<Term>], places: &[usize]) {
        let lineup = self.lineup;
        let fuel = |input: &Term| lineup.fuel(lineup.language.size_of(input));
        let tasks = inputs.iter().map(|input| self.task(input, fuel(input), places)).collect();
        let tasks = self.perform(tasks, Attempt::First);
        self.answered.extend(tasks);
    }

    /// Whether an artifact prints on these inputs within this time, and none stalls.
    pub fn hears_printing(mut self, inputs: &[Arc<Term>], time: Duration) -> bool {
        self.unused = self.start(FULL_STACK, Printing::Kept).ok();
        (self.timeout, self.deadline) = (time, Deadline::after(Some(time)));
        self.prepare(inputs, &self.lineup.inside());
        let mut runs = self
            .answered
            .iter()
            .flat_map(|task| task.places.iter().map(|&place| &task.runs[place]));
        !lock(&self.lineup.isolation.record).has_stalled
            && runs.any(|run| run.ending != Ending::Declined && run.detail.is_some())
    }

    pub fn readiness(&self, input: &Arc<Term>) -> Readiness {
        match self.answered.iter().find(|task| Arc::ptr_eq(&task.input, input)) {
            Some(_) => Readiness::Answered,
            None => Readiness::Unanswered,
        }
    }

    pub fn run(&mut self, place: usize, input: Input, fuel: u64, run: &mut Run) {
        let is_it = |task: &Task| {
            Arc::ptr_eq(&task.input, input.term)
                && task.fuel == fuel
                && task.places.contains(&place)
        };
        match self.answered.iter().position(is_it) {
            Some(at) if self.wanted.is_empty() => self.spare.extend(self.answered.drain(..at)),
            _ => self.run_now(place, input, fuel, Attempt::First),
        }
        let task = &mut self.answered[0];
        std::mem::swap(run, &mut task.runs[place]);
        // It may be asked for again, to see whether it gives the same.
        task.places.retain(|&other| other != place);
    }

    /// Runs the artifact at `place` and the `wanted` ones, and puts their task first in `answered`.
    fn run_now(&mut self, place: usize, input: Input, fuel: u64, attempt: Attempt) {
        let mut places = std::mem::take(&mut self.wanted);
        if !places.contains(&place) {
            places.push(place);
        }
        let task = self.task(input.term, fuel, &places);
        if self.answered.front().is_some_and(|task| task.places.is_empty()) {
            self.spare.extend(self.answered.pop_front());
        }
        for task in self.perform(vec![task], attempt) {
            self.answered.push_front(task);
        }
    }

    pub fn retry(&mut self, place: usize, input: Input, fuel: u64, run: &mut Run) {
        let record = &self.lineup.isolation.record;
        if run.ending == Ending::OutOfFuel {
            // Its value must be beside the others', for the claims that relate them.
            let partners =
                self.lineup.isolation.pairs.iter().filter(|pair| pair.places.contains(&place));
            self.wanted = partners.flat_map(|pair| pair.places).collect();
            self.wanted.sort_unstable();
            self.wanted.dedup();
            self.run_again(place, input, fuel, run);
            run.is_endless = run.ending == Ending::OutOfFuel;
        } else if run.steps.is_none()
            && !(self.purpose == Purpose::Search
                && self.lineup.may_hurry(place)
                && lock(record).has_hung_alone)
        {
            if self.purpose == Purpose::Search && !self.has_waited_in_full {
                self.run_again(place, input, fuel, run);
            }
            run.is_endless = run.ending == Ending::TimedOut && run.steps.is_none();
            lock(record).has_hung_alone |= run.is_endless;
        }
    }

    fn run_again(&mut self, place: usize, input: Input, fuel: u64, run: &mut Run) {
        self.run_now(place, input, fuel, Attempt::Retry);
        if let Some(mut task) = self.answered.pop_front() {
            *run = task.runs.swap_remove(place);
        }
    }

    /// Gives the tasks with their runs. Past the deadline it may drop some, but never the first.
    fn perform(&mut self, tasks: Vec<Task>, attempt: Attempt) -> Vec<Task> {
        let mut tasks = self.perform_on_any_workers(tasks, attempt);
        for task in &mut tasks {
            task.places.append(&mut task.fatal);
        }
        tasks
    }

    /// Each time a worker is lost, it charges the loss to an artifact and goes on with another.
    fn perform_on_any_workers(&mut self, mut tasks: Vec<Task>, attempt: Attempt) -> Vec<Task> {
        let mut done = 0;
        let mut unlucky = 0;
        while done < tasks.len() {
            let patience = self.patience(attempt);
            let mut worker = match self.worker() {
                Ok(worker) => worker,
                Err(error) => {
                    return declined(tasks, done, &format!("no worker can be started: {error}"));
                }
            };
            let watch = Watch { patience, deadline: self.deadline };
            let first = done;
            let mut answered = 0;
            let result = worker.perform(
                &self.lineup.isolation.pairs,
                &mut tasks[first..],
                watch,
                &mut answered,
            );
            done += answered;
            let Position { task, place } = worker.position();
            let last = tasks.len() - 1;
            let at = (first + task).clamp(done.min(last), last);

            let mut record = lock(&self.lineup.isolation.record);
            record.longest_silence = record.longest_silence.max(worker.longest_silence);
            record.has_overflowed |= worker.has_overflowed();
            let can_blame = place.is_some() || unlucky >= FRESH_STARTS;
            let run = match result {
                Ok(()) => {
                    self.worker = Some(worker);
                    break;
                }
                Err(Trouble::Interrupted) => return declined(tasks, done, "interrupted"),
                Err(Trouble::Stalled(run)) if can_blame => {
                    record.has_stalled = true;
                    self.has_waited_in_full = patience == self.timeout;
                    *run
                }
                Err(Trouble::Died(run)) if can_blame => *run,
                Err(_) => {
                    unlucky += 1;
                    continue;
                }
            };
            tasks[at].charge(place, &run);
            unlucky = 0;
            if self.deadline.has_passed() {
                tasks.truncate(at + 1);
            }
        }

        // A fault that was seen is reported, even if the time was up before the answers around it came.
        let rest = tasks.split_off(done).into_iter().filter(|task| !task.fatal.is_empty());
        tasks.extend(declined(rest.collect(), 0, "time ran out"));
        tasks
    }

    /// A hasty client reuses a worker if there is one. Any other gets a fresh one each time.
    fn worker(&mut self) -> io::Result<Worker> {
        if !self.is_hasty() {
            self.worker = None;
            return self.unused.take().map_or_else(|| self.start(FULL_STACK, Printing::Kept), Ok);
        }

        let mut record = lock(&self.lineup.isolation.record);
        if let Some(worker) = self.worker.take().or_else(|| record.idle.pop()) {
            return Ok(worker);
        }
        let stack = if record.has_overflowed { SHORT_STACK } else { FULL_STACK };
        drop(record);
        self.start(stack, Printing::Discarded)
    }

    /// Once a worker has failed to start, no other is tried.
    fn start(&self, stack: usize, printing: Printing) -> io::Result<Worker> {
        let Lineup { language, selection, isolation, .. } = self.lineup;
        if let Some(obstacle) = &lock(&isolation.record).obstacle {
            return Err(io::Error::other(obstacle.clone()));
        }
        let entrance = selection.entrance.as_ref().filter(|_| handed_descriptors().is_none());
        let entrance = entrance.ok_or_else(|| {
            io::Error::other("the check is neither on the main thread nor on a test's own")
        })?;
        let order = Order {
            thread: entrance.thread.clone(),
            earlier: entrance.earlier.clone(),
            language: outline(language),
            jobs: self.job_numbers(),
            pairs: isolation.pairs.iter().map(|pair| (pair.claim, pair.places)).collect(),
            stack,
            printing,
        };
        Worker::start(&entrance.words, &order)
            .inspect_err(|error| lock(&isolation.record).obstacle = Some(error.to_string()))
    }

    /// Where each of the lineup's jobs is among those that a worker offers.
    fn job_numbers(&self) -> Vec<Option<usize>> {
        let Lineup { language, executors, claims, jobs, .. } = self.lineup;
        let (artifacts, own_claims) = (&language.artifacts, language.claims.len());
        let named =
            executors.iter().map(|each| artifacts.iter().position(|own| own.name == each.name()));
        let observers = (artifacts.len()..).take(claims.len());
        let screens = artifacts.len() + own_claims..;
        let numbers = named.chain(observers.chain(screens).map(Some));
        jobs.iter().zip(numbers).map(|(job, number)| number.filter(|_| job.is_some())).collect()
    }
}

impl Drop for Client<'_> {
    fn drop(&mut self) {
        if let Some(worker) = self.worker.take()
            && self.is_hasty()
        {
            lock(&self.lineup.isolation.record).idle.push(worker);
        }
    }
}

/// Marks the runs of all tasks but the first `done` as declined.
fn declined(mut tasks: Vec<Task>, done: usize, why: &str) -> Vec<Task> {
    for Task { places, runs, .. } in &mut tasks[done..] {
        for &place in places.iter() {
            runs[place] = Run::ended(Ending::Declined, why);
        }
    }
    tasks
}
