//! Figure 2: `sos` with `visit` in continuation-passing style.
//!
//! Being stuck is no longer an intermediate result: it drops the continuation and answers at once.

use std::rc::Rc;

use super::contract::{Redex, Reduct, Value, contract, iterate};
use super::syntax::{Case, Outcome, State, Term};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm)]
enum Visited<'s> {
    Value(Value),
    Term(Term, State<'s>),
}

type Continuation<'t, 's> = Box<dyn FnOnce(Visited<'s>) -> Call<'t, 's> + 't>;

/// A tail call, made by the trampoline in `reduce`.
enum Call<'t, 's> {
    Visit(&'t Term, Continuation<'t, 's>),
    Continue(Continuation<'t, 's>, Visited<'s>),
    Answer(Reduct<'s>),
}

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    iterate(reduce, case, meter)
}

pub fn reduce<'s>(term: &Term, state: State<'s>, meter: &Meter) -> Metered<Reduct<'s>> {
    meter.step("reduce", (term, state))?;
    let initial = Box::new(move |visited| match visited {
        Visited::Value(value) => Call::Answer(Some((value.embed(), state))),
        Visited::Term(term, state) => Call::Answer(Some((term, state))),
    });
    let mut call = Call::Visit(term, initial);
    loop {
        call = match call {
            Call::Visit(term, k) => {
                meter.step("visit", (term,))?;
                visit(term, k, state, meter)
            }
            Call::Continue(k, visited) => {
                meter.step("k", (&visited,))?;
                k(visited)
            }
            Call::Answer(reduct) => return Ok(reduct),
        };
    }
}

fn visit<'t, 's: 't>(
    term: &'t Term,
    k: Continuation<'t, 's>,
    state: State<'s>,
    meter: &'t Meter,
) -> Call<'t, 's> {
    let rebuilt = |k, term, state| Call::Continue(k, Visited::Term(term, state));
    let contracted = move |redex, k| match contract(redex, state, meter) {
        None => Call::Answer(None),
        Some((contractum, state)) => rebuilt(k, contractum.owned(), state),
    };
    match term {
        Term::Lit(n) => Call::Continue(k, Visited::Value(Value::Expect(*n))),
        Term::Add(left, right) => Call::Visit(
            left,
            Box::new(move |visited| match visited {
                Visited::Value(first) => Call::Visit(
                    right,
                    Box::new(move |visited| match visited {
                        Visited::Value(second) => contracted(Redex::Sum(first, second), k),
                        Visited::Term(right, state) => {
                            rebuilt(k, Term::Add(Rc::new(first.embed()), Rc::new(right)), state)
                        }
                    }),
                ),
                Visited::Term(left, state) => {
                    rebuilt(k, Term::Add(Rc::new(left), right.clone()), state)
                }
            }),
        ),
        Term::Seq(first, second) => Call::Visit(
            first,
            Box::new(move |visited| match visited {
                Visited::Value(value) => contracted(Redex::Seq(value, second), k),
                Visited::Term(first, state) => {
                    rebuilt(k, Term::Seq(Rc::new(first), second.clone()), state)
                }
            }),
        ),
        Term::Catch(body, handler) => Call::Visit(
            body,
            Box::new(move |visited| match visited {
                Visited::Value(value) => contracted(Redex::Catch(value, handler), k),
                Visited::Term(body, state) => {
                    rebuilt(k, Term::Catch(Rc::new(body), handler.clone()), state)
                }
            }),
        ),
        Term::Throw => Call::Continue(k, Visited::Value(Value::Except)),
        Term::Block(body) => contracted(Redex::Block(body), k),
        Term::Unblock(body) => contracted(Redex::Unblock(body), k),
        Term::Error => contracted(Redex::Error, k),
    }
}
