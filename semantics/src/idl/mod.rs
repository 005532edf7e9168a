//! The Interpreter Definition Language of Maciej Buszka's thesis, "The Functional Correspondence
//! Applied": its reader, its evaluator, and the transformations between evaluators and machines.

mod eval;
mod file;
mod forms;
mod grammar;
mod language;
mod read;
pub mod syntax;

pub use file::File;
pub use language::{Options, language};
