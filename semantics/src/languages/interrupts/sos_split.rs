//! Figure 3: `sos_cps` with its continuation split in two.
//!
//! A function from a sum is a pair of functions: `kv` takes a value and goes on searching, and
//! `kt` takes a reduced term and goes on rebuilding. Both halves use the outer `kt`, so it is shared.

use std::rc::Rc;

use super::contract::{Redex, Reduct, Value, contract, iterate};
use super::syntax::{Case, Outcome, State, Term};
use crate::{Meter, Metered};

type OnValue<'t, 's> = Box<dyn FnOnce(Value) -> Call<'t, 's> + 't>;
type OnTerm<'t, 's> = Rc<dyn Fn(Term, State<'s>) -> Call<'t, 's> + 't>;

/// A tail call, made by the trampoline in `reduce`.
enum Call<'t, 's> {
    Visit(&'t Term, OnValue<'t, 's>, OnTerm<'t, 's>),
    Value(OnValue<'t, 's>, Value),
    Term(OnTerm<'t, 's>, Term, State<'s>),
    Answer(Reduct<'s>),
}

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    iterate(reduce, case, meter)
}

pub fn reduce<'s>(term: &Term, state: State<'s>, meter: &Meter) -> Metered<Reduct<'s>> {
    meter.step("reduce", (term, state))?;
    let mut call = Call::Visit(
        term,
        Box::new(move |value| Call::Answer(Some((value.embed(), state)))),
        Rc::new(|term, state| Call::Answer(Some((term, state)))),
    );
    loop {
        call = match call {
            Call::Visit(term, kv, kt) => {
                meter.step("visit", (term,))?;
                visit(term, kv, kt, state, meter)
            }
            Call::Value(kv, value) => {
                meter.step("kv", (value,))?;
                kv(value)
            }
            Call::Term(kt, term, state) => {
                meter.step("kt", (&term, state))?;
                kt(term, state)
            }
            Call::Answer(reduct) => return Ok(reduct),
        };
    }
}

fn visit<'t, 's: 't>(
    term: &'t Term,
    kv: OnValue<'t, 's>,
    kt: OnTerm<'t, 's>,
    state: State<'s>,
    meter: &'t Meter,
) -> Call<'t, 's> {
    let contracted = move |redex, kt| match contract(redex, state, meter) {
        None => Call::Answer(None),
        Some((contractum, state)) => Call::Term(kt, contractum.owned(), state),
    };
    match term {
        Term::Lit(n) => Call::Value(kv, Value::Expect(*n)),
        Term::Add(left, right) => {
            let in_left = rebuilding(&kt, |left| Term::Add(left, right.clone()));
            let after_left = Box::new(move |first: Value| {
                let in_right =
                    rebuilding(&kt, move |right| Term::Add(Rc::new(first.embed()), right));
                let after_right = Box::new(move |second| contracted(Redex::Sum(first, second), kt));
                Call::Visit(right, after_right, in_right)
            });
            Call::Visit(left, after_left, in_left)
        }
        Term::Seq(first, second) => {
            let in_first = rebuilding(&kt, |first| Term::Seq(first, second.clone()));
            let after_first = Box::new(move |value| contracted(Redex::Seq(value, second), kt));
            Call::Visit(first, after_first, in_first)
        }
        Term::Catch(body, handler) => {
            let in_body = rebuilding(&kt, |body| Term::Catch(body, handler.clone()));
            let after_body = Box::new(move |value| contracted(Redex::Catch(value, handler), kt));
            Call::Visit(body, after_body, in_body)
        }
        Term::Throw => Call::Value(kv, Value::Except),
        Term::Block(body) => contracted(Redex::Block(body), kt),
        Term::Unblock(body) => contracted(Redex::Unblock(body), kt),
        Term::Error => contracted(Redex::Error, kt),
    }
}

/// The term continuation that wraps its term and passes it on to `kt`.
fn rebuilding<'t, 's: 't>(
    kt: &OnTerm<'t, 's>,
    wrap: impl Fn(Rc<Term>) -> Term + 't,
) -> OnTerm<'t, 's> {
    let kt = kt.clone();
    Rc::new(move |term, state| Call::Term(kt.clone(), wrap(Rc::new(term)), state))
}
