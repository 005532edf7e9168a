//! A denotational semantics. Each phrase is turned into a function of the state, made only from
//! the functions of its parts, and no syntax is looked at while they run. A loop is a fixed point.

use super::syntax::{AExpr, BExpr, Cmd, State};
use crate::{Meter, Metered};

type Valuation<'a, T> = Box<dyn Fn(&State) -> Metered<T> + 'a>;
type Transformer<'a> = Box<dyn Fn(State) -> Metered<State> + 'a>;

pub fn run(cmd: &Cmd, meter: &Meter) -> Metered<State> {
    command(cmd, meter)(State::default())
}

fn command<'a>(cmd: &'a Cmd, meter: &'a Meter) -> Transformer<'a> {
    let meaning: Transformer = match cmd {
        Cmd::Skip => Box::new(Ok),
        Cmd::Assign(name, value) => {
            let value = arithmetic(value, meter);
            Box::new(move |mut state| {
                state.set(name, value(&state)?);
                Ok(state)
            })
        }
        Cmd::If(test, then, otherwise) => {
            let (test, then, otherwise) =
                (boolean(test, meter), command(then, meter), command(otherwise, meter));
            Box::new(move |state| if test(&state)? { then(state) } else { otherwise(state) })
        }
        Cmd::Seq(first, second) => {
            let (first, second) = (command(first, meter), command(second, meter));
            Box::new(move |state| second(first(state)?))
        }
        Cmd::While(test, body) => least_fixed_point(boolean(test, meter), command(body, meter)),
    };
    // The phrase is kept only to label the step.
    Box::new(move |state| meter.step("command", (cmd, &state)).and_then(|()| meaning(state)))
}

/// The least `w` such that `w(s)` is `w(body(s))` if `test(s)`, and otherwise `s`.
fn least_fixed_point<'a>(test: Valuation<'a, bool>, body: Transformer<'a>) -> Transformer<'a> {
    Box::new(move |mut state| {
        while test(&state)? {
            state = body(state)?;
        }
        Ok(state)
    })
}

fn arithmetic<'a>(expr: &'a AExpr, meter: &'a Meter) -> Valuation<'a, i64> {
    let of = |operator, a, b| lift(operator, arithmetic(a, meter), arithmetic(b, meter));
    let meaning: Valuation<i64> = match expr {
        AExpr::Lit(n) => Box::new(|_| Ok(*n)),
        AExpr::Var(name) => Box::new(|state| Ok(state.get(name))),
        AExpr::Add(a, b) => of(i64::wrapping_add as fn(_, _) -> _, a, b),
        AExpr::Sub(a, b) => of(i64::wrapping_sub, a, b),
        AExpr::Mul(a, b) => of(i64::wrapping_mul, a, b),
    };
    Box::new(move |state| meter.step("arithmetic", (expr,)).and_then(|()| meaning(state)))
}

fn boolean<'a>(expr: &'a BExpr, meter: &'a Meter) -> Valuation<'a, bool> {
    let meaning: Valuation<bool> = match expr {
        BExpr::Lit(truth) => Box::new(|_| Ok(*truth)),
        BExpr::Eq(a, b) => lift(|n, m| n == m, arithmetic(a, meter), arithmetic(b, meter)),
        BExpr::Lt(a, b) => lift(|n, m| n < m, arithmetic(a, meter), arithmetic(b, meter)),
        BExpr::Not(inner) => {
            let inner = boolean(inner, meter);
            Box::new(move |state| Ok(!inner(state)?))
        }
        BExpr::And(a, b) => {
            let (a, b) = (boolean(a, meter), boolean(b, meter));
            Box::new(move |state| Ok(a(state)? && b(state)?))
        }
    };
    Box::new(move |state| meter.step("boolean", (expr,)).and_then(|()| meaning(state)))
}

/// An operator on values, as one on valuations.
fn lift<'a, T: 'a, U: 'a>(
    operator: fn(T, T) -> U,
    a: Valuation<'a, T>,
    b: Valuation<'a, T>,
) -> Valuation<'a, U> {
    Box::new(move |state| Ok(operator(a(state)?, b(state)?)))
}
