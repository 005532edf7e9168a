//! Random programs whose loops count, so that they run a few times and end. From the grammar alone,
//! nearly every loop runs never or for ever.

use std::rc::Rc;

use super::syntax::{AExpr, BExpr, Cmd};
use crate::Choices;

const VARIABLES: [&str; 3] = ["x", "y", "z"];
/// One for each level of nested loops. Other assignments leave them alone.
const COUNTERS: [&str; 3] = ["i", "j", "k"];
/// The size of a counting loop without its body.
const LOOP: usize = 14;

pub fn program(choices: &mut Choices, size: usize) -> Cmd {
    if size > LOOP && choices.chance(1, 3) {
        counting_loop(choices, size, 0)
    } else {
        command(choices, size, 0)
    }
}

/// Two sizes, of at least one each, that add up to `size`.
fn split(choices: &mut Choices, size: usize) -> (usize, usize) {
    let first = 1 + choices.below(size - 1);
    (first, size - first)
}

fn command(choices: &mut Choices, size: usize, loops: usize) -> Cmd {
    let inner = |choices: &mut Choices, size| Rc::new(command(choices, size, loops));
    match choices.below(8) {
        _ if size < 3 || choices.is_exhausted() => Cmd::Skip,
        4.. if size > LOOP && loops < COUNTERS.len() => counting_loop(choices, size, loops),
        3 if size >= 10 => {
            let test = 1 + choices.below(size / 2);
            let (then, otherwise) = split(choices, size - 1 - test);
            Cmd::If(boolean(choices, test, loops), inner(choices, then), inner(choices, otherwise))
        }
        pick if size >= 7 && (pick > 0 || size > 20) => {
            let (first, second) = split(choices, size - 5);
            Cmd::Seq(inner(choices, first + 2), inner(choices, second + 2))
        }
        _ => Cmd::Assign((*choices.pick(&VARIABLES)).into(), arithmetic(choices, size - 2, loops)),
    }
}

/// Counts up to a bound, or down to zero.
fn counting_loop(choices: &mut Choices, size: usize, loops: usize) -> Cmd {
    let (name, times) = (COUNTERS[loops], *choices.pick(&[2, 2, 3, 3, 4, 5, 1, 0, 9]));
    let (counter, number) = (|| Rc::new(AExpr::Var(name.into())), |n| Rc::new(AExpr::Lit(n)));
    let (start, test, next) = match choices.chance(1, 2) {
        false => (0, BExpr::Lt(counter(), number(times)), AExpr::Add(counter(), number(1))),
        true => (times, BExpr::Lt(number(0), counter()), AExpr::Sub(counter(), number(1))),
    };
    let body = Cmd::Seq(
        command(choices, size - LOOP, loops + 1).into(),
        Cmd::Assign(name.into(), next.into()).into(),
    );
    Cmd::Seq(
        Cmd::Assign(name.into(), number(start)).into(),
        Cmd::While(test.into(), body.into()).into(),
    )
}

fn arithmetic(choices: &mut Choices, size: usize, loops: usize) -> Rc<AExpr> {
    Rc::new(match choices.below(5) {
        _ if size >= 3 && !choices.is_exhausted() => {
            let node = *choices.pick(&[AExpr::Add, AExpr::Add, AExpr::Sub, AExpr::Mul]);
            let (a, b) = split(choices, size - 1);
            node(arithmetic(choices, a, loops), arithmetic(choices, b, loops))
        }
        0 | 1 => AExpr::Lit(choices.integer()),
        2 if loops > 0 => AExpr::Var((*choices.pick(&COUNTERS[..loops])).into()),
        _ => AExpr::Var((*choices.pick(&VARIABLES)).into()),
    })
}

fn boolean(choices: &mut Choices, size: usize, loops: usize) -> Rc<BExpr> {
    if size < 3 {
        return Rc::new(BExpr::Lit(choices.chance(1, 2)));
    }
    let (a, b) = split(choices, size - 1);
    Rc::new(match choices.below(6) {
        0 | 1 => BExpr::Lt(arithmetic(choices, a, loops), arithmetic(choices, b, loops)),
        2 | 3 => BExpr::Eq(arithmetic(choices, a, loops), arithmetic(choices, b, loops)),
        4 => BExpr::Not(boolean(choices, size - 1, loops)),
        _ => BExpr::And(boolean(choices, a, loops), boolean(choices, b, loops)),
    })
}
