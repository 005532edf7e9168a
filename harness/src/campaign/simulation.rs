//! Campaigns against a simulated server with random faults. Its waits take no real time.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use coincide_semantics::artifact::Run;
use coincide_semantics::{Choices, Diagnostic, Language, Syntax, Term, ToTerm};

use super::context::Campaign;
use super::run::thread_pool;
use crate::base::{Budget, Event, Settings, lock};
use crate::execute::server::{Channel, Errors, Mishap, Server, Supervisor, Trouble};
use crate::execute::{Executor, Lineup, Purpose, Selection};
use crate::search::Plan;
use crate::triage::Stability;

const TIMEOUT: Duration = Duration::from_secs(1);
const TIME_BUDGET: Duration = Duration::from_millis(30);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    Hang,
    Death,
    WrongAnswer,
    /// The right answer, after the timeout but within a retry's time.
    Delay,
}

#[derive(Clone, Copy, Debug)]
enum Trigger {
    /// Every input whose sum leaves 1 when divided by this.
    Input(i64),
    /// This request to each copy.
    Request(u64),
    /// This request of the whole run, and never again.
    Once(u64),
    /// The input that is being answered as the time runs out, from then on.
    Deadline,
}

struct World {
    fault: Fault,
    trigger: Trigger,
    requests: AtomicU64,
    started: Instant,
    doomed: Mutex<Option<Arc<Term>>>,
    has_struck: AtomicBool,
}

struct Copy {
    world: Arc<World>,
    queue: VecDeque<Arc<Term>>,
    answered: u64,
}

fn sum(numbers: &[i8]) -> i64 {
    numbers.iter().copied().map(i64::from).sum()
}

impl Server for Arc<World> {
    fn name(&self) -> &str {
        "simulated"
    }

    fn flags(&self) -> Vec<String> {
        Vec::new()
    }

    fn start(&self) -> Result<Box<dyn Channel>, Diagnostic> {
        Ok(Box::new(Copy { world: self.clone(), queue: VecDeque::new(), answered: 0 }))
    }

    fn set_up_error(&self, _: &Term, _: &Mishap) -> Diagnostic {
        Diagnostic::new("it never answered")
    }
}

impl Channel for Copy {
    fn send(&mut self, inputs: &[Arc<Term>]) {
        self.queue.extend(inputs.iter().cloned());
    }

    fn receive(&mut self, wait: Duration) -> Result<Run, Trouble> {
        let world = &self.world;
        let input = self.queue.pop_front().ok_or(Trouble::Silent(wait))?;
        let right = sum(&Vec::from_term(&input).unwrap());
        self.answered += 1;
        let overall = world.requests.fetch_add(1, Relaxed) + 1;
        let strikes = match world.trigger {
            Trigger::Input(modulus) => right.rem_euclid(modulus) == 1,
            Trigger::Request(number) => self.answered == number,
            Trigger::Once(number) => overall == number,
            Trigger::Deadline => {
                let mut doomed = lock(&world.doomed);
                if doomed.is_none() && input.size() > 2 {
                    std::thread::sleep((2 * TIME_BUDGET).saturating_sub(world.started.elapsed()));
                    *doomed = Some(input.clone());
                }
                doomed.as_ref() == Some(&input)
            }
        };
        world.has_struck.fetch_or(strikes, Relaxed);
        match Some(world.fault).filter(|_| strikes) {
            Some(Fault::Hang) => Err(Trouble::Silent(wait)),
            Some(Fault::Delay) if wait < 2 * TIMEOUT => Err(Trouble::Silent(wait)),
            Some(Fault::Death) => Err(Trouble::Broke("died".into())),
            Some(Fault::WrongAnswer) => Ok(Run::finished((right + 1).to_term())),
            Some(Fault::Delay) | None => Ok(Run::finished(right.to_term())),
        }
    }

    fn has_output(&mut self, _: Duration) -> bool {
        false
    }

    fn close(&mut self) {}

    fn kill(&mut self) -> Errors {
        Errors::default()
    }
}

/// Says whether the fault struck.
fn simulate(seed: u64) -> bool {
    let mut choices = Choices::from_seed(seed);
    let fault = *choices.pick(&[Fault::Hang, Fault::Death, Fault::WrongAnswer, Fault::Delay]);
    let number = 2 + choices.below(400) as u64 / *choices.pick(&[1, 10, 100]);
    let triggers = [
        Trigger::Input(number as i64),
        Trigger::Request(number),
        Trigger::Once(number),
        Trigger::Deadline,
    ];
    let trigger = *choices.pick(&triggers);
    let (requests, doomed, has_struck) = Default::default();
    let world =
        Arc::new(World { fault, trigger, requests, started: Instant::now(), doomed, has_struck });

    let language =
        Language::define("sums").function("sum", |list: &Vec<i8>| sum(list)).build().unwrap();
    let executor = Arc::new(Supervisor::new(world.clone(), TIMEOUT));
    executor.introduce(&[Arc::new(language.smallest_input())], Purpose::Search).unwrap();
    let selection = Selection { outside: vec![executor], timeout: TIMEOUT, ..Selection::default() };
    let cases = 1 + choices.below(600) as u64;
    let time = matches!(trigger, Trigger::Deadline).then_some(TIME_BUDGET);
    let budget = Budget::Sample { cases: Some(cases), time };
    let settings = Settings { seed, budget, shrink_time: Some(TIME_BUDGET), ..Settings::default() };
    let lineup = Lineup::new(&language, &selection).unwrap();
    let has_warned = AtomicBool::new(false);
    let watcher =
        |event: Event| _ = has_warned.fetch_or(matches!(event, Event::Warning(_)), Relaxed);
    let pool = thread_pool((1 + choices.below(3)).try_into().ok()).unwrap();
    let plan = Plan::new(&language, seed, 12, budget).unwrap();
    let totals = Campaign::new(&lineup, &settings, &watcher).run(&pool, &plan).unwrap();

    let (counts, findings) = (&totals.claims[0].counts, &totals.claims[0].findings);
    let witnesses = findings.sorted(&language.grammar);
    let has_struck = world.has_struck.load(Relaxed);
    let story = format!("seed {seed}: {fault:?} at {trigger:?}");
    let inconclusive: u64 = counts.inconclusive.values().sum();
    assert_eq!(counts.generated.compared + inconclusive, totals.cases, "{story}");
    assert!(totals.cases == cases || time.is_some(), "{story}");
    assert_eq!(counts.diverged > 0, !witnesses.is_empty(), "{story}");
    match fault {
        Fault::Delay => assert!(witnesses.is_empty(), "{story}"),
        _ => assert_eq!(!witnesses.is_empty() || has_warned.into_inner(), has_struck, "{story}"),
    }
    for witness in witnesses.iter().map(|cause| &cause.witness) {
        match (trigger, &witness.stability) {
            (Trigger::Input(_) | Trigger::Deadline, Stability::Stable) => {}
            (Trigger::Request(number), Stability::After { history, .. }) => {
                assert_eq!(history.len() as u64 + 1, number, "{story}");
            }
            // The second request is the one that shows a fresh copy to be sound after the first.
            (Trigger::Request(2), _) => {}
            (Trigger::Once(_), Stability::Sometimes { shown: 0, .. }) => assert!(!witness.minimal),
            (_, stability) => panic!("{story}: {stability:?}"),
        }
    }
    has_struck
}

#[test]
fn no_fault_is_lost_and_no_delay_is_accused() {
    assert!((0..400).filter(|&seed| simulate(seed)).count() > 200);
}
