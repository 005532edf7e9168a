//! `natural` in continuation-passing style, defunctionalized: an abstract machine. Each frame is a
//! place where `natural` was waiting for a call to return.

use super::syntax::{AExpr, BExpr, Cmd, Name, State};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm, Clone, Copy)]
enum Operator {
    Add,
    Sub,
    Mul,
    Eq,
    Lt,
}

#[derive(ToTerm)]
enum Frame<'a> {
    Left(Operator, &'a AExpr),
    Right(i64, Operator),
    Not,
    And(&'a BExpr),
    Assign(&'a Name),
    If(&'a Cmd, &'a Cmd),
    /// The body, and the whole loop.
    While(&'a Cmd, &'a Cmd),
    Seq(&'a Cmd),
}

#[derive(ToTerm, Clone, Copy)]
enum Value {
    #[term(bare)]
    Int(i64),
    #[term(bare)]
    Bool(bool),
    Done,
}

enum Mode<'a> {
    Eval(&'a Cmd),
    Aval(&'a AExpr),
    Bval(&'a BExpr),
    Continue(Value),
}

pub fn run(cmd: &Cmd, meter: &Meter) -> Metered<State> {
    use Mode::{Aval, Bval, Continue, Eval};
    let (mut mode, mut stack, mut state) = (Eval(cmd), Vec::new(), State::default());
    loop {
        match mode {
            Eval(cmd) => meter.step("eval", (cmd, &stack, &state))?,
            Aval(expr) => meter.step("aval", (expr, &stack, &state))?,
            Bval(expr) => meter.step("bval", (expr, &stack, &state))?,
            Continue(value) => meter.step("continue", (&stack, value, &state))?,
        }
        let pushed;
        (mode, pushed) = match mode {
            Eval(Cmd::Skip) => (Continue(Value::Done), None),
            Eval(Cmd::Assign(name, value)) => (Aval(value), Some(Frame::Assign(name))),
            Eval(Cmd::If(test, then, otherwise)) => (Bval(test), Some(Frame::If(then, otherwise))),
            Eval(Cmd::Seq(first, second)) => (Eval(first), Some(Frame::Seq(second))),
            Eval(whole @ Cmd::While(test, body)) => (Bval(test), Some(Frame::While(body, whole))),

            Aval(AExpr::Lit(n)) => (Continue(Value::Int(*n)), None),
            Aval(AExpr::Var(name)) => (Continue(Value::Int(state.get(name))), None),
            Aval(AExpr::Add(a, b)) => (Aval(a), Some(Frame::Left(Operator::Add, b))),
            Aval(AExpr::Sub(a, b)) => (Aval(a), Some(Frame::Left(Operator::Sub, b))),
            Aval(AExpr::Mul(a, b)) => (Aval(a), Some(Frame::Left(Operator::Mul, b))),

            Bval(BExpr::Lit(truth)) => (Continue(Value::Bool(*truth)), None),
            Bval(BExpr::Eq(a, b)) => (Aval(a), Some(Frame::Left(Operator::Eq, b))),
            Bval(BExpr::Lt(a, b)) => (Aval(a), Some(Frame::Left(Operator::Lt, b))),
            Bval(BExpr::Not(inner)) => (Bval(inner), Some(Frame::Not)),
            Bval(BExpr::And(a, b)) => (Bval(a), Some(Frame::And(b))),

            Continue(value) => match (stack.pop(), value) {
                (None, _) => return Ok(state),
                (Some(Frame::Left(operator, b)), Value::Int(n)) => {
                    (Aval(b), Some(Frame::Right(n, operator)))
                }
                (Some(Frame::Right(n, operator)), Value::Int(m)) => {
                    (Continue(operate(operator, n, m)), None)
                }
                (Some(Frame::Not), Value::Bool(truth)) => (Continue(Value::Bool(!truth)), None),
                (Some(Frame::And(b)), Value::Bool(true)) => (Bval(b), None),
                (Some(Frame::And(_)), Value::Bool(false)) => (Continue(value), None),
                (Some(Frame::Assign(name)), Value::Int(n)) => {
                    state.set(name, n);
                    (Continue(Value::Done), None)
                }
                (Some(Frame::If(then, _)), Value::Bool(true)) => (Eval(then), None),
                (Some(Frame::If(_, otherwise)), Value::Bool(false)) => (Eval(otherwise), None),
                (Some(Frame::While(body, whole)), Value::Bool(true)) => {
                    (Eval(body), Some(Frame::Seq(whole)))
                }
                (Some(Frame::While(..)), Value::Bool(false)) => (Continue(Value::Done), None),
                (Some(Frame::Seq(next)), Value::Done) => (Eval(next), None),
                _ => unreachable!("each frame gets the sort of value that it was pushed for"),
            },
        };
        stack.extend(pushed);
    }
}

fn operate(operator: Operator, n: i64, m: i64) -> Value {
    match operator {
        Operator::Add => Value::Int(n.wrapping_add(m)),
        Operator::Sub => Value::Int(n.wrapping_sub(m)),
        Operator::Mul => Value::Int(n.wrapping_mul(m)),
        Operator::Eq => Value::Bool(n == m),
        Operator::Lt => Value::Bool(n < m),
    }
}
