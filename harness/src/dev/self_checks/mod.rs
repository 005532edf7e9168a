//! What our own fuzz targets assert of our parsers, transformations and generators. Each panics on a fault.

mod drafts;
mod evaluators;
mod programs;
mod readers;
mod rules;
mod small_steps;
mod transformations;

pub use drafts::{composes, probes_agree};
pub use readers::{grammar, idl, reader, reply};
pub use rules::rules;
pub use transformations::{compiles, derive, derives, refocus, round_trip};
