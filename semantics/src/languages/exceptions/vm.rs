//! The further work of Section 1.5: `machine`, factored into a compiler and a virtual machine.
//!
//! What `eval` decided by looking at the term is now decided once, by `compile`. `Mark` carries the
//! handler's code, which runs on into the same code as follows the `Catch`.

use super::{Expr, Outcome};
use crate::{Meter, Metered, Stack, ToTerm};

type Code = Stack<Op>;

#[derive(ToTerm)]
enum Op {
    Push(i64),
    Add,
    Mark(Code),
    Unmark,
    Throw,
}

#[derive(ToTerm)]
enum Item<'a> {
    #[term(bare)]
    Value(i64),
    Handler(&'a Code),
}

/// The code that evaluates `expr` and then does `rest`.
fn compile(expr: &Expr, rest: &Code) -> Code {
    match expr {
        Expr::Val(n) => rest.pushed(Op::Push(*n)),
        Expr::Throw => rest.pushed(Op::Throw),
        Expr::Add(x, y) => compile(x, &compile(y, &rest.pushed(Op::Add))),
        Expr::Catch(x, handler) => {
            compile(x, &rest.pushed(Op::Unmark)).pushed(Op::Mark(compile(handler, rest)))
        }
    }
}

pub fn run(expr: &Expr, meter: &Meter) -> Metered<Outcome> {
    let program = compile(expr, &Code::new());
    let (mut code, mut stack) = (&program, Vec::new());
    loop {
        meter.step("exec", (code, &stack))?;
        let Some((op, rest)) = code.split() else {
            return Ok(Outcome::Value(pop_value(&mut stack)));
        };
        code = rest;
        match op {
            Op::Push(n) => stack.push(Item::Value(*n)),
            Op::Add => {
                let sum = pop_value(&mut stack).wrapping_add(pop_value(&mut stack));
                stack.push(Item::Value(sum));
            }
            Op::Mark(handler) => stack.push(Item::Handler(handler)),
            Op::Unmark => drop(stack.remove(stack.len() - 2)),
            Op::Throw => match unwind(&mut stack, meter)? {
                Some(handler) => code = handler,
                None => return Ok(Outcome::Uncaught),
            },
        }
    }
}

fn unwind<'a>(stack: &mut Vec<Item<'a>>, meter: &Meter) -> Metered<Option<&'a Code>> {
    loop {
        meter.step("unwind", (&*stack,))?;
        match stack.pop() {
            None => return Ok(None),
            Some(Item::Handler(handler)) => return Ok(Some(handler)),
            Some(Item::Value(_)) => {}
        }
    }
}

fn pop_value(stack: &mut Vec<Item>) -> i64 {
    let Some(Item::Value(n)) = stack.pop() else {
        unreachable!("compiled code pushes its operands")
    };
    n
}
