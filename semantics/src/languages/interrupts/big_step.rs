//! End of Section 5: `small_step`, fused into a big-step abstract machine.
//!
//! The driver loop has moved into the decomposition functions, now `eval` and `continue`. Where
//! they used to return a redex, they contract it and carry on.

use std::rc::Rc;

use super::contract::{Contractum, Redex, Value, contract};
use super::syntax::{Case, Outcome, Term};
use crate::{Meter, Metered, ToTerm};

/// One layer of an evaluation context.
#[derive(ToTerm, Clone, Copy)]
enum Frame<'t> {
    Add1(&'t Rc<Term>),
    Add2(Value),
    Seq(&'t Rc<Term>),
    Catch(&'t Rc<Term>),
}

/// Which transition function is called next.
enum Mode<'t> {
    Eval(&'t Term),
    Continue(Value),
}

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    let mut state = case.initial_state();
    let mut context: Vec<Frame> = Vec::with_capacity(32);
    let mut mode = Mode::Eval(&case.term);
    // A macro, as a closure could not leave the machine when it is stuck.
    macro_rules! contracted {
        ($redex:expr) => {{
            let Some((contractum, next)) = contract($redex, state, meter) else {
                return Ok(Outcome::Stuck);
            };
            state = next;
            match contractum {
                Contractum::Lit(n) => Mode::Continue(Value::Expect(n)),
                Contractum::Term(term) => Mode::Eval(term),
            }
        }};
    }
    loop {
        mode = match mode {
            Mode::Eval(term) => {
                meter.step("eval", (term, &context, state))?;
                match term {
                    Term::Lit(n) => Mode::Continue(Value::Expect(*n)),
                    Term::Add(left, right) => enter(left, Frame::Add1(right), &mut context),
                    Term::Seq(first, second) => enter(first, Frame::Seq(second), &mut context),
                    Term::Catch(body, handler) => enter(body, Frame::Catch(handler), &mut context),
                    Term::Throw => Mode::Continue(Value::Except),
                    Term::Block(body) => contracted!(Redex::Block(body)),
                    Term::Unblock(body) => contracted!(Redex::Unblock(body)),
                    Term::Error => contracted!(Redex::Error),
                }
            }
            Mode::Continue(value) => {
                meter.step("continue", (&context, value, state))?;
                match context.pop() {
                    None => return Ok(value.outcome(state)),
                    Some(Frame::Add1(right)) => enter(right, Frame::Add2(value), &mut context),
                    Some(Frame::Add2(first)) => contracted!(Redex::Sum(first, value)),
                    Some(Frame::Seq(second)) => contracted!(Redex::Seq(value, second)),
                    Some(Frame::Catch(handler)) => contracted!(Redex::Catch(value, handler)),
                }
            }
        };
    }
}

#[inline]
fn enter<'t>(term: &'t Term, frame: Frame<'t>, context: &mut Vec<Frame<'t>>) -> Mode<'t> {
    context.push(frame);
    Mode::Eval(term)
}
