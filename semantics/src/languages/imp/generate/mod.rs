//! Random programs. From the grammar alone, nearly every loop runs never or for ever.

mod counting;
mod tangled;
mod trial;

use std::rc::Rc;

use super::syntax::{AExpr, Cmd, Name};
use crate::Choices;

pub fn program(choices: &mut Choices, size: usize) -> Cmd {
    let is_tangled = choices.style([(5, false), (3, true)]);
    let tangled = is_tangled.then(|| tangled::program(choices, size)).flatten();
    tangled.unwrap_or_else(|| counting::program(choices, size))
}

/// What `clearing` adds to a size.
const CLEARING: usize = 4;

/// The outcome shows every variable, so none is ever dead unless the program ends by clearing it.
fn clearing(body: Rc<Cmd>, temporary: Name) -> Rc<Cmd> {
    Rc::new(Cmd::Seq(body, Cmd::Assign(temporary, AExpr::Lit(0).into()).into()))
}
