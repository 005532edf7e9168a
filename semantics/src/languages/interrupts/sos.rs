//! Figure 1: a structural operational semantics, as a one-step reduction function in direct style.
//!
//! `visit` looks for the leftmost innermost redex, and rebuilds the term on its way back out.
//! The figure puts a value into `ADD` without `v2t`; here it is embedded.

use std::rc::Rc;

use super::contract::{Redex, Reduct, Value, contract, iterate};
use super::syntax::{Case, Outcome, State, Term};
use crate::{Meter, Metered};

enum Visited<'s> {
    Stuck,
    Value(Value),
    Term(Term, State<'s>),
}

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    iterate(reduce, case, meter)
}

pub fn reduce<'s>(term: &Term, state: State<'s>, meter: &Meter) -> Metered<Reduct<'s>> {
    meter.step("reduce", (term, state))?;
    Ok(match visit(term, state, meter)? {
        Visited::Stuck => None,
        Visited::Value(value) => Some((value.embed(), state)),
        Visited::Term(term, state) => Some((term, state)),
    })
}

fn visit<'s>(term: &Term, state: State<'s>, meter: &Meter) -> Metered<Visited<'s>> {
    meter.step("visit", (term,))?;
    let contracted = |redex| match contract(redex, state, meter) {
        None => Visited::Stuck,
        Some((contractum, state)) => Visited::Term(contractum.owned(), state),
    };
    Ok(match term {
        Term::Lit(n) => Visited::Value(Value::Expect(*n)),
        Term::Add(left, right) => match visit(left, state, meter)? {
            Visited::Stuck => Visited::Stuck,
            Visited::Value(first) => match visit(right, state, meter)? {
                Visited::Stuck => Visited::Stuck,
                Visited::Value(second) => contracted(Redex::Sum(first, second)),
                Visited::Term(right, state) => {
                    Visited::Term(Term::Add(Rc::new(first.embed()), Rc::new(right)), state)
                }
            },
            Visited::Term(left, state) => {
                Visited::Term(Term::Add(Rc::new(left), right.clone()), state)
            }
        },
        Term::Seq(first, second) => match visit(first, state, meter)? {
            Visited::Stuck => Visited::Stuck,
            Visited::Value(value) => contracted(Redex::Seq(value, second)),
            Visited::Term(first, state) => {
                Visited::Term(Term::Seq(Rc::new(first), second.clone()), state)
            }
        },
        Term::Catch(body, handler) => match visit(body, state, meter)? {
            Visited::Stuck => Visited::Stuck,
            Visited::Value(value) => contracted(Redex::Catch(value, handler)),
            Visited::Term(body, state) => {
                Visited::Term(Term::Catch(Rc::new(body), handler.clone()), state)
            }
        },
        Term::Throw => Visited::Value(Value::Except),
        Term::Block(body) => contracted(Redex::Block(body)),
        Term::Unblock(body) => contracted(Redex::Unblock(body)),
        Term::Error => contracted(Redex::Error),
    })
}
