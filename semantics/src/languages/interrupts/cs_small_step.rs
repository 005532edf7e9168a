//! Section 7.3: `cs_refocus`, where refocusing just goes on decomposing in the current context.
//!
//! Nothing is plugged any more: this is a small-step abstract machine, and it is linear.

use super::cs_contract::{Context, Decomposition, contract, decompose_in as refocus};
use super::syntax::{Case, Outcome, Term};
use crate::{Meter, Metered};

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    let mut state = case.initial_state();
    let mut decomposition = refocus(Term::clone(&case.term), Context::new(), meter)?;
    loop {
        meter.step("iterate", (&decomposition, state))?;
        let (redex, context) = match decomposition {
            Decomposition::Val(n) => return Ok(state.value(n)),
            Decomposition::Dec(redex, context) => (redex, context),
        };
        (decomposition, state) = match contract(redex, state, context, meter) {
            None => return Ok(Outcome::Stuck),
            Some((Term::Throw, state, rest)) if rest.is_empty() => return Ok(state.uncaught()),
            Some((term, state, rest)) => (refocus(term, rest, meter)?, state),
        };
    }
}
