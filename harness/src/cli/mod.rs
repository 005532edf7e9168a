//! The command line.

mod actions;
mod arguments;
mod check;
mod console;
mod derive;
mod emit;
mod executors;
mod generate;
mod help;
mod inputs;
mod job;
mod keys;
mod list;
mod merge;
#[cfg(feature = "dev")]
mod mutants;
mod programs;
mod progress;
mod racket;
mod reduce;
mod refocus;
mod refun;
mod restart;
mod run;
mod signals;
mod start;
mod status;
mod steps;
mod streams;
mod targets;
mod trace;
mod values;

pub use start::main;
use status::{Failure, Status};
use streams::{complain, complain_of_each, note, output, warnings};
