//! IMP, the language of assignments and loops, after Figure 1.2 of Maciej Buszka, "The Functional
//! Correspondence Applied", in each of the semantic formats of its Section 1.2.

mod denotational;
mod generate;
mod machine;
mod natural;
mod sos;
pub mod syntax;
mod vm;

use crate::{DefinitionError, Language};

pub fn language() -> Result<Language, DefinitionError> {
    Language::define("imp")
        .about("Assignments, conditionals and loops (Buszka)")
        .outcomes(
            "{State [{Var string integer} …]}, with the variables that aren't 0, sorted by name",
        )
        .generator(generate::program)
        .metered("natural", "Buszka, Figure 1.2", natural::run)
        .metered(
            "denotational",
            "Buszka, Section 1.2: natural, made compositional",
            denotational::run,
        )
        .metered("sos", "A structural operational semantics", sos::run)
        .metered(
            "machine",
            "Buszka, Sections 2.1 and 2.2: natural in CPS, defunctionalized",
            machine::run,
        )
        .metered("vm", "machine, as compiler and VM", vm::run)
        .build()
}
