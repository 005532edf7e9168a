//! Lets libFuzzer search among a language's terms.
//!
//! A fuzzer's input is term text after a line that names its language, so a crash file can be read,
//! and given to `coincide run`. Any other bytes are taken as the generator's choices.

mod constants;
mod fuzzer;
mod mutator;
mod target;

pub use fuzzer::Fuzzer;
