//! The Interpreter Definition Language of Maciej Buszka's thesis, "The Functional Correspondence
//! Applied": its reader, its evaluator, and the transformations between evaluators and machines.

mod derive;
mod eval;
mod file;
mod flow;
mod forms;
mod grammar;
mod language;
mod literals;
mod names;
mod print;
mod read;
pub mod refocus;
pub mod refun;
mod rewrite;
mod sources;
pub mod syntax;

pub use derive::{Derivation, Stage, compiler_and_machine, convert_closures};
pub use file::File;
pub use flow::{Flow, analyse, remarks};
pub use language::{Options, add_stages, language};
pub use print::{Remarks, latex, print};
