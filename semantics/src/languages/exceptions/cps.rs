//! Step 1: `eval` with continuations added. Each takes a result that may be an exception.

use super::{Expr, Outcome};
use crate::{Meter, Metered};

type Cont<'a> = Box<dyn FnOnce(Option<i64>) -> Call<'a> + 'a>;

/// A tail call, made by the trampoline in `run`.
enum Call<'a> {
    Eval(&'a Expr, Cont<'a>),
    Continue(Cont<'a>, Option<i64>),
    Answer(Option<i64>),
}

pub fn run(expr: &Expr, meter: &Meter) -> Metered<Outcome> {
    let mut call = Call::Eval(expr, Box::new(Call::Answer));
    loop {
        call = match call {
            Call::Eval(expr, c) => meter.step("eval", (expr,)).map(|()| eval(expr, c))?,
            Call::Continue(c, result) => meter.step("c", (result,)).map(|()| c(result))?,
            Call::Answer(result) => return Ok(result.into()),
        };
    }
}

fn eval<'a>(expr: &'a Expr, c: Cont<'a>) -> Call<'a> {
    match expr {
        Expr::Val(n) => Call::Continue(c, Some(*n)),
        Expr::Throw => Call::Continue(c, None),
        Expr::Add(x, y) => Call::Eval(
            x,
            Box::new(move |left| match left {
                None => Call::Continue(c, None),
                Some(n) => Call::Eval(
                    y,
                    Box::new(move |right| Call::Continue(c, right.map(|m| n.wrapping_add(m)))),
                ),
            }),
        ),
        Expr::Catch(x, handler) => Call::Eval(
            x,
            Box::new(move |result| match result {
                None => Call::Eval(handler, c),
                Some(n) => Call::Continue(c, Some(n)),
            }),
        ),
    }
}
