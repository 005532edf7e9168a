//! A compiler to code with relative jumps, and a machine with a stack of handlers.

use coincide_semantics::languages::exceptions::{Expr, Outcome};
use coincide_semantics::{Meter, Metered};

use super::bugs::bugs;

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

fn compile(bugs: Bugs, expr: &Expr, code: &mut Vec<Op>) {
    match expr {
        Expr::Val(n) => code.push(Op::Push(*n)),
        Expr::Throw => code.push(Op::Throw),
        Expr::Add(left, right) => {
            compile(bugs, left, code);
            compile(bugs, right, code);
            code.push(Op::Add);
        }
        Expr::Catch(body, _)
            if bugs.has(Bug::ConstantBodyFolded)
                && matches!(&**body, Expr::Add(left, _) if matches!(**left, Expr::Val(_))) =>
        {
            compile(bugs, body, code)
        }
        Expr::Catch(body, handler) => {
            let mark = code.len();
            code.push(Op::Mark(0));
            compile(bugs, body, code);
            code.extend([Op::Unmark, Op::Jump(0)]);
            let start = code.len();
            compile(bugs, handler, code);
            code[mark] = Op::Mark(start);
            code[start - 1] = Op::Jump(match code.len() - start {
                1 if bugs.has(Bug::FallsIntoHandler) => 0,
                length if bugs.has(Bug::ShortJump) => length % 32,
                length => length,
            });
        }
    }
}

pub fn run(bugs: Bugs, expr: &Expr, meter: &Meter) -> Metered<Outcome> {
    let mut code = Vec::new();
    compile(bugs, expr, &mut code);
    let mut values = Vec::<i64>::new();
    let mut handlers = Vec::new();
    let mut next = 0;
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
                if bugs.has(Bug::FourHandlers) {
                    handlers.truncate(3);
                }
                handlers.push((start, values.len()));
            }
            Op::Unmark => _ = handlers.pop_if(|_| !bugs.has(Bug::HandlerLeftInstalled)),
            Op::Jump(length) => next += length,
            Op::Throw => {
                if bugs.has(Bug::OutermostHandlerFirst) {
                    handlers.truncate(1);
                }
                let Some((start, height)) = handlers.pop() else { return Ok(Outcome::Uncaught) };
                if !bugs.has(Bug::UnwindKeepsValues) {
                    values.truncate(height);
                }
                next = start;
            }
        }
    }
    Ok(values.pop().into())
}
