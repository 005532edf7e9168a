//! Figure 5: `merged`, refunctionalized. Zero and successor have become two closures that do what
//! `run_aux` did with them, and the counter turns out to be a continuation.

use std::rc::Rc;

use super::Parenthesis::{L, R};
use super::Word;
use crate::{Meter, Metered, Shared};

type Counter<'a> = Shared<dyn Fn(Option<&'a Word>) -> Call<'a> + 'a>;

/// A tail call, made by the trampoline in `recognize`.
enum Call<'a> {
    Run(&'a Word, Counter<'a>),
    Continue(Counter<'a>, Option<&'a Word>),
    Answer(bool),
}

fn counter<'a>(body: impl Fn(Option<&'a Word>) -> Call<'a> + 'a) -> Counter<'a> {
    Shared::from(Rc::new(body) as Rc<dyn Fn(_) -> _>)
}

pub fn recognize(word: &Word, meter: &Meter) -> Metered<bool> {
    let mut call = Call::Run(word, counter(|rest| Call::Answer(rest.is_none())));
    loop {
        call = match call {
            Call::Run(word, c) => meter.step("run", (word,)).map(|()| run(word, c))?,
            Call::Continue(c, rest) => meter.step("c", (rest,)).map(|()| c(rest))?,
            Call::Answer(answer) => return Ok(answer),
        };
    }
}

fn run<'a>(word: &'a Word, c: Counter<'a>) -> Call<'a> {
    match word {
        [] => Call::Continue(c, None),
        [L, rest @ ..] => Call::Run(
            rest,
            counter(move |after| match after {
                None => Call::Answer(false),
                Some(after) => Call::Run(after, c.clone()),
            }),
        ),
        [R, rest @ ..] => Call::Continue(c, Some(rest)),
    }
}
