//! Composes large inputs that work. Left to chance, a large program fails before most of it has
//! run, or throws away what most of it computes, and so hides any bug there.
//!
//! An interpreter runs a draft with holes, and each hole is filled when the run gets to it. If the
//! run fails, one of the last choices is made again. So variables come to be bound and operands to
//! have the right types, though the grammar says nothing of either. A draft that gives a value is
//! then enlarged at one site after another, and a change stays if more of its leaves matter.
//!
//! Where there is a `#:given`, it is that which runs, so a type checker is solved as typing rules.

mod attempt;
mod composer;
mod enlarge;
mod facts;
mod fill;
mod strategy;
mod weights;

pub use strategy::by_running_drafts;
