//! What every sort of artifact offers to a runner.

use std::any::Any;
use std::sync::Arc;
use std::time::Duration;

use coincide_semantics::artifact::{Artifact, Run};
use coincide_semantics::{Diagnostic, Term};

use crate::base::{Deadline, Gate};

/// One artifact, as all threads share it.
pub trait Executor: Send + Sync {
    fn name(&self) -> &str;

    /// Starts one thread's use of it.
    fn session(&self, purpose: Purpose) -> Box<dyn Session + '_>;

    /// Its code, if it runs in this process. That tells what it offers beside outcomes.
    fn artifact(&self) -> Option<&Artifact> {
        None
    }

    /// Whether its outcomes are of the language's own sort, so that they can be compared with
    /// those of the language's artifacts.
    fn gives_terms(&self) -> bool {
        true
    }

    /// Whether each run is a process of its own.
    fn starts_anew(&self) -> bool {
        false
    }

    /// Makes sure that it works at all, on the first of `inputs` that it can. An error is a fault
    /// in the set-up, and not a finding.
    fn introduce(&self, _inputs: &[Arc<Term>], _purpose: Purpose) -> Result<(), Diagnostic> {
        Ok(())
    }

    /// How long a small input takes, once it has been introduced.
    fn latency(&self) -> Duration {
        Duration::ZERO
    }

    /// The words that add it to a command line.
    fn flags(&self) -> Vec<String> {
        Vec::new()
    }

    /// What it has done that no verdict shows.
    fn warnings(&self) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// Says that its claim is sure to fail, so that a search may save time on hangs from now on.
    fn hurry(&self) {}

    /// Whether it has skipped inputs, to save the time that they would cost.
    fn has_left_inputs_out(&self) -> bool {
        false
    }
}

/// Runs inputs for one thread, and deals with whatever goes wrong on the way.
pub trait Session {
    /// Announces the inputs that `run` will get next, so that work on them can start.
    fn expect(&mut self, _requests: &[Request]) {}

    /// From now on, a process that it starts for one run must be inside the `gate`.
    fn keep_to(&mut self, _gate: &Arc<Gate>) {}

    /// Announces the one input that `run` gets next, so that it can run beside other sessions.
    fn begin(&mut self, _input: Input) {}

    /// Runs one input. It overwrites `run`, so that allocations are reused.
    fn run(&mut self, input: Input, limits: Limits, run: &mut Run);

    /// Gives the latest `run`, which ran out, more fuel or time. If that doesn't help, it marks
    /// the run as endless.
    fn retry(&mut self, input: Input, limits: Limits, run: &mut Run);

    /// How far it has got with an input that it expects.
    fn readiness(&self, _input: &Arc<Term>) -> Readiness {
        Readiness::NeverWaits
    }

    /// The inputs that came before the latest one, where they could have left some state behind.
    fn history(&self) -> History {
        History::new()
    }

    /// Makes each later run follow these inputs, in a fresh copy of the artifact.
    fn set_history(&mut self, _history: &[Arc<Term>]) {}
}

/// The inputs that one copy of a program has had, in order.
pub type History = Vec<Arc<Term>>;

/// What runs are for, which decides how much care is worth its time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Once the claim is sure to fail, runs that seem to hang or loop are inconclusive.
    Search,
    /// Such runs are taken at face value.
    Shrink,
    /// Each run is in a fresh copy of the artifact, with all the fuel and time that it is due.
    Confirm,
    /// Each run is in a fresh copy, but one that seems to hang is taken at face value.
    Replay,
    /// Every input is run once, in order, starting in a fresh copy.
    #[cfg(feature = "cli")]
    Show,
}

#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub term: &'a Arc<Term>,
    /// The term as a Rust value, which is what the language's own artifacts take.
    pub decoded: &'a dyn Any,
    pub size: usize,
}

/// An input that a session is told to expect.
#[derive(Clone)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only programs work ahead"))]
pub struct Request {
    pub input: Arc<Term>,
    /// Whether every artifact in this process ran out of fuel on it, so that a hang shows nothing.
    pub seems_endless: bool,
}

#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only programs are waited for"))]
pub struct Limits {
    pub fuel: u64,
    /// After it, no further input is waited for.
    pub deadline: Deadline,
    /// As in [`Request`].
    pub seems_endless: bool,
}

/// How far a session has got with an input that it expects.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only programs work ahead"))]
pub enum Readiness {
    NeverWaits,
    Answered,
    Unanswered,
    /// It has hung or crashed on it.
    Faulted,
}
