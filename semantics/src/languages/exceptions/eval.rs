//! Section 1.4: the evaluator. An exception is the absence of a result.

use super::{Expr, Outcome};
use crate::{Meter, Metered};

pub fn run(expr: &Expr, meter: &Meter) -> Metered<Outcome> {
    eval(expr, meter).map(Outcome::from)
}

fn eval(expr: &Expr, meter: &Meter) -> Metered<Option<i64>> {
    meter.step("eval", (expr,))?;
    Ok(match expr {
        Expr::Val(n) => Some(*n),
        Expr::Throw => None,
        Expr::Add(x, y) => match eval(x, meter)? {
            None => None,
            Some(n) => eval(y, meter)?.map(|m| n.wrapping_add(m)),
        },
        Expr::Catch(x, handler) => match eval(x, meter)? {
            None => eval(handler, meter)?,
            Some(n) => Some(n),
        },
    })
}
