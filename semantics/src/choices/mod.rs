//! The randomness that generators draw on.

mod integers;
mod source;

pub use integers::Integers;
pub use source::Choices;
