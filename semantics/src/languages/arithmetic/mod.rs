//! Integers and addition, after Graham Hutton and Joel Wright, "Calculating an Exceptional
//! Machine", Sections 1.2 and 1.3. The shortest derivation here, and the one to read first.

mod cps;
mod defun;
mod eval;
mod machine;
mod vm;

use crate::{DefinitionError, Language, Syntax, ToTerm};

#[derive(Syntax, Debug, Clone)]
pub enum Expr {
    #[term(bare)]
    Val(i64),
    Add(Box<Expr>, Box<Expr>),
}

#[derive(ToTerm)]
pub struct Value(pub i64);

pub fn language() -> Result<Language, DefinitionError> {
    Language::define("arithmetic")
        .about("Integers and addition (Hutton and Wright)")
        .outcomes("{Value integer}")
        .always_terminates()
        .metered("eval", "Hutton and Wright, Section 1.3", eval::run)
        .metered("cps", "Hutton and Wright, Section 1.3, step 1", cps::run)
        .metered("defun", "Hutton and Wright, Section 1.3, step 2", defun::run)
        .metered("machine", "Hutton and Wright, Section 1.3, step 3", machine::run)
        .metered("vm", "Hutton and Wright, Section 1.2, with a compiler", vm::run)
        .build()
}
