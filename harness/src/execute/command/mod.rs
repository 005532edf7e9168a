//! Any command as an artifact: it is started once for each input, and gets its source text.

mod compare;
mod confinement;
mod copies;
mod environment;
mod executor;
mod launcher;
mod line;
mod outcome;
mod placeholder;
mod scratch;
mod syntax;
mod watch;

pub use compare::comparer;
pub use confinement::Confinement;
pub use environment::Variable;
pub use executor::{Command, Common};
pub use launcher::Standing;
pub use outcome::{Reading, Refusals, Replacement};
