//! A compiler to code with relative jumps, and a machine with a stack of handlers.

use crate::languages::exceptions::{Expr, Outcome};
use crate::{Meter, Metered};

bugs! {
    HandlerLeftInstalled "handler-left-installed" 13 "A handler stays after its body has finished",
    UnwindKeepsValues "unwind-keeps-values" 7 "Unwinding leaves values on the stack",
    OutermostHandlerFirst "outermost-handler-first" 5 "An exception goes to the outermost handler",
    FallsIntoHandler "falls-into-handler" 3 "A handler that is one instruction is not jumped over",
    ShortJump "short-jump" 19 "A jump has five bits, so it is wrong in long code",
    FourHandlers "four-handlers" 11 "A fifth nested handler overwrites the fourth",
    ConstantBodyFolded "constant-body-folded" 5 "A Catch is dropped if its body starts with a constant",
}

#[derive(Clone, Copy)]
enum Op {
    Push(i64),
    Add,
    Throw,
    Mark(usize),
    Unmark,
    Jump(usize),
}

fn compile(bug: Bug, expr: &Expr, code: &mut Vec<Op>) {
    match expr {
        Expr::Val(n) => code.push(Op::Push(*n)),
        Expr::Throw => code.push(Op::Throw),
        Expr::Add(left, right) => {
            compile(bug, left, code);
            compile(bug, right, code);
            code.push(Op::Add);
        }
        Expr::Catch(body, _)
            if bug == Bug::ConstantBodyFolded
                && matches!(&**body, Expr::Add(left, _) if matches!(**left, Expr::Val(_))) =>
        {
            compile(bug, body, code)
        }
        Expr::Catch(body, handler) => {
            let mark = code.len();
            code.push(Op::Mark(0));
            compile(bug, body, code);
            code.extend([Op::Unmark, Op::Jump(0)]);
            let start = code.len();
            compile(bug, handler, code);
            code[mark] = Op::Mark(start);
            code[start - 1] = Op::Jump(match (bug, code.len() - start) {
                (Bug::FallsIntoHandler, 1) => 0,
                (Bug::ShortJump, length) => length % 32,
                (_, length) => length,
            });
        }
    }
}

pub fn run(bug: Bug, expr: &Expr, meter: &Meter) -> Metered<Outcome> {
    let mut code = Vec::new();
    compile(bug, expr, &mut code);
    let (mut values, mut handlers, mut next) = (Vec::<i64>::new(), Vec::new(), 0);
    while let Some(&op) = code.get(next) {
        meter.step("run", (next,))?;
        next += 1;
        match op {
            Op::Push(n) => values.push(n),
            Op::Add => {
                let sum = values.drain(values.len().saturating_sub(2)..).fold(0, i64::wrapping_add);
                values.push(sum);
            }
            Op::Mark(start) => {
                if bug == Bug::FourHandlers {
                    handlers.truncate(3);
                }
                handlers.push((start, values.len()));
            }
            Op::Unmark => _ = handlers.pop_if(|_| bug != Bug::HandlerLeftInstalled),
            Op::Jump(length) => next += length,
            Op::Throw => {
                if bug == Bug::OutermostHandlerFirst {
                    handlers.truncate(1);
                }
                let Some((start, height)) = handlers.pop() else { return Ok(Outcome::Uncaught) };
                if bug != Bug::UnwindKeepsValues {
                    values.truncate(height);
                }
                next = start;
            }
        }
    }
    Ok(values.pop().into())
}
