//! Planted bugs, for measuring how soon the search finds them and how far they shrink.
//!
//! Each file has an implementation of its own, which is correct without a bug. Each bug rewrites
//! one of its rules. Nothing here is known to the real artifacts, the generator or the shrinker.

mod arithmetic;
mod bugs;
mod dyck;
mod environments;
mod exceptions;
mod families;
mod imp;
mod interrupts;
mod lambda;
mod scoped_interrupts;
mod shunting_yard;

pub use bugs::Description;
pub use families::{Family, Mutant, catalogue, families};
