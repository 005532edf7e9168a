//! Figure 6: `refunctionalized`, back in direct style. The counter is now the depth of the call
//! stack. The one closure that dropped its continuation is an early return.

use super::Parenthesis::{L, R};
use super::Word;
use crate::{Meter, Metered};

/// The figure's `throw exit false`.
struct Exit;

pub fn recognize(word: &Word, meter: &Meter) -> Metered<bool> {
    Ok(matches!(run(word, meter)?, Ok(None)))
}

/// Reads up to the first unmatched right bracket, if there is one, and returns what follows it.
fn run<'a>(mut word: &'a Word, meter: &Meter) -> Metered<Result<Option<&'a Word>, Exit>> {
    loop {
        meter.step("run", (word,))?;
        word = match word {
            [] => return Ok(Ok(None)),
            [L, rest @ ..] => match meter.recurse(|| run(rest, meter))? {
                Ok(Some(after)) => after,
                Ok(None) | Err(Exit) => return Ok(Err(Exit)),
            },
            [R, rest @ ..] => return Ok(Ok(Some(rest))),
        };
    }
}
