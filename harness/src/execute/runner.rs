//! Runs inputs through the artifacts of a lineup, on one thread.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use coincide_semantics::artifact::{Ending, Run, Ways};
use coincide_semantics::language::claim::Termination;
use coincide_semantics::text::counted;
use coincide_semantics::{Meter, Term};

use super::executor::{Executor, History, Input, Limits, Purpose, Readiness, Request, Session};
use super::isolated::Isolation;
use super::lineup::Lineup;
use super::trace::Trace;
use super::watchdog::Monitor;
use crate::base::{Deadline, Gate};

/// A second try may take at most this many steps.
const MAX_RETRY_FUEL: u64 = 10_000_000;
/// Once an artifact is known to loop, such a try gets only this many times the usual fuel.
const HASTY_RETRY: u64 = 10;
/// Great patience is this many times the fuel of a second try.
const PATIENT_RETRY: u64 = 100;
/// The effort that one run outside this process counts for.
const OUTSIDE_EFFORT: u64 = 1000;

/// One thread's sessions with all the executors of a lineup, and their latest runs.
pub struct Runner<'a> {
    pub lineup: &'a Lineup<'a>,
    purpose: Purpose,
    deadline: Deadline,
    sessions: Vec<Box<dyn Session + 'a>>,
    /// By claim: a session if the claim runs its artifacts itself.
    observers: Vec<Option<Box<dyn Session + 'a>>>,
    screens: Vec<Box<dyn Session + 'a>>,
    /// The latest run of any of the `observers`.
    observed: Run,
    is_isolated: bool,
    /// The places of the executors in this process, and of those outside.
    inside: Rc<[usize]>,
    outside: Rc<[usize]>,
    monitor: Monitor,
    /// The latest run of each executor.
    pub runs: Vec<Run>,
    /// For inputs that are expected: the runs in this process, which were made in advance.
    early: VecDeque<(Arc<Term>, Vec<Run>)>,
    /// The nodes read and the fuel burnt so far: a measure of work that is the same on every run.
    pub effort: u64,
}

/// How much fuel a second try gets.
#[derive(Clone, Copy)]
pub enum Patience {
    /// Enough for an artifact that is quadratic.
    Usual,
    Great,
}

/// What came of a claim that runs its artifacts itself.
pub enum Observation {
    Alike,
    OutOfFuel,
    /// A run for each artifact, whose outcome shows what it did.
    Different(Vec<Run>),
}

impl Observation {
    /// Reads the run of a claim's observer. If the `count` artifacts differ, its outcome holds a
    /// list with a term for each. Otherwise that is a single node.
    fn of(run: &Run, count: usize) -> Self {
        let nodes = run.outcome.nodes();
        match (run.ending, nodes) {
            (Ending::Crashed, _) => Self::Different(vec![run.clone(); count]),
            (Ending::Finished, [_]) => Self::Alike,
            (Ending::Finished, [_, seen, ..]) if seen.arity() == count => {
                let ends = run.outcome.ends();
                let starts =
                    std::iter::successors(Some(2), |&at| ends.get(at).copied()).take(count);
                let terms = starts.map(|at| Term::from_nodes(nodes[at..ends[at]].to_vec()));
                Self::Different(terms.map(Run::finished).collect())
            }
            (Ending::Finished, [_, seen, ..]) => {
                let message =
                    format!("the observer gave {} terms for {count} artifacts", seen.arity());
                Self::Different(vec![Run::ended(Ending::Crashed, &message); count])
            }
            _ => Self::OutOfFuel,
        }
    }
}

