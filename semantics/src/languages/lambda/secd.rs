//! Landin's machine: a stack of values, an environment, a control list and a dump of callers.
//!
//! It evaluates the operand before the operator. So it may loop where `cek` is stuck, or the other
//! way round, and agrees with it only where both finish.

use super::{Outcome, Term};
use crate::{Meter, Metered, Stack, ToTerm};

type Env<'a> = Stack<(&'a str, Value<'a>)>;

#[derive(ToTerm, Clone)]
enum Value<'a> {
    #[term(bare)]
    Int(i64),
    Closure(Env<'a>, &'a str, &'a Term),
}

#[derive(ToTerm)]
enum Directive<'a> {
    #[term(bare)]
    Term(&'a Term),
    Apply,
    Sum,
}

/// S, E and C. The dump is a stack of these. Tops are last.
#[derive(ToTerm)]
struct Registers<'a> {
    stack: Vec<Value<'a>>,
    env: Env<'a>,
    control: Vec<Directive<'a>>,
}

impl<'a> Registers<'a> {
    fn entering(term: &'a Term, env: Env<'a>) -> Self {
        Self { stack: Vec::new(), env, control: vec![Directive::Term(term)] }
    }
}

pub fn run(term: &Term, meter: &Meter) -> Metered<Outcome> {
    let (mut current, mut dump) = (Registers::entering(term, Env::new()), Vec::new());
    loop {
        let Registers { stack, env, control } = &mut current;
        meter.step("run", (&*stack, &*env, &*control, &dump))?;
        match control.pop() {
            Some(Directive::Term(Term::Var(x))) => match env.iter().find(|(name, _)| *name == &**x)
            {
                Some((_, value)) => stack.push(value.clone()),
                None => return Ok(Outcome::Stuck),
            },
            Some(Directive::Term(Term::Lit(n))) => stack.push(Value::Int(*n)),
            Some(Directive::Term(Term::Abs(x, body))) => {
                stack.push(Value::Closure(env.clone(), x, body))
            }
            Some(Directive::Term(Term::App(operator, operand))) => {
                control.extend([
                    Directive::Apply,
                    Directive::Term(operator),
                    Directive::Term(operand),
                ]);
            }
            Some(Directive::Term(Term::Add(left, right))) => {
                control.extend([Directive::Sum, Directive::Term(right), Directive::Term(left)]);
            }
            Some(Directive::Sum) => match (stack.pop(), stack.pop()) {
                (Some(Value::Int(m)), Some(Value::Int(n))) => {
                    stack.push(Value::Int(n.wrapping_add(m)))
                }
                _ => return Ok(Outcome::Stuck),
            },
            Some(Directive::Apply) => match (stack.pop(), stack.pop()) {
                (Some(Value::Closure(env, x, body)), Some(operand)) => {
                    // Even a tail call is saved on the dump, so fuel has to bound its memory.
                    meter.charge(if dump.len() > 1 << 20 { 50 } else { 0 })?;
                    let callee = Registers::entering(body, env.pushed((x, operand)));
                    dump.push(std::mem::replace(&mut current, callee));
                }
                _ => return Ok(Outcome::Stuck),
            },
            None => match (stack.pop(), dump.pop()) {
                (result, Some(caller)) => {
                    current = caller;
                    current.stack.extend(result);
                }
                (Some(Value::Int(n)), None) => return Ok(Outcome::Value(n)),
                (_, None) => return Ok(Outcome::Function),
            },
        }
    }
}
