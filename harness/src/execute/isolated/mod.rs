//! Rust artifacts in a worker process, where a loop, an overflow, an abort or an `exit` is an outcome.

mod client;
mod process;
mod relations;
mod serve;
mod session;
mod state;
mod wire;
mod worker;

pub use state::Isolation;