impl<'a> Runner<'a> {
    pub fn new(lineup: &'a Lineup<'a>, purpose: Purpose, deadline: Deadline) -> Self {
        let executors = &lineup.executors;
        let (inside, outside): (Vec<_>, Vec<_>) =
            (0..executors.len()).partition(|&place| executors[place].artifact().is_some());

        let isolated = Isolation::sessions(lineup, purpose, deadline);
        let session = |place: usize| match (&lineup.jobs[place], &isolated) {
            (Some(_), Some(isolated)) => Some(isolated(place)),
            (Some(job), None) => Some(job.session(purpose)),
            (None, _) => executors.get(place).map(|executor| executor.session(purpose)),
        };
        let first_screen = executors.len() + lineup.claims.len();
        let screens = lineup.selection.screens.iter().zip(first_screen..);
        let screens = screens
            .map(|(screen, job)| session(job).unwrap_or_else(|| screen.executor.session(purpose)));
        Self {
            screens: screens.collect(),
            lineup,
            purpose,
            deadline,
            sessions: (0..executors.len()).filter_map(session).collect(),
            observers: (executors.len()..first_screen).map(session).collect(),
            observed: Run::default(),
            is_isolated: isolated.is_some(),
            inside: inside.into(),
            outside: outside.into(),
            monitor: Monitor::new(&lineup.scene, deadline, isolated.is_none()),
            runs: vec![Run::default(); executors.len()],
            early: VecDeque::new(),
            effort: 0,
        }
    }

    /// Decodes an input, and lends it to `work`. The other methods take only what is lent here.
    #[inline]
    pub fn with<R>(&mut self, term: &Arc<Term>, work: impl FnOnce(&mut Self, Input) -> R) -> R {
        self.monitor.show(term);
        let size = self.lineup.language.size_of(term);
        self.effort += size as u64 + 1;

        // A worker decodes its own copy, so here only a precondition would need the value.
        if self.is_isolated
            && self.lineup.claims.iter().all(|each| each.statement.preconditions.is_empty())
        {
            return work(self, Input { term, decoded: &(), size });
        }
        self.lineup.language.decode(term).lend(|decoded| work(self, Input { term, decoded, size }))
    }

    pub fn purpose(&self) -> Purpose {
        self.purpose
    }

    pub fn deadline(&self) -> Deadline {
        self.deadline
    }

    /// Goes on with a lent input, after another runner has had the thread.
    pub fn return_to(&self, input: Input) {
        self.monitor.show(input.term);
    }

    /// Whether anything is gained by calling `expect`.
    pub fn works_ahead(&self) -> bool {
        self.is_isolated || !self.outside.is_empty()
    }

    /// Lets outside executors start on the inputs that `run_all` will get next.
    pub fn expect(&mut self, inputs: &[Arc<Term>]) {
        if self.is_isolated {
            let request =
                |input: &Arc<Term>| Request { input: input.clone(), seems_endless: false };
            let requests: Vec<_> = inputs.iter().map(request).collect();
            for &place in self.inside.iter() {
                self.sessions[place].expect(&requests);
            }
        }
        if self.outside.is_empty() {
            return;
        }

        // The artifacts in this process go first, to show which inputs seem endless.
        let mut requests = Vec::new();
        for input in inputs {
            if !requests.is_empty() && !self.inside.is_empty() && self.deadline.has_passed() {
                break;
            }
            self.with(input, Self::run_inside);
            self.early.push_back((input.clone(), self.runs.clone()));
            requests.push(Request { input: input.clone(), seems_endless: self.seems_endless() });
        }
        for &place in self.outside.iter() {
            self.sessions[place].expect(&requests);
        }
    }

    /// Has each of its commands wait for room at the `gate`.
    pub fn keep_to(&mut self, gate: &Arc<Gate>) {
        self.sessions.iter_mut().chain(&mut self.screens).for_each(|each| each.keep_to(gate));
    }

    /// Whether work on an expected input has gone so far that it must be judged, though the time
    /// is up.
    pub fn has_started(&self, input: &Arc<Term>) -> bool {
        let furthest = self.sessions.iter().map(|session| session.readiness(input)).max();
        matches!(furthest, Some(Readiness::Answered | Readiness::Faulted))
    }

    /// Runs every executor.
    #[inline]
    pub fn run_all(&mut self, input: Input) {
        match self.early.iter().position(|(term, _)| Arc::ptr_eq(term, input.term)) {
            // Inputs that were expected before this one have been passed over.
            Some(at) => {
                if let Some((_, runs)) = self.early.drain(..=at).next_back() {
                    self.runs = runs;
                }
            }
            None => self.run_inside(input),
        }
        for at in 0..self.outside.len() {
            self.run(self.outside[at], input);
        }
    }

    #[inline]
    fn run_inside(&mut self, input: Input) {
        for at in 0..self.inside.len() {
            self.run(self.inside[at], input);
        }
    }

