//! Step 2: `cps`, defunctionalized. There is one more constructor than for `arithmetic`, and
//! `apply` has a clause for each constructor and each sort of result.

use super::{Expr, Outcome};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm)]
enum Cont<'a> {
    C1,
    C2(&'a Expr, Box<Self>),
    C3(i64, Box<Self>),
    C4(&'a Expr, Box<Self>),
}

/// A tail call, made by the trampoline in `run`.
enum Call<'a> {
    Eval(&'a Expr, Cont<'a>),
    Apply(Cont<'a>, Option<i64>),
    Answer(Option<i64>),
}

pub fn run(expr: &Expr, meter: &Meter) -> Metered<Outcome> {
    let mut call = Call::Eval(expr, Cont::C1);
    loop {
        call = match call {
            Call::Eval(expr, c) => meter.step("eval", (expr, &c)).map(|()| eval(expr, c))?,
            Call::Apply(c, result) => {
                meter.step("apply", (&c, result)).map(|()| apply(c, result))?
            }
            Call::Answer(result) => return Ok(result.into()),
        };
    }
}

fn eval<'a>(expr: &'a Expr, c: Cont<'a>) -> Call<'a> {
    match expr {
        Expr::Val(n) => Call::Apply(c, Some(*n)),
        Expr::Throw => Call::Apply(c, None),
        Expr::Add(x, y) => Call::Eval(x, Cont::C2(y, Box::new(c))),
        Expr::Catch(x, handler) => Call::Eval(x, Cont::C4(handler, Box::new(c))),
    }
}

fn apply(cont: Cont<'_>, result: Option<i64>) -> Call<'_> {
    match (cont, result) {
        (Cont::C1, result) => Call::Answer(result),
        (Cont::C2(_, c) | Cont::C3(_, c), None) => Call::Apply(*c, None),
        (Cont::C2(y, c), Some(n)) => Call::Eval(y, Cont::C3(n, c)),
        (Cont::C3(n, c), Some(m)) => Call::Apply(*c, Some(n.wrapping_add(m))),
        (Cont::C4(handler, c), None) => Call::Eval(handler, *c),
        (Cont::C4(_, c), Some(n)) => Call::Apply(*c, Some(n)),
    }
}
