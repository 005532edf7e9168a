//! Sections 2.2 and 2.4: `higher_order`, defunctionalized. Its two closures have become the empty
//! list and a pair in front of a list, so this is the usual association list.

use super::{Case, Extend, Outcome};
use crate::{Meter, Metered, Stack};

type Env<'a> = Stack<(&'a str, i64)>;

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    let env = case.bindings.iter().try_fold(Env::new(), |env, Extend(name, value)| {
        meter.step("extend", (name, value, &env))?;
        Ok(env.pushed((name, *value)))
    })?;
    apply(&env, &case.name, meter)
}

fn apply(mut env: &Env, y: &str, meter: &Meter) -> Metered<Outcome> {
    loop {
        meter.step("apply", (env, y))?;
        env = match env.split() {
            None => return Ok(Outcome::Unbound(y.to_owned())),
            Some((&(x, value), _)) if x == y => return Ok(Outcome::Value(value)),
            Some((_, rest)) => rest,
        };
    }
}
