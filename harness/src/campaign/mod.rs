//! The main job for one language: replay, generate, run, judge and shrink. It returns totals.

mod closing;
mod confirm;
mod context;
pub mod corpus;
mod epoch;
mod examine;
mod feedback;
#[cfg(feature = "cli")]
pub mod goal;
pub mod known_file;
mod ledger;
mod prospects;
#[cfg(feature = "cli")]
pub mod reduce;
mod retest;
mod run;
mod sample;
mod screens;
mod search;
mod shrinking;
#[cfg(all(test, feature = "cli"))]
mod simulation;
mod tester;
mod totals;
mod traces;
mod unanswered;
mod warnings;

pub use context::Campaign;
pub use run::thread_pool;
pub use sample::Sample;
pub use tester::Tester;
#[cfg(feature = "cli")]
pub use totals::add_counts;
pub use totals::{ClaimTotals, StepCounts, Totals};
pub use unanswered::Unanswered;
