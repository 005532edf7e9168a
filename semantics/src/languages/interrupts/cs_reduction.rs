//! Sections 6 and 7.1: the context-sensitive reduction semantics, iterated.
//!
//! As printed, it stops at any contractum `Throw` in the empty context. That `Throw` may be one
//! of the program's own, which is then never contracted and so never polls.

use super::cs_contract::{Decomposition, contract, decompose, plug};
use super::syntax::{Case, Outcome, Term};
use crate::{Meter, Metered};

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    let mut state = case.initial_state();
    let mut decomposition = decompose(Term::clone(&case.term), meter)?;
    loop {
        meter.step("iterate", (&decomposition, state))?;
        (decomposition, state) = match decomposition {
            Decomposition::Val(n) => return Ok(state.value(n)),
            Decomposition::Dec(redex, context) => match contract(redex, state, context, meter) {
                None => return Ok(Outcome::Stuck),
                Some((Term::Throw, state, rest)) if rest.is_empty() => return Ok(state.uncaught()),
                Some((term, state, rest)) => (decompose(plug(rest, term, meter)?, meter)?, state),
            },
        };
    }
}
