//! `cs_small_step` fused with its driver loop, and with its transitions compressed.
//!
//! `contract` is inlined, so no redex is ever built: what remains of it is the poll before each
//! rule. A sum goes straight to `continue`, and `unwind` has become a state of the machine.

use super::syntax::{Case, Outcome, State, Status, Term};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm)]
enum Frame<'t> {
    Add1(&'t Term),
    Add2(i64),
    Seq(&'t Term),
    Catch(&'t Term),
}

enum Mode<'t> {
    Eval(&'t Term),
    Continue(i64),
    Unwind,
}

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    let mut state = case.initial_state();
    let mut stack: Vec<Frame> = Vec::new();
    let mut mode = Mode::Eval(&case.term);
    loop {
        mode = match mode {
            Mode::Eval(term) => {
                meter.step("eval", (term, &stack, state))?;
                let mut enter = |inner, frame| {
                    stack.push(frame);
                    Mode::Eval(inner)
                };
                match term {
                    Term::Lit(n) => Mode::Continue(*n),
                    Term::Add(left, right) => enter(left, Frame::Add1(right)),
                    Term::Seq(first, second) => enter(first, Frame::Seq(second)),
                    Term::Catch(body, handler) => enter(body, Frame::Catch(handler)),
                    _ if is_interrupted(&mut state, meter) => Mode::Unwind,
                    Term::Throw => Mode::Unwind,
                    Term::Block(body) => {
                        state = state.with(Status::B);
                        resume(body, &stack)
                    }
                    Term::Unblock(body) => {
                        state = state.with(Status::U);
                        resume(body, &stack)
                    }
                    Term::Error => return Ok(Outcome::Stuck),
                }
            }
            Mode::Continue(n) => {
                meter.step("continue", (&stack, n, state))?;
                match stack.pop() {
                    None => return Ok(state.value(n)),
                    Some(Frame::Add1(right)) => {
                        stack.push(Frame::Add2(n));
                        Mode::Eval(right)
                    }
                    Some(_) if is_interrupted(&mut state, meter) => Mode::Unwind,
                    Some(Frame::Add2(first)) => Mode::Continue(first.wrapping_add(n)),
                    Some(Frame::Seq(second)) => resume(second, &stack),
                    Some(Frame::Catch(_)) => Mode::Continue(n),
                }
            }
            Mode::Unwind => {
                meter.step("unwind", (&stack, state))?;
                match stack.pop() {
                    None => return Ok(state.uncaught()),
                    Some(Frame::Catch(handler)) => resume(handler, &stack),
                    Some(_) => Mode::Unwind,
                }
            }
        };
    }
}

/// Starts a contraction, which polls unless the status is blocked.
fn is_interrupted(state: &mut State, meter: &Meter) -> bool {
    meter.tally();
    state.status == Status::U && {
        let (interrupted, rest) = state.poll();
        *state = rest;
        interrupted
    }
}

/// Goes on with a contractum, keeping Section 7.1's exit on a `Throw` in the empty context.
fn resume<'t>(contractum: &'t Term, stack: &[Frame]) -> Mode<'t> {
    match (contractum, stack) {
        (Term::Throw, []) => Mode::Unwind,
        _ => Mode::Eval(contractum),
    }
}
