//! One implementation of a language, and what a run of it may report.

mod meter;
pub mod panics;
pub mod probe;
mod run;
mod semantics;
mod ways;

use std::any::Any;
use std::sync::Arc;

pub use meter::{Meter, Metered, OutOfFuel, Pulse};
use probe::Prober;
pub use run::{Ending, Outcomes, Run};
pub use semantics::Semantics;
pub use ways::{Branch, Ways};

use crate::text::Source;

pub type Runner = dyn Fn(&dyn Any, &Meter, &mut Run) -> Metered<()> + Send + Sync;

/// An artifact with its Rust types forgotten.
#[derive(Clone)]
pub struct Artifact {
    pub name: String,
    pub source: String,
    pub runner: Arc<Runner>,
    /// Present if its runs say what they reached.
    pub arms: Option<Arc<Arms>>,
    /// Present if it can run an input that is not yet written.
    pub prober: Option<Arc<Prober>>,
}

/// The branches of an artifact's source.
pub struct Arms {
    pub source: Arc<Source>,
    /// None for a branch that is not worth reporting.
    pub places: Vec<Option<ArmPlace>>,
}

pub struct ArmPlace {
    /// It may be one that the artifact's own source imports.
    pub source: Arc<Source>,
    pub pattern: std::ops::Range<usize>,
    pub function: &'static str,
    /// Whether it only gives an error, which a precondition should keep every input from.
    pub is_ruled_out: bool,
}

impl Arms {
    /// The first features of a run belong to the arms, this many to each.
    pub const FEATURES_EACH: u32 = 16;

    /// Whether the feature comes from a run that gave a value, and not an error.
    pub fn is_of_a_success(feature: u32) -> bool {
        feature % 2 == 1
    }
}

impl Artifact {
    /// Overwrites `run`, keeping its allocation.
    #[inline]
    pub fn run(&self, input: &dyn Any, meter: &Meter, run: &mut Run) {
        run.detail = None;
        run.held = None;
        run.outcomes = Outcomes::Some;
        run.is_endless = false;
        run.is_unprinted = false;
        run.reached.clear();

        match panics::catch(|| (self.runner)(input, meter, run)) {
            Ok(Ok(())) => run.ending = Ending::Finished,
            Ok(Err(_)) if Pulse::is_halted() => run.end(Ending::TimedOut, ""),
            Ok(Err(_)) => run.end(Ending::OutOfFuel, ""),
            Err(message) => run.end(Ending::Crashed, &message),
        }

        run.steps = Some(meter.steps());
        run.spent = meter.spent();
        run.tally = meter.tallied();
    }
}
