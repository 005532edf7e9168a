//! Section 6: context-sensitive contraction, with the decomposition and plugging that go with it.
//! The three artifacts of Section 7 share them.
//!
//! A value is now just an integer. `Throw` is a redex, whose contraction cuts the context back to
//! the nearest handler in one go.

use std::rc::Rc;

use super::syntax::{State, Status, Term};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm)]
pub enum Redex {
    Sum(i64, i64),
    Seq(i64, Rc<Term>),
    Catch(i64, Rc<Term>),
    Throw,
    Block(Rc<Term>),
    Unblock(Rc<Term>),
    Error,
}

#[derive(ToTerm)]
pub enum Frame {
    Add1(Rc<Term>),
    Add2(i64),
    Seq(Rc<Term>),
    Catch(Rc<Term>),
}

/// The innermost frame is last.
pub type Context = Vec<Frame>;

#[derive(ToTerm)]
pub enum Decomposition {
    Val(i64),
    Dec(Redex, Context),
}

type Contracted<'s> = Option<(Term, State<'s>, Context)>;

/// The nearest handler and the context around its `Catch`.
fn unwind(mut context: Context) -> Option<(Rc<Term>, Context)> {
    loop {
        if let Frame::Catch(handler) = context.pop()? {
            return Some((handler, context));
        }
    }
}

fn raise(state: State<'_>, context: Context) -> Contracted<'_> {
    Some(match unwind(context) {
        None => (Term::Throw, state, Context::new()),
        Some((handler, context)) => (Rc::unwrap_or_clone(handler), state, context),
    })
}

fn perform(redex: Redex, state: State<'_>, context: Context) -> Contracted<'_> {
    let (contractum, state) = match redex {
        Redex::Sum(a, b) => (Term::Lit(a.wrapping_add(b)), state),
        Redex::Seq(_, second) => (Rc::unwrap_or_clone(second), state),
        Redex::Catch(n, _) => (Term::Lit(n), state),
        Redex::Throw => return raise(state, context),
        Redex::Block(body) => (Rc::unwrap_or_clone(body), state.with(Status::B)),
        Redex::Unblock(body) => (Rc::unwrap_or_clone(body), state.with(Status::U)),
        Redex::Error => return None,
    };
    Some((contractum, state, context))
}

pub fn contract<'s>(
    redex: Redex,
    state: State<'s>,
    context: Context,
    meter: &Meter,
) -> Contracted<'s> {
    meter.tally();
    match state.status {
        Status::B => perform(redex, state, context),
        Status::U => match state.poll() {
            (false, state) => perform(redex, state, context),
            (true, state) => raise(state, context),
        },
    }
}

pub fn decompose(term: Term, meter: &Meter) -> Metered<Decomposition> {
    decompose_in(term, Context::new(), meter)
}

pub fn decompose_in(mut term: Term, mut context: Context, meter: &Meter) -> Metered<Decomposition> {
    let redex = loop {
        meter.step("decompose", (&term, &context))?;
        let (inner, frame) = match term {
            Term::Lit(n) => {
                meter.step("decompose-aux", (&context, n))?;
                match context.pop() {
                    None => return Ok(Decomposition::Val(n)),
                    Some(Frame::Add1(right)) => (right, Frame::Add2(n)),
                    Some(Frame::Add2(first)) => break Redex::Sum(first, n),
                    Some(Frame::Seq(second)) => break Redex::Seq(n, second),
                    Some(Frame::Catch(handler)) => break Redex::Catch(n, handler),
                }
            }
            Term::Add(left, right) => (left, Frame::Add1(right)),
            Term::Seq(first, second) => (first, Frame::Seq(second)),
            Term::Catch(body, handler) => (body, Frame::Catch(handler)),
            Term::Throw => break Redex::Throw,
            Term::Block(body) => break Redex::Block(body),
            Term::Unblock(body) => break Redex::Unblock(body),
            Term::Error => break Redex::Error,
        };
        term = Rc::unwrap_or_clone(inner);
        context.push(frame);
    };
    Ok(Decomposition::Dec(redex, context))
}

pub fn plug(mut context: Context, mut term: Term, meter: &Meter) -> Metered<Term> {
    loop {
        meter.step("plug", (&context, &term))?;
        term = match context.pop() {
            None => return Ok(term),
            Some(Frame::Add1(right)) => Term::Add(term.into(), right),
            Some(Frame::Add2(first)) => Term::Add(Term::Lit(first).into(), term.into()),
            Some(Frame::Seq(second)) => Term::Seq(term.into(), second),
            Some(Frame::Catch(handler)) => Term::Catch(term.into(), handler),
        };
    }
}
