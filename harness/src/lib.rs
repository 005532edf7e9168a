//! Do these implementations define the same language, and if not, what is the smallest program
//! that shows it?

#![cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command line uses the rest"))]

mod check;
#[cfg(feature = "cli")]
mod cli;
mod corpus;
mod files;
mod findings;
mod fuzz;
mod generate;
mod judge;
#[doc(hidden)]
pub mod oracles;
mod report;
mod search;
mod shrink;
mod subject;
mod worker;

#[cfg(feature = "cli")]
pub use cli::main;
pub use coincide_derive::{Syntax, ToTerm};
#[doc(hidden)]
pub use coincide_semantics::__derive;
#[cfg(feature = "languages")]
pub use coincide_semantics::languages;
pub use coincide_semantics::traits::{Syntax, ToTerm};
pub use coincide_semantics::{
    Choices, Claim, Definition, DefinitionError, Diagnostic, Fields, Language, Meter, Metered,
    OutOfFuel, Semantics, Shared, Stack, Term, Writer,
};
pub use fuzz::Fuzzer;

/// Locks a mutex. If its holder panicked, that panic is already on its way to the user.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// The name of the binary, once `main` has seen it.
static PROGRAM_NAME: std::sync::OnceLock<String> = std::sync::OnceLock::new();

fn program_name() -> &'static str {
    PROGRAM_NAME.get().map_or("coincide", String::as_str)
}
