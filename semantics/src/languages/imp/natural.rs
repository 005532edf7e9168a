//! Figure 1.2: a natural semantics. It is not compositional, as `While` evaluates itself again.

use super::syntax::{AExpr, BExpr, Cmd, State};
use crate::{Meter, Metered};

pub fn run(cmd: &Cmd, meter: &Meter) -> Metered<State> {
    eval(State::default(), cmd, meter)
}

fn eval(mut state: State, mut cmd: &Cmd, meter: &Meter) -> Metered<State> {
    // Going round this loop is a tail call.
    loop {
        meter.step("eval", (cmd, &state))?;
        (state, cmd) = match cmd {
            Cmd::Skip => return Ok(state),
            Cmd::Assign(name, value) => {
                state.set(name, aval(&state, value, meter)?);
                return Ok(state);
            }
            Cmd::If(test, then, _) if bval(&state, test, meter)? => (state, &**then),
            Cmd::If(_, _, otherwise) => (state, &**otherwise),
            Cmd::Seq(first, second) => (eval(state, first, meter)?, &**second),
            Cmd::While(test, body) if bval(&state, test, meter)? => {
                (eval(state, body, meter)?, cmd)
            }
            Cmd::While(..) => return Ok(state),
        };
    }
}

fn aval(state: &State, expr: &AExpr, meter: &Meter) -> Metered<i64> {
    meter.step("aval", (expr,))?;
    let value = |operand| aval(state, operand, meter);
    Ok(match expr {
        AExpr::Lit(n) => *n,
        AExpr::Var(name) => state.get(name),
        AExpr::Add(a, b) => value(a)?.wrapping_add(value(b)?),
        AExpr::Sub(a, b) => value(a)?.wrapping_sub(value(b)?),
        AExpr::Mul(a, b) => value(a)?.wrapping_mul(value(b)?),
    })
}

fn bval(state: &State, expr: &BExpr, meter: &Meter) -> Metered<bool> {
    meter.step("bval", (expr,))?;
    Ok(match expr {
        BExpr::Lit(truth) => *truth,
        BExpr::Eq(a, b) => aval(state, a, meter)? == aval(state, b, meter)?,
        BExpr::Lt(a, b) => aval(state, a, meter)? < aval(state, b, meter)?,
        BExpr::Not(inner) => !bval(state, inner, meter)?,
        BExpr::And(a, b) => bval(state, a, meter)? && bval(state, b, meter)?,
    })
}