    /// Runs the executors of one claim.
    pub fn run_for(&mut self, claim: usize, input: Input) {
        let wanted = &self.lineup.claims[claim].executors;
        let all_inside = Rc::clone(&self.inside);
        let all_outside = Rc::clone(&self.outside);
        let inside = all_inside.iter().filter(|place| wanted.contains(place));
        let outside = all_outside.iter().filter(|place| wanted.contains(place));

        // The first outside executor gains nothing from a head start, as it is waited for first.
        for &place in inside.clone().chain(outside.clone().skip(1)) {
            self.sessions[place].begin(input);
        }
        for &place in inside.chain(outside) {
            self.run(place, input);
        }
    }

    /// Whether those of `executors` that are in this process all end within `fuel`. Only a run
    /// that doesn't is counted as effort, since the others are about to be repeated.
    pub fn end_within(&mut self, executors: &[usize], input: Input, fuel: u64) -> bool {
        let effort = self.effort;
        let inside = self.inside.clone();
        let ends = executors.iter().filter(|place| inside.contains(place)).all(|&place| {
            self.call(place, fuel, |session, limits, run| session.run(input, limits, run));
            !self.runs[place].ran_out()
        });
        self.effort = effort + if ends { 0 } else { fuel };
        ends
    }

    #[inline]
    fn run(&mut self, place: usize, input: Input) {
        let fuel = self.lineup.fuel(input.size);
        self.call(place, fuel, |session, limits, run| session.run(input, limits, run));
        self.effort += input.size as u64;
    }

    #[inline]
    fn call(
        &mut self,
        place: usize,
        fuel: u64,
        work: impl FnOnce(&mut dyn Session, Limits, &mut Run),
    ) {
        let is_outside = self.outside.contains(&place);
        let seems_endless = is_outside && self.seems_endless();
        let limits = Limits { fuel, deadline: self.deadline, seems_endless };
        let session = &mut *self.sessions[place];
        let run = &mut self.runs[place];
        if is_outside {
            work(session, limits, run);
            self.effort += OUTSIDE_EFFORT;
        } else {
            self.monitor.guard(place, || work(session, limits, run));
            self.effort += run.spent;
        }
    }

    /// Whether the latest run of every artifact in this process ran out.
    fn seems_endless(&self) -> bool {
        !self.inside.is_empty() && self.inside.iter().all(|&place| self.runs[place].ran_out())
    }

    /// The runs of a claim's artifacts. Those that ran out while another finished get a second try.
    pub fn runs_after_retries(
        &mut self,
        claim: usize,
        input: Input,
        patience: Patience,
    ) -> Vec<Run> {
        let claim = &self.lineup.claims[claim];
        let mut runs: Vec<_> = claim.executors.iter().map(|&at| self.runs[at].clone()).collect();
        if claim.statement.termination == Termination::Ignored
            || !runs.iter().any(always_ends)
            || runs.iter().any(|run| run.ending == Ending::Crashed)
        {
            return runs;
        }

        let usual = self.lineup.fuel(input.size);
        let generous = generous_fuel(&runs, input.size);
        let is_hasty = claim.has_failed_by_a_loop()
            && matches!(self.purpose, Purpose::Search | Purpose::Shrink)
            && generous == Some(MAX_RETRY_FUEL);
        for (&place, run) in claim.executors.iter().zip(&mut runs) {
            let fuel = match (run.ending, generous) {
                (Ending::TimedOut, _) => usual,
                (Ending::OutOfFuel, Some(most)) if is_hasty => {
                    most.min(usual.saturating_mul(HASTY_RETRY)).max(usual)
                }
                (Ending::OutOfFuel, Some(generous)) => match patience {
                    Patience::Usual => generous.max(usual),
                    Patience::Great => patient_fuel(generous.max(usual)),
                },
                _ => continue,
            };

            if run.ending == Ending::OutOfFuel && fuel == usual {
                run.is_endless = true;
            } else {
                self.call(place, fuel, |session, limits, _| session.retry(input, limits, run));
                self.effort += run.spent;
            }
            if run.ending == Ending::OutOfFuel {
                let steps = counted(fuel, "step");
                let detail =
                    format!("stopped after {steps}; more fuel may show that it is only slow");
                run.detail = Some(detail.into());
                // Running out of reduced fuel is proof of a loop only while shrinking.
                if is_hasty && self.purpose != Purpose::Shrink {
                    run.is_endless = false;
                }
            }
        }
        runs
    }

