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
//! | `smallvec`, `indexmap` | [`Syntax`] for the collections of those crates |
//! | `languages` | The built-in languages |
//! | `bin` (default) | The `coincide` binary. A test needs none of this: set `default-features = false` |
//!
//! A field that can't be generated is refused at compile time.
//!
//! ```compile_fail,E0277
//! #[derive(coincide::Syntax)]
//! struct Timed(std::time::Instant);
//! ```

// A case flows down this list, and each folder imports only from those above it.
mod base;

mod edit;

mod generate;

mod search;

mod execute;

mod judge;

mod reduce;

mod triage;

mod campaign;

mod report;

mod api;

#[cfg(feature = "dev")]
#[doc(hidden)]
pub mod dev;

#[cfg(feature = "cli")]
mod cli;

pub use api::{Case, Check, Checked, Defined, Fuzzer, Input, assert_holds};
#[cfg(feature = "cli")]
pub use cli::main;
pub use coincide_derive::{Syntax, ToTerm};
#[doc(hidden)]
pub use coincide_semantics::__derive;
#[cfg(feature = "languages")]
pub use coincide_semantics::languages;
pub use coincide_semantics::traits::{Syntax, ToTerm};
pub use coincide_semantics::{
    Choices, Claim, Cursor, Definition, DefinitionError, Diagnostic, Fields, GrammarBuilder,
    Integers, Language, Meter, Metered, OutOfFuel, Semantics, Shared, SortId, Stack, Term, Writer,
};
pub use report::Verdict;
