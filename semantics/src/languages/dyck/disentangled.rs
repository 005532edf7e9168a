//! Figure 3: `automaton`, disentangled. `run` looks only at the word, and each of the two places
//! that looked at the counter is now a function of its own.

use super::Parenthesis::{L, R};
use super::Word;
use crate::{Meter, Metered};

/// A tail call of one of the three functions.
enum Call<'a> {
    Run(&'a Word, usize),
    RunNil(usize),
    RunPar(usize, &'a Word),
}

pub fn recognize(word: &Word, meter: &Meter) -> Metered<bool> {
    let mut call = Call::Run(word, 0);
    loop {
        match call {
            Call::Run(word, c) => meter.step("run", (word, c))?,
            Call::RunNil(c) => meter.step("run-nil", (c,))?,
            Call::RunPar(c, rest) => meter.step("run-par", (c, rest))?,
        }
        call = match call {
            Call::Run([], c) => Call::RunNil(c),
            Call::Run([L, rest @ ..], c) => Call::Run(rest, c + 1),
            Call::Run([R, rest @ ..], c) => Call::RunPar(c, rest),

            Call::RunNil(0) => return Ok(true),
            Call::RunNil(_) => return Ok(false),

            Call::RunPar(0, _) => return Ok(false),
            Call::RunPar(c, rest) => Call::Run(rest, c - 1),
        };
    }
}
