//! The main job for one language: replay, generate, run, judge and shrink. It returns totals.

mod closing;
mod confirm;
mod context;
mod costliest;
mod epoch;
mod examine;
#[cfg(feature = "cli")]
pub mod features;
mod given;
#[cfg(feature = "cli")]
pub mod goal;
pub mod known_file;
pub mod programs;
#[cfg(feature = "cli")]
pub mod reduce;
mod retest;
mod rule_warnings;
mod run;
mod sample;
mod screens;
mod search;
mod shrinking;
#[cfg(all(test, feature = "cli"))]
mod simulation;
mod slowness;
pub mod stored;
mod tally;
mod tester;
mod totals;
mod traces;
mod unanswered;
mod warnings;

pub use context::Campaign;
pub use costliest::Cost;
pub use run::thread_pool;
pub use sample::Sample;
pub use tester::Tester;
pub use totals::{ClaimTotals, StepCounts, Totals};
pub use unanswered::Unanswered;
