//! The ways to check a language from Rust: a test, a fuzz target, or another engine's property.

mod check;
pub mod check_one;
mod checked;
mod engines;
mod fuzz;

pub use check::{Check, assert_holds};
pub use checked::Checked;
pub use engines::{Case, Defined, Input};
pub use fuzz::Fuzzer;
