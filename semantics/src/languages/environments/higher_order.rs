//! Section 2.2: an environment is a function from names, and looking up is applying it.

use std::rc::Rc;

use super::{Case, Extend, Outcome};
use crate::{Meter, Metered, Shared};

#[derive(Clone)]
struct Env<'a>(Shared<dyn Fn(&str) -> Call<'a> + 'a>);

/// A tail call of another environment, made by the trampoline in `run`.
enum Call<'a> {
    Apply(Env<'a>),
    Answer(Outcome),
}

fn function<'a>(body: impl Fn(&str) -> Call<'a> + 'a) -> Env<'a> {
    Env(Shared::from(Rc::new(body) as Rc<dyn Fn(&str) -> Call<'a>>))
}

fn empty<'a>() -> Env<'a> {
    function(|y| Call::Answer(Outcome::Unbound(y.to_owned())))
}

fn extend<'a>(x: &'a str, value: i64, env: Env<'a>) -> Env<'a> {
    function(
        move |y| {
            if x == y { Call::Answer(Outcome::Value(value)) } else { Call::Apply(env.clone()) }
        },
    )
}

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    let mut env = empty();
    for Extend(name, value) in &case.bindings {
        meter.step("extend", (name, value))?;
        env = extend(name, *value, env);
    }
    loop {
        meter.step("env", (&case.name,))?;
        match (env.0)(&case.name) {
            Call::Apply(outer) => env = outer,
            Call::Answer(outcome) => return Ok(outcome),
        }
    }
}
