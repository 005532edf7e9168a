//! Rust artifacts in a worker process, where a loop, an overflow, an abort or an `exit` is an outcome.

mod arrival;
mod client;
mod order;
mod process;
mod relations;
mod serve;
mod session;
mod state;
mod wire;
mod worker;

pub use arrival::arrive_at_check;
#[cfg(feature = "cli")]
pub use arrival::arrive_at_main;
pub use state::Isolation;
