//! A reduction semantics by value: decompose, contract by substitution, plug, and start again.
//! Refocusing it, with environments for substitutions, would give `cek`.

use super::closed::{Expr, Node, load, substitute, unmarked};
use super::{Outcome, Term};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm)]
enum Frame {
    Function(Expr),
    /// Holds the function, which is a value.
    Argument(Expr),
    Left(Expr),
    /// Holds the left operand, which is a value.
    Right(Expr),
}

pub fn run(term: &Term, meter: &Meter) -> Metered<Outcome> {
    let mut program = load(term);
    loop {
        meter.step("reduce", (&program,))?;
        let mut context = Vec::new();
        let redex = decompose(&program, &mut context, meter)?;
        let contractum = match &**redex {
            Node::Lit(n) => return Ok(Outcome::Value(*n)),
            Node::Abs(..) => return Ok(Outcome::Function),
            Node::App(function, argument) => match &**unmarked(function) {
                Node::Abs(x, body) => substitute(body, x, argument, meter)?,
                _ => return Ok(Outcome::Stuck),
            },
            Node::Add(left, right) => match (&**unmarked(left), &**unmarked(right)) {
                (Node::Lit(n), Node::Lit(m)) => Expr::new(Node::Lit(n.wrapping_add(*m))),
                _ => return Ok(Outcome::Stuck),
            },
            _ => return Ok(Outcome::Stuck),
        };
        program = plug(context, contractum, meter)?;
    }
}

fn is_value(expr: &Expr) -> bool {
    matches!(**unmarked(expr), Node::Lit(_) | Node::Abs(..))
}

/// The leftmost term whose parts are values, or the whole term if that is one.
fn decompose<'a>(mut expr: &'a Expr, context: &mut Vec<Frame>, meter: &Meter) -> Metered<&'a Expr> {
    loop {
        meter.step("decompose", (expr, &*context))?;
        let (inner, frame) = match &**unmarked(expr) {
            Node::App(function, argument) if !is_value(function) => {
                (function, Frame::Function(argument.clone()))
            }
            Node::App(function, argument) if !is_value(argument) => {
                (argument, Frame::Argument(function.clone()))
            }
            Node::Add(left, right) if !is_value(left) => (left, Frame::Left(right.clone())),
            Node::Add(left, right) if !is_value(right) => (right, Frame::Right(left.clone())),
            _ => return Ok(unmarked(expr)),
        };
        context.push(frame);
        expr = inner;
    }
}

fn plug(mut context: Vec<Frame>, mut expr: Expr, meter: &Meter) -> Metered<Expr> {
    loop {
        meter.step("plug", (&context, &expr))?;
        expr = Expr::new(match context.pop() {
            None => return Ok(expr),
            Some(Frame::Function(argument)) => Node::App(expr, argument),
            Some(Frame::Argument(function)) => Node::App(function, expr),
            Some(Frame::Left(right)) => Node::Add(expr, right),
            Some(Frame::Right(left)) => Node::Add(left, expr),
        });
    }
}
