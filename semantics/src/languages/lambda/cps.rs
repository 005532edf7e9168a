//! Figure 2.2: `meta_circular` in continuation-passing style, written from the text around the
//! figure. Functions take a continuation too. Environments stay in direct style.

use std::rc::Rc;

use super::environment::Env;
use super::{Outcome, Term};
use crate::{Meter, Metered, Shared, ToTerm, Writer};

type Continuation<'a> = Shared<dyn Fn(Value<'a>) -> Call<'a> + 'a>;

#[derive(Clone)]
enum Value<'a> {
    Int(i64),
    Fun(Shared<dyn Fn(Value<'a>, Continuation<'a>) -> Call<'a> + 'a>),
}

/// A tail call, made by the trampoline in `run`.
enum Call<'a> {
    Eval(Env<'a, Value<'a>>, &'a Term, Continuation<'a>),
    Continue(Continuation<'a>, Value<'a>),
    Apply(Value<'a>, Value<'a>, Continuation<'a>),
    Answer(Outcome),
}

fn continuation<'a>(body: impl Fn(Value<'a>) -> Call<'a> + 'a) -> Continuation<'a> {
    Shared::from(Rc::new(body) as Rc<dyn Fn(_) -> _>)
}

pub fn run(term: &Term, meter: &Meter) -> Metered<Outcome> {
    let identity = continuation(|value| match value {
        Value::Int(n) => Call::Answer(Outcome::Value(n)),
        Value::Fun(_) => Call::Answer(Outcome::Function),
    });
    let mut call = Call::Eval(Env::init(), term, identity);
    loop {
        call = match call {
            Call::Eval(env, term, k) => {
                meter.step("eval", (&env, term)).map(|()| eval(env, term, k))?
            }
            Call::Continue(k, value) => meter.step("k", (&value,)).map(|()| k(value))?,
            Call::Apply(function, argument, k) => {
                meter.step("call", (&function, &argument))?;
                match function {
                    Value::Fun(function) => function(argument, k),
                    Value::Int(_) => Call::Answer(Outcome::Stuck),
                }
            }
            Call::Answer(outcome) => return Ok(outcome),
        };
    }
}

fn eval<'a>(env: Env<'a, Value<'a>>, term: &'a Term, k: Continuation<'a>) -> Call<'a> {
    match term {
        Term::Var(x) => {
            env.apply(x).map_or(Call::Answer(Outcome::Stuck), |value| Call::Continue(k, value))
        }
        Term::Lit(n) => Call::Continue(k, Value::Int(*n)),
        Term::Abs(x, body) => {
            let function = move |v, k| Call::Eval(env.extend(x, v), body, k);
            Call::Continue(k, Value::Fun(Shared::from(Rc::new(function) as Rc<dyn Fn(_, _) -> _>)))
        }
        Term::App(function, argument) => eval_both(env, function, argument, k, Call::Apply),
        Term::Add(left, right) => {
            eval_both(env, left, right, k, |left, right, k| match (left, right) {
                (Value::Int(n), Value::Int(m)) => Call::Continue(k, Value::Int(n.wrapping_add(m))),
                _ => Call::Answer(Outcome::Stuck),
            })
        }
    }
}

/// Evaluates `left`, then `right`, and hands both values to `then`.
fn eval_both<'a>(
    env: Env<'a, Value<'a>>,
    left: &'a Term,
    right: &'a Term,
    k: Continuation<'a>,
    then: fn(Value<'a>, Value<'a>, Continuation<'a>) -> Call<'a>,
) -> Call<'a> {
    let outer = env.clone();
    let after_left = continuation(move |first| {
        let k = k.clone();
        let after_right = continuation(move |second| then(first.clone(), second, k.clone()));
        Call::Eval(outer.clone(), right, after_right)
    });
    Call::Eval(env, left, after_left)
}

impl ToTerm for Value<'_> {
    fn write(&self, out: &mut Writer) {
        match self {
            Self::Int(n) => n.write(out),
            Self::Fun(_) => out.function(),
        }
    }
}
