//! Figure 4: `disentangled`, with its two functions on the counter merged into one, over the sum
//! of their other arguments. With one consumer, the counter is in defunctionalized form.

use super::Parenthesis::{L, R};
use super::Word;
use crate::{Meter, Metered};

/// A tail call of one of the two functions.
enum Call<'a> {
    Run(&'a Word, usize),
    RunAux(usize, Option<&'a Word>),
}

pub fn recognize(word: &Word, meter: &Meter) -> Metered<bool> {
    let mut call = Call::Run(word, 0);
    loop {
        match call {
            Call::Run(word, c) => meter.step("run", (word, c))?,
            Call::RunAux(c, rest) => meter.step("run-aux", (c, rest))?,
        }
        call = match call {
            Call::Run([], c) => Call::RunAux(c, None),
            Call::Run([L, rest @ ..], c) => Call::Run(rest, c + 1),
            Call::Run([R, rest @ ..], c) => Call::RunAux(c, Some(rest)),

            Call::RunAux(0, None) => return Ok(true),
            Call::RunAux(_, None) | Call::RunAux(0, Some(_)) => return Ok(false),
            Call::RunAux(c, Some(rest)) => Call::Run(rest, c - 1),
        };
    }
}
