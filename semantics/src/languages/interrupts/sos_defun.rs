//! Figure 4: `sos_split`, defunctionalized.
//!
//! The two continuations were always built together, so one data type stands for both, and each
//! has its own apply function. The figure has `EXPECT` under `THROW`; here it is `Except`.

use std::rc::Rc;

use super::contract::{Redex, Reduct, Value, contract, iterate};
use super::syntax::{Case, Outcome, State, Term};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm)]
enum Context<'t> {
    Empty,
    Add1(Box<Self>, &'t Rc<Term>),
    Add2(Value, Box<Self>),
    Seq(Box<Self>, &'t Rc<Term>),
    Catch(Box<Self>, &'t Rc<Term>),
}

/// A tail call of one of the figure's three functions.
enum Call<'t, 's> {
    Visit(&'t Term, Context<'t>),
    ApplyKv(Context<'t>, Value),
    ApplyKt(Context<'t>, Term, State<'s>),
    Answer(Reduct<'s>),
}

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    iterate(reduce, case, meter)
}

pub fn reduce<'s>(term: &Term, state: State<'s>, meter: &Meter) -> Metered<Reduct<'s>> {
    meter.step("reduce", (term, state))?;
    let contracted = |redex, context| match contract(redex, state, meter) {
        None => Call::Answer(None),
        Some((contractum, state)) => Call::ApplyKt(context, contractum.owned(), state),
    };
    let mut call = Call::Visit(term, Context::Empty);
    loop {
        call = match call {
            Call::Visit(term, c) => {
                meter.step("visit", (term, &c))?;
                match term {
                    Term::Lit(n) => Call::ApplyKv(c, Value::Expect(*n)),
                    Term::Add(left, right) => Call::Visit(left, Context::Add1(c.into(), right)),
                    Term::Seq(first, second) => Call::Visit(first, Context::Seq(c.into(), second)),
                    Term::Catch(body, handler) => {
                        Call::Visit(body, Context::Catch(c.into(), handler))
                    }
                    Term::Throw => Call::ApplyKv(c, Value::Except),
                    Term::Block(body) => contracted(Redex::Block(body), c),
                    Term::Unblock(body) => contracted(Redex::Unblock(body), c),
                    Term::Error => contracted(Redex::Error, c),
                }
            }
            Call::ApplyKv(context, value) => {
                meter.step("apply-kv", (&context, value))?;
                match context {
                    Context::Empty => Call::Answer(Some((value.embed(), state))),
                    Context::Add1(c, right) => Call::Visit(right, Context::Add2(value, c)),
                    Context::Add2(first, c) => contracted(Redex::Sum(first, value), *c),
                    Context::Seq(c, second) => contracted(Redex::Seq(value, second), *c),
                    Context::Catch(c, handler) => contracted(Redex::Catch(value, handler), *c),
                }
            }
            Call::ApplyKt(context, term, state) => {
                meter.step("apply-kt", (&context, &term, state))?;
                let (c, term) = match context {
                    Context::Empty => return Ok(Some((term, state))),
                    Context::Add1(c, right) => (c, Term::Add(term.into(), right.clone())),
                    Context::Add2(first, c) => (c, Term::Add(first.embed().into(), term.into())),
                    Context::Seq(c, second) => (c, Term::Seq(term.into(), second.clone())),
                    Context::Catch(c, handler) => (c, Term::Catch(term.into(), handler.clone())),
                };
                Call::ApplyKt(*c, term, state)
            }
            Call::Answer(reduct) => return Ok(reduct),
        };
    }
}
