//! An executor for anything that is started once and then answers one request after another.
//! It restarts what breaks, and finds the input that broke it.

mod connection;
mod executor;
mod pool;
mod session;

pub use connection::{Channel, Mishap, Trouble};
pub use pool::{Server, Supervisor};

#[cfg(test)]
pub use super::process::Errors;