    /// Whether great patience would give more fuel to those of the runs that outlasted a second try.
    pub fn could_wait_longer(&self, runs: &[Run], size: usize) -> bool {
        let tried = generous_fuel(runs, size).map(|fuel| fuel.max(self.lineup.fuel(size)));
        tried.is_some_and(|tried| patient_fuel(tried) > tried)
            && runs.iter().all(|run| !run.is_endless || run.ending == Ending::OutOfFuel)
    }

    /// Tests a claim that runs its artifacts itself.
    pub fn observe(&mut self, claim: usize, input: Input) -> Observation {
        let count = self.lineup.claims[claim].statement.artifacts.len();
        let run = &mut self.observed;
        let fuel = self.lineup.fuel(input.size).saturating_mul(count as u64);
        let limits = Limits { fuel, deadline: self.deadline, seems_endless: false };
        if let Some(observer) = &mut self.observers[claim] {
            self.monitor.guard(self.sessions.len() + claim, || observer.run(input, limits, run));
        }
        self.effort += run.spent;
        Observation::of(run, count)
    }

    /// Runs a screen, with at least this much fuel, and with a second try if it runs out of time.
    pub fn consult(&mut self, screen: usize, input: Input, fuel: u64) -> Run {
        let fuel = fuel.max(self.lineup.fuel(input.size));
        let limits = Limits { fuel, deadline: self.deadline, seems_endless: false };
        let job = self.sessions.len() + self.observers.len() + screen;
        let session = &mut self.screens[screen];
        let mut run = Run::default();
        let mut work = || {
            session.run(input, limits, &mut run);
            if run.ending == Ending::TimedOut {
                session.retry(input, limits, &mut run);
            }
        };
        if self.lineup.jobs[job].is_some() {
            self.monitor.guard(job, work);
            self.effort += run.spent;
        } else {
            work();
            self.effort += OUTSIDE_EFFORT;
        }
        self.lineup.selection.screens[screen].note(input.term, &run);
        run
    }

    /// For each executor that may keep state, the inputs that it had before the latest one.
    pub fn histories(&self) -> Vec<History> {
        let histories = self.sessions.iter().map(|session| session.history());
        histories.filter(|history| !history.is_empty()).collect()
    }

    pub fn set_history(&mut self, history: &[Arc<Term>]) {
        for session in &mut self.sessions {
            session.set_history(history);
        }
    }

    /// How an executor gets to its outcome, by the branches of one `way` if it has several.
    pub fn trace(&mut self, place: usize, input: Input, way: Option<Vec<u32>>) -> Option<Trace> {
        // Tracing runs in this process, where an isolated artifact would print or end it.
        let artifact = self.lineup.executors[place].artifact().filter(|_| !self.is_isolated)?;
        let run = |meter: &Meter| {
            let mut run = Run::default();
            self.monitor.guard(place, || artifact.run(input.decoded, meter, &mut run));
            run
        };
        Trace::of(run, self.lineup.fuel(input.size), way)
    }
}

/// Whether a run shows that another one should end.
fn always_ends(run: &Run) -> bool {
    run.is_finished() && !run.is_unprinted && !run.ways().is_some_and(Ways::may_not_end)
}

/// Enough fuel that a correct but quadratic artifact finishes, unless that is too much to spend.
fn generous_fuel(runs: &[Run], size: usize) -> Option<u64> {
    let most = runs.iter().filter(|run| run.is_finished()).map(|run| run.spent).max()?;
    if most == 0 {
        // The finishers count no steps, so nothing says how long the input should take.
        return Some(MAX_RETRY_FUEL);
    }
    let fuel = most.saturating_add(size as u64).checked_pow(2)?.checked_mul(10)?;
    (fuel <= MAX_RETRY_FUEL).then_some(fuel)
}

fn patient_fuel(tried: u64) -> u64 {
    tried.saturating_mul(PATIENT_RETRY).min(MAX_RETRY_FUEL).max(tried)
}
