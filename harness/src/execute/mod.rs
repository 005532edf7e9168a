//! Runs inputs. An [`Executor`] stands for one artifact, wherever that lives, and a [`Runner`]
//! drives all those of a [`Lineup`] on one thread. Only this folder knows that processes exist.

mod calls;
#[cfg(all(feature = "cli", unix))]
pub mod command;
mod entrance;
mod executor;
#[cfg(feature = "cli")]
mod health;
mod in_process;
#[cfg(feature = "cli")]
mod invocation;
#[cfg(unix)]
mod isolated;
#[cfg(not(unix))]
#[path = "isolated/elsewhere.rs"]
mod isolated;
#[cfg(any(feature = "cli", feature = "dev"))]
pub mod json;
mod leeway;
mod lineup;
mod numbers;
mod pace;
mod printed;
#[cfg(unix)]
mod process;
#[cfg(feature = "cli")]
pub mod program;
mod runner;
mod screen;
#[cfg(feature = "cli")]
pub mod server;
mod trace;
mod twin;
mod watchdog;

pub use calls::CallGraph;
#[cfg(feature = "cli")]
pub use calls::Calls;
pub use entrance::Entrance;
pub use executor::{History, Input, Purpose};
pub use isolated::{Isolation, arrive_at_check};
pub use lineup::{Lineup, Placement, Selection, Tested};
pub use pace::SlowRun;
pub use runner::{Observation, Patience, Runner};
pub use screen::{Role, Screen};
pub use trace::Trace;
pub use twin::{is_a_twin, spellings_for};
#[cfg(feature = "cli")]
pub use watchdog::{Epilogue, FatalRun, Rescue};
#[cfg(feature = "cli")]
pub use {
    executor::Executor,
    invocation::{Invocation, anchored},
    isolated::arrive_at_main,
    leeway::Leeway,
    process::{Tool, janitor::serve_if_asked},
    twin::twin_of,
};
