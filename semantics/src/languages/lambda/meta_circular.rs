//! Figure 1.1: the meta-circular evaluator. A function is a Rust closure and application is a
//! Rust call, so the language inherits call by value.
//!
//! The figure matches on `e` where it means `term`.

use std::rc::Rc;

use super::environment::Env;
use super::{Outcome, Term};
use crate::{Meter, Metered, Shared};

/// No value means stuck.
type Evaluated<'a> = Metered<Option<Value<'a>>>;

#[derive(Clone)]
enum Value<'a> {
    Int(i64),
    Fun(Shared<dyn Fn(Value<'a>) -> Evaluated<'a> + 'a>),
}

pub fn run(term: &Term, meter: &Meter) -> Metered<Outcome> {
    Ok(match eval(&Env::init(), term, meter)? {
        Some(Value::Int(n)) => Outcome::Value(n),
        Some(Value::Fun(_)) => Outcome::Function,
        None => Outcome::Stuck,
    })
}

fn eval<'a>(env: &Env<'a, Value<'a>>, term: &'a Term, meter: &'a Meter) -> Evaluated<'a> {
    meter.step("eval", (env, term))?;
    let (left, right) = match term {
        Term::Var(x) => return Ok(env.apply(x)),
        Term::Lit(n) => return Ok(Some(Value::Int(*n))),
        Term::Abs(x, body) => {
            let env = env.clone();
            let function = move |v| meter.recurse(|| eval(&env.extend(x, v), body, meter));
            return Ok(Some(Value::Fun(Shared::from(Rc::new(function) as Rc<dyn Fn(_) -> _>))));
        }
        Term::App(left, right) | Term::Add(left, right) => (left, right),
    };
    let Some(left) = meter.recurse(|| eval(env, left, meter))? else { return Ok(None) };
    let Some(right) = meter.recurse(|| eval(env, right, meter))? else { return Ok(None) };
    match (term, left, right) {
        (Term::App(..), Value::Fun(function), argument) => function(argument),
        (Term::Add(..), Value::Int(n), Value::Int(m)) => Ok(Some(Value::Int(n.wrapping_add(m)))),
        _ => Ok(None),
    }
}
