//! Generators as a competent user of each engine would write them: recursion bounded by depth or
//! size, `any` integer, and names from a small pool so that variables meet their binders.

pub mod proptest;
pub mod quickcheck;

/// Runs an engine's inputs, against the clock.
pub trait Trial {
    /// The generator is built, and the first input is about to be drawn.
    fn start(&mut self);
    /// False ends the search.
    fn passes(&mut self, input: &dyn std::any::Any) -> bool;
}

const NAMES: [&str; 3] = ["x", "y", "z"];
