//! A structural operational semantics. Each step rewrites the program a little, expressions
//! included, until only `Skip` is left. A loop unrolls into a conditional.

use std::rc::Rc;

use super::syntax::{AExpr, BExpr, Cmd, State};
use crate::{Meter, Metered};

pub fn run(cmd: &Cmd, meter: &Meter) -> Metered<State> {
    let mut state = State::default();
    let mut rest = command(cmd, &mut state, meter)?;
    while let Some(cmd) = rest {
        rest = command(&cmd, &mut state, meter)?;
    }
    Ok(state)
}

/// The command after one step, unless it is `Skip`.
fn command(cmd: &Cmd, state: &mut State, meter: &Meter) -> Metered<Option<Rc<Cmd>>> {
    meter.step("command", (cmd, &*state))?;
    Ok(Some(match cmd {
        Cmd::Skip => return Ok(None),
        Cmd::Assign(name, value) => match arithmetic(value, state, meter)? {
            Step::To(value) => Cmd::Assign(name.clone(), value).into(),
            Step::Value(n) => {
                state.set(name, n);
                Cmd::Skip.into()
            }
        },
        Cmd::If(test, then, otherwise) => match boolean(test, state, meter)? {
            Step::To(test) => Cmd::If(test, then.clone(), otherwise.clone()).into(),
            Step::Value(true) => then.clone(),
            Step::Value(false) => otherwise.clone(),
        },
        Cmd::Seq(first, second) => match command(first, state, meter)? {
            Some(first) => Cmd::Seq(first, second.clone()).into(),
            None => second.clone(),
        },
        Cmd::While(test, body) => {
            let again = Cmd::Seq(body.clone(), Cmd::While(test.clone(), body.clone()).into());
            Cmd::If(test.clone(), again.into(), Cmd::Skip.into()).into()
        }
    }))
}

/// An expression either takes a step, or is a value already.
enum Step<E, V> {
    To(Rc<E>),
    Value(V),
}

fn arithmetic(expr: &AExpr, state: &State, meter: &Meter) -> Metered<Step<AExpr, i64>> {
    meter.step("arithmetic", (expr,))?;
    let reduced = match expr {
        AExpr::Lit(n) => return Ok(Step::Value(*n)),
        AExpr::Var(name) => AExpr::Lit(state.get(name)),
        AExpr::Add(a, b) => {
            operands(a, b, AExpr::Add, |n, m| AExpr::Lit(n.wrapping_add(m)), state, meter)?
        }
        AExpr::Sub(a, b) => {
            operands(a, b, AExpr::Sub, |n, m| AExpr::Lit(n.wrapping_sub(m)), state, meter)?
        }
        AExpr::Mul(a, b) => {
            operands(a, b, AExpr::Mul, |n, m| AExpr::Lit(n.wrapping_mul(m)), state, meter)?
        }
    };
    Ok(Step::To(reduced.into()))
}

fn boolean(expr: &BExpr, state: &State, meter: &Meter) -> Metered<Step<BExpr, bool>> {
    meter.step("boolean", (expr,))?;
    Ok(Step::To(match expr {
        BExpr::Lit(truth) => return Ok(Step::Value(*truth)),
        BExpr::Eq(a, b) => {
            operands(a, b, BExpr::Eq, |n, m| BExpr::Lit(n == m), state, meter)?.into()
        }
        BExpr::Lt(a, b) => {
            operands(a, b, BExpr::Lt, |n, m| BExpr::Lit(n < m), state, meter)?.into()
        }
        BExpr::Not(inner) => match boolean(inner, state, meter)? {
            Step::To(inner) => BExpr::Not(inner).into(),
            Step::Value(truth) => BExpr::Lit(!truth).into(),
        },
        BExpr::And(a, b) => match boolean(a, state, meter)? {
            Step::To(a) => BExpr::And(a, b.clone()).into(),
            Step::Value(true) => b.clone(),
            Step::Value(false) => a.clone(),
        },
    }))
}

/// The three rules of a binary operator: step on the left, step on the right, or compute.
fn operands<E>(
    a: &Rc<AExpr>,
    b: &Rc<AExpr>,
    rebuild: fn(Rc<AExpr>, Rc<AExpr>) -> E,
    compute: fn(i64, i64) -> E,
    state: &State,
    meter: &Meter,
) -> Metered<E> {
    Ok(match arithmetic(a, state, meter)? {
        Step::To(a) => rebuild(a, b.clone()),
        Step::Value(n) => match arithmetic(b, state, meter)? {
            Step::To(b) => rebuild(a.clone(), b),
            Step::Value(m) => compute(n, m),
        },
    })
}
