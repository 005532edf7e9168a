//! Names the artifact and the input when Rust code loops, overflows its stack or ends the process.
//!
//! None of these can be undone, so the process ends too. Each runner has a [`Monitor`], through
//! which it publishes what it is running, and one thread polls them all. That thread also halts
//! long runs when time is up.

mod monitor;
#[cfg(unix)]
pub mod signals;
mod slot;

pub use monitor::{Monitor, OVERTIME};
pub use slot::Scene;
#[cfg(feature = "cli")]
pub use slot::{Epilogue, FatalRun, Rescue};
