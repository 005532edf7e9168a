//! Environments as functions and as lists, after Olivier Danvy and Kevin Millikin,
//! "Refunctionalization at Work", Sections 2.2 and 2.4. Defunctionalization leads from the first to
//! the second, and refunctionalization back.

mod first_order;
mod higher_order;

use crate::{DefinitionError, Language, Syntax, ToTerm};

/// Extends the empty environment with each binding in turn, and then looks a name up.
#[derive(Syntax, Debug, Clone)]
pub struct Case {
    pub bindings: Vec<Extend>,
    pub name: String,
}

#[derive(Syntax, Debug, Clone)]
pub struct Extend(pub String, pub i64);

#[derive(ToTerm)]
pub enum Outcome {
    Value(i64),
    Unbound(String),
}

pub fn language() -> Result<Language, DefinitionError> {
    Language::define("environments")
        .about("Environments as functions and as lists (Danvy and Millikin)")
        .outcomes("{Value integer} | {Unbound string}")
        .always_terminates()
        .metered("higher-order", "Danvy and Millikin, Section 2.2", higher_order::run)
        .metered("first-order", "Danvy and Millikin, Sections 2.2 and 2.4", first_order::run)
        .build()
}
