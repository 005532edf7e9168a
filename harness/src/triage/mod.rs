//! Sorts failures into causes and known differences. It has no clock, opens no file and runs
//! nothing: where it needs a run, it asks its caller.

mod findings;
pub mod known;
mod rule;
#[cfg(test)]
mod tests;
mod witness;

pub use findings::{Cause, Findings, Owner, Signature};
pub use rule::{Explanation, Retrial, explain};
pub use witness::{Stability, Witness};
