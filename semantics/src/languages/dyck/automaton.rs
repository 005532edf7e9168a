//! Figure 2: a push-down automaton. Its one function looks at the word and the counter together.

use super::Parenthesis::{L, R};
use super::Word;
use crate::{Meter, Metered};

pub fn recognize(mut word: &Word, meter: &Meter) -> Metered<bool> {
    let mut counter = 0_usize;
    loop {
        meter.step("run", (word, counter))?;
        (word, counter) = match (word, counter) {
            ([], 0) => return Ok(true),
            ([], _) => return Ok(false),
            ([L, rest @ ..], c) => (rest, c + 1),
            ([R, ..], 0) => return Ok(false),
            ([R, rest @ ..], c) => (rest, c - 1),
        };
    }
}
