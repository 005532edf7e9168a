//! Grows large inputs that work out of small ones, where all that can be seen is whether an input
//! is accepted and what it gives.
//!
//! An input is edited a little at a time (`edits`, `graft`). A precondition says at once whether an
//! edit will do, and without one the run decides. Inputs with rare `features` have their dead code
//! cut out (`pruning`), and join the corpus.
//! The inputs that fail are cases too. Each is one edit away from one that works, which is how
//! errors deep in a run get tried.

mod child;
mod edits;
mod features;
mod fresh;
mod graft;
mod grammar_info;
mod grower;
mod member;
mod outcomes;
mod outline;
mod pruning;
mod strategy;

pub use strategy::from_inputs_that_work;
