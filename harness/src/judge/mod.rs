//! Decides what some runs on one input say about a claim. It runs nothing.

mod abridge;
mod baseline;
mod crash;
mod divergence;
mod judgement;
mod kind;
#[cfg(feature = "cli")]
mod symptom;
#[cfg(test)]
mod tests;

pub use abridge::abridge;
pub use baseline::is_unchanged;
pub use divergence::Divergence;
pub use judgement::{InconclusiveReason, Judgement, judge, plainly_agree};
pub use kind::Kind;
#[cfg(feature = "cli")]
pub use symptom::{is_repetition, is_same_difference};
