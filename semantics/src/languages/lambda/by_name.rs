//! The evaluator inside `krivine`: its continuations, closures and thunks refunctionalized, and
//! the result put back in direct style. Unlike `meta_circular` it passes thunks, and it keeps
//! the machine's indices and list environments.

use std::rc::Rc;

use super::nameless::Nameless;
use super::{Outcome, Term};
use crate::{Meter, Metered, Shared, Stack};

/// No value means stuck.
type Evaluated<'a> = Metered<Option<Value<'a>>>;
type Thunk<'a> = Shared<dyn Fn() -> Evaluated<'a> + 'a>;

enum Value<'a> {
    Int(i64),
    Fun(Box<dyn FnOnce(Thunk<'a>) -> Evaluated<'a> + 'a>),
}

pub fn run(term: &Term, meter: &Meter) -> Metered<Outcome> {
    let program = Nameless::of(term);
    let result = eval(&program, Stack::new(), meter)?;
    Ok(result.map_or(Outcome::Stuck, |value| match value {
        Value::Int(n) => Outcome::Value(n),
        Value::Fun(_) => Outcome::Function,
    }))
}

fn eval<'a>(term: &'a Nameless, env: Stack<Thunk<'a>>, meter: &'a Meter) -> Evaluated<'a> {
    meter.step("eval", (term,))?;
    meter.recurse(|| match term {
        Nameless::Index(index) => {
            // The machine's `eval` calls itself for each entry that it skips.
            for (lower, _) in (0..*index).rev().zip(env.iter()) {
                meter.step("eval", (Nameless::Index(lower),))?;
            }
            env.iter().nth(*index).map_or(Ok(None), |force| force())
        }
        Nameless::Lit(n) => Ok(Some(Value::Int(*n))),
        Nameless::Abs(body) => {
            Ok(Some(Value::Fun(Box::new(move |argument| eval(body, env.pushed(argument), meter)))))
        }
        Nameless::App(function, argument) => {
            let Some(Value::Fun(function)) = eval(function, env.clone(), meter)? else {
                return Ok(None);
            };
            let delayed = move || eval(argument, env.clone(), meter);
            function(Shared::from(Rc::new(delayed) as Rc<dyn Fn() -> _>))
        }
        Nameless::Add(left, right) => {
            let Some(left) = eval(left, env.clone(), meter)? else { return Ok(None) };
            Ok(match (left, eval(right, env, meter)?) {
                (Value::Int(n), Some(Value::Int(m))) => Some(Value::Int(n.wrapping_add(m))),
                _ => None,
            })
        }
    })
}
