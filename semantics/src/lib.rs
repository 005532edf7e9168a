//! What a language is to coincide: a grammar, artifacts behind the [`Semantics`] trait, and
//! [`Claim`]s about them. The `coincide` crate tests the claims, and re-exports these items.
//!
//! Modules and methods that are hidden from this documentation serve that crate and the derives.
//! They may change in any release.

// The derives name this crate by its outside name.
extern crate self as coincide_semantics;

// Each folder imports only from those above it here.
#[doc(hidden)]
pub mod term;

#[doc(hidden)]
pub mod grammar;

#[doc(hidden)]
pub mod text;

#[doc(hidden)]
pub mod pattern;

mod syntax;

mod choices;

#[doc(hidden)]
pub mod rules;

#[doc(hidden)]
pub mod artifact;

#[doc(hidden)]
pub mod language;

#[cfg(feature = "idl")]
#[doc(hidden)]
pub mod idl;

#[cfg(feature = "antlr")]
#[doc(hidden)]
pub mod antlr;

#[cfg(feature = "languages")]
pub mod languages;

#[doc(inline)]
pub use artifact::{Meter, Metered, OutOfFuel, Semantics};
pub use choices::{Choices, Integers};
pub use coincide_derive::{SemanticsSyntax as Syntax, SemanticsToTerm as ToTerm};
#[doc(inline)]
pub use grammar::{Builder as GrammarBuilder, SortId};
#[doc(inline)]
pub use language::{Claim, Definition, DefinitionError, Language};
pub use syntax::{Cursor, Syntax};
#[doc(inline)]
pub use term::{Fields, Shared, Stack, Term, ToTerm, Writer};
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
    pub use crate::grammar::Alternative;
    pub use crate::syntax::scalars::Integer;
    pub use crate::syntax::via::{ByReference, ByValue, Via};
}
