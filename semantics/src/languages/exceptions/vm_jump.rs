//! `vm` with flat code. `Mark` names its handler by address, and a `Jump` steps over the handler.
//!
//! Handlers have a stack of their own, where each notes the height of the value stack. So
//! unwinding is one step.

use super::{Expr, Outcome};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm, Clone, Copy)]
enum Op {
    Push(i64),
    Add,
    Mark(usize),
    Unmark,
    Throw,
    Jump(usize),
    Halt,
}

#[derive(ToTerm)]
struct Handler {
    address: usize,
    height: usize,
}

fn compile(expr: &Expr, code: &mut Vec<Op>) {
    match expr {
        Expr::Val(n) => code.push(Op::Push(*n)),
        Expr::Throw => code.push(Op::Throw),
        Expr::Add(x, y) => {
            compile(x, code);
            compile(y, code);
            code.push(Op::Add);
        }
        Expr::Catch(x, handler) => {
            // Both addresses are filled in once they are known.
            let mark = code.len();
            code.push(Op::Mark(0));
            compile(x, code);
            code.extend([Op::Unmark, Op::Jump(0)]);
            let start = code.len();
            compile(handler, code);
            code[mark] = Op::Mark(start);
            code[start - 1] = Op::Jump(code.len());
        }
    }
}

pub fn run(expr: &Expr, meter: &Meter) -> Metered<Outcome> {
    let mut code = Vec::new();
    compile(expr, &mut code);
    code.push(Op::Halt);
    let (mut next, mut values, mut handlers) = (0, Vec::<i64>::new(), Vec::new());
    loop {
        let op = code[next];
        meter.step("exec", (next, op, &values, &handlers))?;
        next += 1;
        match op {
            Op::Push(n) => values.push(n),
            Op::Add => {
                let sum = values.drain(values.len() - 2..).fold(0, i64::wrapping_add);
                values.push(sum);
            }
            Op::Mark(address) => handlers.push(Handler { address, height: values.len() }),
            Op::Unmark => handlers.truncate(handlers.len() - 1),
            Op::Throw => {
                let Some(Handler { address, height }) = handlers.pop() else {
                    return Ok(Outcome::Uncaught);
                };
                values.truncate(height);
                next = address;
            }
            Op::Jump(address) => next = address,
            Op::Halt => return Ok(Outcome::Value(values[values.len() - 1])),
        }
    }
}
