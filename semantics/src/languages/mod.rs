//! The built-in languages: a folder for each, and in it a file for each artifact.

#[doc(hidden)]
pub mod arithmetic;
mod control;
#[doc(hidden)]
pub mod dyck;
#[doc(hidden)]
pub mod environments;
#[doc(hidden)]
pub mod exceptions;
#[doc(hidden)]
pub mod imp;
#[doc(hidden)]
pub mod interrupts;
#[doc(hidden)]
pub mod lambda;
#[doc(hidden)]
pub mod scoped_interrupts;
#[doc(hidden)]
pub mod shunting_yard;
mod token_lists;

use crate::{DefinitionError, Language};

/// Every built-in language.
///
/// ```
/// let interrupts = coincide_semantics::languages::catalogue().remove(0)?;
/// let outcome = interrupts.outcome("natural", "{Catch {Throw} 1}", 100)?;
/// assert_eq!(outcome.to_string(), "{Value 1 {U} 1}");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn catalogue() -> Vec<Result<Language, DefinitionError>> {
    vec![
        interrupts::language(),
        arithmetic::language(),
        exceptions::language(),
        scoped_interrupts::language(),
        environments::language(),
        dyck::language(),
        shunting_yard::language(),
        lambda::language(),
        imp::language(),
    ]
}
