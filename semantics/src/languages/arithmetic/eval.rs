//! Section 1.3: the evaluator that the derivation starts from.

use super::{Expr, Value};
use crate::{Meter, Metered};

pub fn run(expr: &Expr, meter: &Meter) -> Metered<Value> {
    eval(expr, meter).map(Value)
}

fn eval(expr: &Expr, meter: &Meter) -> Metered<i64> {
    meter.step("eval", (expr,))?;
    Ok(match expr {
        Expr::Val(n) => *n,
        Expr::Add(x, y) => eval(x, meter)?.wrapping_add(eval(y, meter)?),
    })
}
