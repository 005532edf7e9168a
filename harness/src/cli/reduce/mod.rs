//! `reduce`

mod arguments;
mod command;
mod first_run;
mod output;
mod tracker;

pub use arguments::Reduce;
pub(super) use command::reduce;
