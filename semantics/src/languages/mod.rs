//! The built-in languages: a folder for each, and in it a file for each artifact.

mod interrupts;

use crate::{DefinitionError, Language};

/// Every built-in language.
///
/// ```
/// let languages = coincide_semantics::languages::catalogue()?;
/// let outcome = languages[0].outcome("natural", "{Catch {Throw} 1}", 100)?;
/// assert_eq!(outcome.to_string(), "{Value 1 {U} 1}");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn catalogue() -> Result<Vec<Language>, DefinitionError> {
    [interrupts::language].iter().map(|language| language()).collect()
}
