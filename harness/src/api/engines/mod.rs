//! Our generator and shrinker, for the tests of other engines.

mod arbitrary;
#[cfg(feature = "proptest")]
mod proptest;
#[cfg(feature = "quickcheck")]
mod quickcheck;
mod sample;
#[cfg(any(feature = "proptest", feature = "quickcheck"))]
mod stepwise;

pub use sample::{Case, Defined, Input};
