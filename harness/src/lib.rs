//! Do these implementations define the same language, and if not, what is the smallest program
//! that shows it?
//!
//! Derive [`Syntax`] for your programs, put your implementations in a [`Language`], and hand that
//! to [`assert_holds`] in a test.
//!
//! ```
//! use coincide::{Language, Syntax};
//!
//! #[derive(Syntax)]
//! enum Expr {
//!     Lit(i8),
//!     Neg(Box<Expr>),
//! }
//!
//! fn direct(expr: &Expr) -> i64 {
//!     match expr {
//!         Expr::Lit(n) => i64::from(*n),
//!         Expr::Neg(inner) => -direct(inner),
//!     }
//! }
//!
//! fn with_sign(expr: &Expr, sign: i64) -> i64 {
//!     match expr {
//!         Expr::Lit(n) => sign * i64::from(*n),
//!         Expr::Neg(inner) => with_sign(inner, -sign),
//!     }
//! }
//!
//! coincide::assert_holds(
//!     Language::define("negation")
//!         .function("direct", direct)
//!         .function("with-sign", |expr| with_sign(expr, 1)),
//! );
//! ```
//!
//! | feature | adds |
//! | --- | --- |
//! | `cli` | `coincide::main`: the whole command line, for your own languages |
//! | `proptest`, `quickcheck` | Those crates' `Arbitrary` for [`Input`] and [`Case`] |
//! | `languages` | The built-in languages |
//! | `bin` (default) | The `coincide` binary. A test needs none of this: set `default-features = false` |
//!
//! A field that can't be generated is refused at compile time.
//!
//! ```compile_fail,E0277
//! #[derive(coincide::Syntax)]
//! struct Weighted(f64);
//! ```

#![cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command line uses the rest"))]

mod check;
#[cfg(feature = "cli")]
mod cli;
mod corpus;
mod engines;
mod files;
mod findings;
mod fuzz;
mod generate;
mod judge;
#[cfg(feature = "languages")]
#[doc(hidden)]
pub mod mutants;
#[doc(hidden)]
pub mod oracles;
mod program;
mod report;
mod round;
mod search;
mod shrink;
mod single;
mod subject;
mod testing;
mod watchdog;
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
pub use engines::{Case, Defined, Input};
pub use fuzz::Fuzzer;
pub use report::Verdict;
pub use testing::{Check, Checked, assert_holds};

/// Locks a mutex. If its holder panicked, that panic is already on its way to the user.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// The name of the binary, once `main` has seen it.
static PROGRAM_NAME: std::sync::OnceLock<String> = std::sync::OnceLock::new();

fn program_name() -> &'static str {
    PROGRAM_NAME.get().map_or("coincide", String::as_str)
}
