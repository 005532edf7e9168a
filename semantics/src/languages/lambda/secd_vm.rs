//! `secd`, factored into a compiler and a virtual machine. The compiler lays the control list out
//! in advance, and turns names into positions in the environment.

use super::{Outcome, Term};
use crate::{Meter, Metered, Stack, ToTerm};

#[derive(ToTerm)]
enum Op {
    Access(usize),
    /// A free variable, which is an error only if it is reached.
    Fail,
    Const(i64),
    Close(Vec<Op>),
    Apply,
    Add,
}

#[derive(ToTerm, Clone)]
enum Value<'a> {
    #[term(bare)]
    Int(i64),
    Closure(&'a [Op], Stack<Self>),
}

fn compile<'a>(term: &'a Term, scope: &mut Vec<&'a str>, code: &mut Vec<Op>) {
    let op = match term {
        Term::Var(x) => {
            scope.iter().rev().position(|name| *name == &**x).map_or(Op::Fail, Op::Access)
        }
        Term::Lit(n) => Op::Const(*n),
        Term::Abs(x, body) => {
            let mut inner = Vec::new();
            scope.push(x);
            compile(body, scope, &mut inner);
            scope.pop();
            Op::Close(inner)
        }
        Term::App(operator, operand) => {
            compile(operand, scope, code);
            compile(operator, scope, code);
            Op::Apply
        }
        Term::Add(left, right) => {
            compile(left, scope, code);
            compile(right, scope, code);
            Op::Add
        }
    };
    code.push(op);
}

pub fn run(term: &Term, meter: &Meter) -> Metered<Outcome> {
    let mut program = Vec::new();
    compile(term, &mut Vec::new(), &mut program);
    // A call leaves just its result, so callers and callees can share one stack.
    let (mut stack, mut env, mut code, mut dump) =
        (Vec::new(), Stack::new(), program.as_slice(), Vec::new());
    loop {
        meter.step("run", (&stack, &env, code, &dump))?;
        let Some((op, rest)) = code.split_first() else {
            match (dump.pop(), stack.last()) {
                (Some(caller), _) => (env, code) = caller,
                (None, Some(Value::Int(n))) => return Ok(Outcome::Value(*n)),
                (None, _) => return Ok(Outcome::Function),
            }
            continue;
        };
        code = rest;
        match op {
            Op::Access(index) => stack.extend(env.iter().nth(*index).cloned()),
            Op::Fail => return Ok(Outcome::Stuck),
            Op::Const(n) => stack.push(Value::Int(*n)),
            Op::Close(body) => stack.push(Value::Closure(body, env.clone())),
            Op::Apply | Op::Add => match (op, stack.pop(), stack.pop()) {
                (Op::Apply, Some(Value::Closure(body, captured)), Some(operand)) => {
                    dump.push((env, code));
                    (env, code) = (captured.pushed(operand), body);
                }
                (Op::Add, Some(Value::Int(m)), Some(Value::Int(n))) => {
                    stack.push(Value::Int(n.wrapping_add(m)))
                }
                _ => return Ok(Outcome::Stuck),
            },
        }
    }
}
