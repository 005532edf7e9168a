//! Figure 5: `sos_defun` refactored into a reduction semantics: decompose, contract, plug.
//!
//! `apply_kt` has become `plug`, and `visit` and `apply_kv` now stop at the redex. Every reduction
//! starts again from the root, so evaluation is quadratic in the depth of the term.

use std::rc::Rc;

use super::contract::{Redex, Reduct, Value, contract, iterate};
use super::syntax::{Case, Outcome, State, Term};
use crate::{Meter, Metered, ToTerm};

/// One layer of a reduction context.
#[derive(ToTerm, Clone, Copy)]
pub enum Frame<'t> {
    Add1(&'t Rc<Term>),
    Add2(Value),
    Seq(&'t Rc<Term>),
    Catch(&'t Rc<Term>),
}

/// The innermost frame is last.
pub type Context<'t> = Vec<Frame<'t>>;

#[derive(ToTerm)]
pub enum Decomposition<'t> {
    Val(Value),
    Dec(Redex<'t>, Context<'t>),
}

/// Where decomposition stands: in the figure's `decompose'`, or in its `decompose'_aux`.
pub enum Focus<'t> {
    Term(&'t Term),
    Value(Value),
}

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    iterate(reduce, case, meter)
}

pub fn reduce<'s>(term: &Term, state: State<'s>, meter: &Meter) -> Metered<Reduct<'s>> {
    meter.step("reduce", (term, state))?;
    Ok(match decompose(term, meter)? {
        Decomposition::Val(value) => Some((value.embed(), state)),
        Decomposition::Dec(redex, context) => match contract(redex, state, meter) {
            None => None,
            Some((contractum, state)) => Some((plug(context, contractum.owned(), meter)?, state)),
        },
    })
}

pub fn decompose<'t>(term: &'t Term, meter: &Meter) -> Metered<Decomposition<'t>> {
    decompose_in(Focus::Term(term), Context::new(), meter)
}

pub fn decompose_in<'t>(
    mut focus: Focus<'t>,
    mut context: Context<'t>,
    meter: &Meter,
) -> Metered<Decomposition<'t>> {
    let redex = loop {
        let (inner, frame) = match focus {
            Focus::Term(term) => {
                meter.step("decompose", (term, &context))?;
                match term {
                    Term::Lit(n) => (Focus::Value(Value::Expect(*n)), None),
                    Term::Add(left, right) => (Focus::Term(left), Some(Frame::Add1(right))),
                    Term::Seq(first, second) => (Focus::Term(first), Some(Frame::Seq(second))),
                    Term::Catch(body, handler) => (Focus::Term(body), Some(Frame::Catch(handler))),
                    Term::Throw => (Focus::Value(Value::Except), None),
                    Term::Block(body) => break Redex::Block(body),
                    Term::Unblock(body) => break Redex::Unblock(body),
                    Term::Error => break Redex::Error,
                }
            }
            Focus::Value(value) => {
                meter.step("decompose-aux", (&context, value))?;
                match context.pop() {
                    None => return Ok(Decomposition::Val(value)),
                    Some(Frame::Add1(right)) => (Focus::Term(right), Some(Frame::Add2(value))),
                    Some(Frame::Add2(first)) => break Redex::Sum(first, value),
                    Some(Frame::Seq(second)) => break Redex::Seq(value, second),
                    Some(Frame::Catch(handler)) => break Redex::Catch(value, handler),
                }
            }
        };
        focus = inner;
        context.extend(frame);
    };
    Ok(Decomposition::Dec(redex, context))
}

pub fn plug(mut context: Context, mut term: Term, meter: &Meter) -> Metered<Term> {
    loop {
        meter.step("plug", (&context, &term))?;
        term = match context.pop() {
            None => return Ok(term),
            Some(Frame::Add1(right)) => Term::Add(term.into(), right.clone()),
            Some(Frame::Add2(first)) => Term::Add(first.embed().into(), term.into()),
            Some(Frame::Seq(second)) => Term::Seq(term.into(), second.clone()),
            Some(Frame::Catch(handler)) => Term::Catch(term.into(), handler.clone()),
        };
    }
}
