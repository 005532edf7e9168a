//! Section 7.2: `cs_reduction`, with the composition of `plug` and `decompose` named `refocus`.
//!
//! It does the same work. Having a name is what lets the next step replace it.

use super::cs_contract::{Context, Decomposition, contract, decompose, plug};
use super::syntax::{Case, Outcome, Term};
use crate::{Meter, Metered};

fn refocus(term: Term, context: Context, meter: &Meter) -> Metered<Decomposition> {
    meter.step("refocus", (&term, &context))?;
    decompose(plug(context, term, meter)?, meter)
}

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    let (mut term, mut context) = (Term::clone(&case.term), Context::new());
    let mut state = case.initial_state();
    loop {
        let decomposition = refocus(term, context, meter)?;
        meter.step("iterate", (&decomposition, state))?;
        (term, state, context) = match decomposition {
            Decomposition::Val(n) => return Ok(state.value(n)),
            Decomposition::Dec(redex, context) => match contract(redex, state, context, meter) {
                None => return Ok(Outcome::Stuck),
                Some((Term::Throw, state, rest)) if rest.is_empty() => return Ok(state.uncaught()),
                Some(contracted) => contracted,
            },
        };
    }
}
