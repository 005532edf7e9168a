//! End of Section 5: `reduction`, refocused into a small-step abstract machine.
//!
//! Plugging a contractum only to decompose the result comes back to the same place. So the machine
//! goes on decomposing from there, with Figure 5's own functions, and never builds a term.

use super::contract::{Contractum, Value, contract};
use super::reduction::{Context, Decomposition, Focus, decompose_in};
use super::syntax::{Case, Outcome};
use crate::{Meter, Metered};

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcome> {
    let mut state = case.initial_state();
    let mut decomposition = refocus(Contractum::Term(&case.term), Context::new(), meter)?;
    loop {
        meter.step("iterate", (&decomposition, state))?;
        (decomposition, state) = match decomposition {
            Decomposition::Val(value) => return Ok(value.outcome(state)),
            Decomposition::Dec(redex, context) => match contract(redex, state, meter) {
                None => return Ok(Outcome::Stuck),
                Some((contractum, state)) => (refocus(contractum, context, meter)?, state),
            },
        };
    }
}

fn refocus<'t>(
    contractum: Contractum<'t>,
    context: Context<'t>,
    meter: &Meter,
) -> Metered<Decomposition<'t>> {
    let focus = match contractum {
        Contractum::Lit(n) => Focus::Value(Value::Expect(n)),
        Contractum::Term(term) => Focus::Term(term),
    };
    decompose_in(focus, context, meter)
}
