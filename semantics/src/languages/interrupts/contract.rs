//! Values and contraction (Sections 2.2.2 and 2.3), which the context-insensitive family shares.
//!
//! Here an exception is a value, and travels outwards by one contraction for each operator.

use std::rc::Rc;

use super::syntax::{Case, Outcome, State, Status, Term};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm, Clone, Copy)]
pub enum Value {
    Expect(i64),
    Except,
}

/// A potential redex: it may turn out to be stuck.
#[derive(ToTerm, Clone, Copy)]
pub enum Redex<'a> {
    Sum(Value, Value),
    Seq(Value, &'a Rc<Term>),
    Catch(Value, &'a Rc<Term>),
    Block(&'a Rc<Term>),
    Unblock(&'a Rc<Term>),
    Error,
}

/// What a redex contracts to. Only a literal is ever new, so any other term is borrowed.
#[derive(ToTerm, Clone, Copy)]
pub enum Contractum<'a> {
    #[term(bare)]
    Lit(i64),
    #[term(bare)]
    Term(&'a Term),
}

const THROW: Contractum = Contractum::Term(&Term::Throw);

impl Value {
    /// The paper's `v2t`.
    pub fn embed(self) -> Term {
        match self {
            Self::Expect(n) => Term::Lit(n),
            Self::Except => Term::Throw,
        }
    }

    pub fn outcome(self, state: State) -> Outcome {
        match self {
            Self::Expect(n) => state.value(n),
            Self::Except => state.uncaught(),
        }
    }
}

impl Contractum<'_> {
    pub fn owned(self) -> Term {
        match self {
            Self::Lit(n) => Term::Lit(n),
            Self::Term(term) => term.clone(),
        }
    }
}

#[inline]
fn perform<'t, 's>(redex: Redex<'t>, state: State<'s>) -> Option<(Contractum<'t>, State<'s>)> {
    use Value::{Except, Expect};
    Some(match redex {
        Redex::Sum(Expect(a), Expect(b)) => (Contractum::Lit(a.wrapping_add(b)), state),
        Redex::Sum(..) => (THROW, state),
        Redex::Seq(Expect(_), second) => (Contractum::Term(second), state),
        Redex::Seq(Except, _) => (THROW, state),
        Redex::Catch(Expect(n), _) => (Contractum::Lit(n), state),
        Redex::Catch(Except, handler) => (Contractum::Term(handler), state),
        Redex::Block(body) => (Contractum::Term(body), state.with(Status::B)),
        Redex::Unblock(body) => (Contractum::Term(body), state.with(Status::U)),
        Redex::Error => return None,
    })
}

/// Contracts a redex, unless it is stuck. An interrupt replaces it with `Throw` instead.
#[inline]
pub fn contract<'t, 's>(
    redex: Redex<'t>,
    state: State<'s>,
    meter: &Meter,
) -> Option<(Contractum<'t>, State<'s>)> {
    meter.tally();
    match state.status {
        Status::B => perform(redex, state),
        Status::U => match state.poll() {
            (false, state) => perform(redex, state),
            (true, state) => Some((THROW, state)),
        },
    }
}

/// What a one-step reduction gives: the next term and state, or nothing if the term is stuck.
pub type Reduct<'s> = Option<(Term, State<'s>)>;

/// A one-step reduction function, as each of Figures 1 to 5 defines.
pub type Reduce = for<'s> fn(&Term, State<'s>, &Meter) -> Metered<Reduct<'s>>;

/// Evaluation as iterated reduction.
pub fn iterate(reduce: Reduce, case: &Case, meter: &Meter) -> Metered<Outcome> {
    let (mut term, mut state) = (Term::clone(&case.term), case.initial_state());
    loop {
        (term, state) = match term {
            Term::Lit(n) => return Ok(state.value(n)),
            Term::Throw => return Ok(state.uncaught()),
            _ => match reduce(&term, state, meter)? {
                Some(next) => next,
                None => return Ok(Outcome::Stuck),
            },
        };
    }
}
