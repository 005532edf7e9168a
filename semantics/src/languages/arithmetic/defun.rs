//! Step 2: `cps`, defunctionalized. Its three closures become three constructors, each holding
//! the closure's free variables, and `apply` does what they did.

use super::{Expr, Value};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm)]
enum Cont<'a> {
    C1,
    C2(&'a Expr, Box<Self>),
    C3(i64, Box<Self>),
}

/// A tail call, made by the trampoline in `run`.
enum Call<'a> {
    Eval(&'a Expr, Cont<'a>),
    Apply(Cont<'a>, i64),
    Answer(i64),
}

pub fn run(expr: &Expr, meter: &Meter) -> Metered<Value> {
    let mut call = Call::Eval(expr, Cont::C1);
    loop {
        call = match call {
            Call::Eval(expr, c) => meter.step("eval", (expr, &c)).map(|()| eval(expr, c))?,
            Call::Apply(c, n) => meter.step("apply", (&c, n)).map(|()| apply(c, n))?,
            Call::Answer(n) => return Ok(Value(n)),
        };
    }
}

fn eval<'a>(expr: &'a Expr, c: Cont<'a>) -> Call<'a> {
    match expr {
        Expr::Val(n) => Call::Apply(c, *n),
        Expr::Add(x, y) => Call::Eval(x, Cont::C2(y, Box::new(c))),
    }
}

fn apply(cont: Cont<'_>, value: i64) -> Call<'_> {
    match cont {
        Cont::C1 => Call::Answer(value),
        Cont::C2(y, c) => Call::Eval(y, Cont::C3(value, c)),
        Cont::C3(n, c) => Call::Apply(*c, n.wrapping_add(value)),
    }
}
