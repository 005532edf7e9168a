//! End of Section 5: `big_step`, refunctionalized into an evaluator in continuation-passing style.
//!
//! `continue` was the only function to look at a context, so each frame becomes the closure that
//! does what `continue` did with it.

use super::contract::{Contractum, Redex, Value, contract};
use super::syntax::{Case, Outcome, State, Term};
use crate::{Meter, Metered};

type Continuation<'a> = Box<dyn FnOnce(Value, State<'a>) -> Call<'a> + 'a>;

/// A tail call, made by the trampoline in `run`.
enum Call<'a> {
    Eval(&'a Term, State<'a>, Continuation<'a>),
    Continue(Continuation<'a>, Value, State<'a>),
    Answer(Outcome),
}

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    let initial = Box::new(|value: Value, state| Call::Answer(value.outcome(state)));
    let mut call = Call::Eval(&case.term, case.initial_state(), initial);
    loop {
        call = match call {
            Call::Eval(term, state, k) => {
                meter.step("eval", (term, state))?;
                eval(term, state, k, meter)
            }
            Call::Continue(k, value, state) => {
                meter.step("k", (value, state))?;
                k(value, state)
            }
            Call::Answer(outcome) => return Ok(outcome),
        };
    }
}

fn eval<'a>(term: &'a Term, state: State<'a>, k: Continuation<'a>, meter: &'a Meter) -> Call<'a> {
    let contracted = move |redex, state, k| match contract(redex, state, meter) {
        None => Call::Answer(Outcome::Stuck),
        Some((Contractum::Lit(n), state)) => Call::Continue(k, Value::Expect(n), state),
        Some((Contractum::Term(term), state)) => Call::Eval(term, state, k),
    };
    match term {
        Term::Lit(n) => Call::Continue(k, Value::Expect(*n), state),
        Term::Add(left, right) => {
            let after_left = move |first, state| {
                let after_right =
                    move |second, state| contracted(Redex::Sum(first, second), state, k);
                Call::Eval(right, state, Box::new(after_right))
            };
            Call::Eval(left, state, Box::new(after_left))
        }
        Term::Seq(first, second) => {
            let after_first = move |value, state| contracted(Redex::Seq(value, second), state, k);
            Call::Eval(first, state, Box::new(after_first))
        }
        Term::Catch(body, handler) => {
            let after_body = move |value, state| contracted(Redex::Catch(value, handler), state, k);
            Call::Eval(body, state, Box::new(after_body))
        }
        Term::Throw => Call::Continue(k, Value::Except, state),
        Term::Block(body) => contracted(Redex::Block(body), state, k),
        Term::Unblock(body) => contracted(Redex::Unblock(body), state, k),
        Term::Error => contracted(Redex::Error, state, k),
    }
}
