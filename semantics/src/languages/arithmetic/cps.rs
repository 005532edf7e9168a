//! Step 1: `eval` with continuations added, which fixes the order of evaluation.

use super::{Expr, Value};
use crate::{Meter, Metered};

type Cont<'a> = Box<dyn FnOnce(i64) -> Call<'a> + 'a>;

/// A tail call, made by the trampoline in `run`.
enum Call<'a> {
    Eval(&'a Expr, Cont<'a>),
    Continue(Cont<'a>, i64),
    Answer(i64),
}

pub fn run(expr: &Expr, meter: &Meter) -> Metered<Value> {
    let mut call = Call::Eval(expr, Box::new(Call::Answer));
    loop {
        call = match call {
            Call::Eval(expr, c) => meter.step("eval", (expr,)).map(|()| eval(expr, c))?,
            Call::Continue(c, n) => meter.step("c", (n,)).map(|()| c(n))?,
            Call::Answer(n) => return Ok(Value(n)),
        };
    }
}

fn eval<'a>(expr: &'a Expr, c: Cont<'a>) -> Call<'a> {
    match expr {
        Expr::Val(n) => Call::Continue(c, *n),
        Expr::Add(x, y) => Call::Eval(
            x,
            Box::new(move |n| {
                Call::Eval(y, Box::new(move |m| Call::Continue(c, n.wrapping_add(m))))
            }),
        ),
    }
}
