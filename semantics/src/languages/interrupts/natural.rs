//! End of Section 5: `cps`, back in direct style, which is a natural semantics.
//!
//! Each continuation was used once and in order, except that being stuck dropped it. That is an
//! early return here.

use super::contract::{Contractum, Redex, Value, contract};
use super::syntax::{Case, Outcome, State, Term};
use crate::{Meter, Metered, OutOfFuel};

/// Why evaluation leaves without a value.
enum Exit {
    Stuck,
    OutOfFuel,
}

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    let mut state = case.initial_state();
    match eval(&case.term, &mut state, meter) {
        Ok(value) => Ok(value.outcome(state)),
        Err(Exit::Stuck) => Ok(Outcome::Stuck),
        Err(Exit::OutOfFuel) => Err(OutOfFuel),
    }
}

fn eval(term: &Term, state: &mut State, meter: &Meter) -> Result<Value, Exit> {
    meter.step("eval", (term, &*state)).map_err(|_| Exit::OutOfFuel)?;
    let redex = match term {
        Term::Lit(n) => return Ok(Value::Expect(*n)),
        Term::Add(left, right) => Redex::Sum(eval(left, state, meter)?, eval(right, state, meter)?),
        Term::Seq(first, second) => Redex::Seq(eval(first, state, meter)?, second),
        Term::Catch(body, handler) => Redex::Catch(eval(body, state, meter)?, handler),
        Term::Throw => return Ok(Value::Except),
        Term::Block(body) => Redex::Block(body),
        Term::Unblock(body) => Redex::Unblock(body),
        Term::Error => Redex::Error,
    };
    let (contractum, next) = contract(redex, *state, meter).ok_or(Exit::Stuck)?;
    *state = next;
    match contractum {
        Contractum::Lit(n) => Ok(Value::Expect(n)),
        Contractum::Term(term) => eval(term, state, meter),
    }
}
