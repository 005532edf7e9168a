//! What a language is to coincide: a grammar, artifacts behind the [`Semantics`] trait, and
//! [`Claim`]s about them. The `coincide` crate tests the claims, and re-exports these items.
//!
//! Modules and methods that are hidden from this documentation serve that crate and the derives.
//! They may change in any release.

// The derives name this crate by its outside name.
extern crate self as coincide_semantics;

mod choices;
#[doc(hidden)]
pub mod claim;
#[doc(hidden)]
pub mod grammar;
#[cfg(feature = "idl")]
#[doc(hidden)]
pub mod idl;
#[doc(hidden)]
pub mod integers;
#[doc(hidden)]
pub mod language;
#[cfg(feature = "languages")]
pub mod languages;
#[doc(hidden)]
pub mod limits;
mod meter;
#[cfg(feature = "languages")]
#[doc(hidden)]
pub mod mutants;
#[doc(hidden)]
pub mod panics;
#[doc(hidden)]
pub mod probe;
#[doc(hidden)]
pub mod run;
mod semantics;
mod shared;
mod syntax;
#[doc(hidden)]
pub mod term;
#[doc(hidden)]
pub mod text;

mod definition;

pub use choices::Choices;
#[doc(inline)]
pub use claim::Claim;
pub use coincide_derive::{SemanticsSyntax as Syntax, SemanticsToTerm as ToTerm};
pub use definition::{Definition, DefinitionError};
#[doc(inline)]
pub use language::Language;
pub use meter::{Meter, Metered, OutOfFuel};
pub use semantics::Semantics;
pub use shared::{Shared, Stack};
pub use syntax::Syntax;
#[doc(inline)]
pub use term::{Fields, Term, ToTerm, Writer};
#[doc(inline)]
pub use text::Diagnostic;

/// The traits without the derives of the same names, for `coincide` to pair with its own.
#[doc(hidden)]
pub mod traits {
    pub use crate::syntax::Syntax;
    pub use crate::term::ToTerm;
}

#[doc(hidden)]
pub mod __derive {
    pub use crate::grammar::{Alternative, Builder, SortId};
    pub use crate::syntax::Cursor;
}
