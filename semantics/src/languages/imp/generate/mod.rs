//! Random programs. From the grammar alone, nearly every loop runs never or for ever.

mod counting;
mod tangled;
mod trial;

use super::syntax::Cmd;
use crate::Choices;

pub fn program(choices: &mut Choices, size: usize) -> Cmd {
    let is_tangled = choices.style([(3, false), (1, true)]);
    let tangled = is_tangled.then(|| tangled::program(choices, size)).flatten();
    tangled.unwrap_or_else(|| counting::program(choices, size))
}
