//! Figure 2.5: the CEK machine, which is `cps` with its continuations and functions
//! defunctionalized. `continue` and `apply` are their apply functions.
//!
//! The figure builds `Closure` but matches `Fun`, passes `{Init}` for `init`, and closes a `match`
//! early. All three are mended here.

use super::environment::Env;
use super::{Outcome, Term};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm, Clone)]
enum Value<'a> {
    #[term(bare)]
    Int(i64),
    Closure(&'a Term, Env<'a, Self>, &'a str),
}

/// The continuation is a stack of these, with the top last. The empty one is the figure's `Halt`.
#[derive(ToTerm)]
enum Frame<'a> {
    App1(&'a Term, Env<'a, Value<'a>>),
    App2(Value<'a>),
    Add1(&'a Term, Env<'a, Value<'a>>),
    Add2(Value<'a>),
}

enum State<'a> {
    Eval(Env<'a, Value<'a>>, &'a Term),
    Continue(Value<'a>),
    Apply(Value<'a>, Value<'a>),
}

pub fn run(term: &Term, meter: &Meter) -> Metered<Outcome> {
    let (mut state, mut cont) = (State::Eval(Env::init(), term), Vec::new());
    loop {
        let pushed;
        (state, pushed) = match state {
            State::Eval(env, term) => {
                meter.step("eval", (&env, term, &cont))?;
                match term {
                    Term::Var(x) => match env.apply(x) {
                        Some(value) => (State::Continue(value), None),
                        None => return Ok(Outcome::Stuck),
                    },
                    Term::Lit(n) => (State::Continue(Value::Int(*n)), None),
                    Term::Abs(x, body) => (State::Continue(Value::Closure(body, env, x)), None),
                    Term::App(function, argument) => {
                        (State::Eval(env.clone(), function), Some(Frame::App1(argument, env)))
                    }
                    Term::Add(left, right) => {
                        (State::Eval(env.clone(), left), Some(Frame::Add1(right, env)))
                    }
                }
            }
            State::Continue(value) => {
                meter.step("continue", (&cont, &value))?;
                match (cont.pop(), value) {
                    (None, Value::Int(n)) => return Ok(Outcome::Value(n)),
                    (None, Value::Closure(..)) => return Ok(Outcome::Function),
                    (Some(Frame::App1(argument, env)), function) => {
                        (State::Eval(env, argument), Some(Frame::App2(function)))
                    }
                    (Some(Frame::App2(function)), argument) => {
                        (State::Apply(function, argument), None)
                    }
                    (Some(Frame::Add1(right, env)), left) => {
                        (State::Eval(env, right), Some(Frame::Add2(left)))
                    }
                    (Some(Frame::Add2(Value::Int(n))), Value::Int(m)) => {
                        (State::Continue(Value::Int(n.wrapping_add(m))), None)
                    }
                    (Some(Frame::Add2(_)), _) => return Ok(Outcome::Stuck),
                }
            }
            State::Apply(function, argument) => {
                meter.step("apply", (&function, &argument, &cont))?;
                let Value::Closure(body, env, x) = function else { return Ok(Outcome::Stuck) };
                (State::Eval(env.extend(x, argument), body), None)
            }
        };
        cont.extend(pushed);
    }
}
