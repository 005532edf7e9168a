//! Section 1.2: the stack machine, with a compiler for it. Unlike `machine`, it never sees a term.

use super::{Expr, Value};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm)]
enum Op {
    Push(i64),
    Add,
}

fn compile(expr: &Expr, code: &mut Vec<Op>) {
    match expr {
        Expr::Val(n) => code.push(Op::Push(*n)),
        Expr::Add(x, y) => {
            compile(x, code);
            compile(y, code);
            code.push(Op::Add);
        }
    }
}

pub fn run(expr: &Expr, meter: &Meter) -> Metered<Value> {
    let mut code = Vec::new();
    compile(expr, &mut code);
    let (mut ops, mut stack) = (code.as_slice(), Vec::new());
    loop {
        meter.step("exec", (ops, &stack))?;
        ops = match (ops, stack.as_mut_slice()) {
            ([Op::Push(n), rest @ ..], _) => {
                stack.push(*n);
                rest
            }
            ([Op::Add, rest @ ..], [.., m, n]) => {
                *m = i64::wrapping_add(*m, *n);
                stack.pop();
                rest
            }
            ([], [n]) => return Ok(Value(*n)),
            _ => unreachable!("compiled code leaves exactly its value on the stack"),
        };
    }
}
