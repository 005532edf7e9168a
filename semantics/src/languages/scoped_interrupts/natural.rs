//! A nondeterministic natural semantics, as the function from a term to all that it may give.

use std::collections::BTreeSet;

use super::Possibility::{self, Throw, Value};
use super::{Case, Outcomes, Status, Term};
use crate::{Meter, Metered};

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcomes> {
    eval(&case.term, case.status, meter).map(Outcomes)
}

fn eval(term: &Term, status: Status, meter: &Meter) -> Metered<BTreeSet<Possibility>> {
    meter.step("eval", (term, status))?;
    let mut results = match term {
        Term::Lit(n) => BTreeSet::from([Value(*n)]),
        Term::Throw => BTreeSet::from([Throw]),
        Term::Add(x, y) => then(x, y, status, meter, |lefts, rights| {
            meter.charge((lefts.len() * rights.len()) as u64)?;
            let sum = |left: &Possibility, right: &Possibility| match (left, right) {
                (Value(n), Value(m)) => Value(n.wrapping_add(*m)),
                _ => Throw,
            };
            Ok(lefts
                .iter()
                .flat_map(|left| rights.iter().map(move |right| sum(left, right)))
                .collect())
        })?,
        Term::Seq(x, y) => then(x, y, status, meter, |_, seconds| Ok(seconds))?,
        Term::Catch(body, handler) => {
            let mut results = eval(body, status, meter)?;
            if results.remove(&Throw) {
                let handled = eval(handler, status, meter)?;
                meter.charge(handled.len() as u64)?;
                results.extend(handled);
            }
            results
        }
        Term::Block(body) => eval(body, Status::B, meter)?,
        Term::Unblock(body) => eval(body, Status::U, meter)?,
    };
    if status == Status::U {
        results.insert(Throw);
    }
    Ok(results)
}

/// Evaluates `x`, and then `y` if `x` can give a value. An exception in `x` is the result.
fn then(
    x: &Term,
    y: &Term,
    status: Status,
    meter: &Meter,
    combine: impl FnOnce(BTreeSet<Possibility>, BTreeSet<Possibility>) -> Metered<BTreeSet<Possibility>>,
) -> Metered<BTreeSet<Possibility>> {
    let mut firsts = eval(x, status, meter)?;
    let thrown = firsts.take(&Throw);
    let mut results =
        if firsts.is_empty() { firsts } else { combine(firsts, eval(y, status, meter)?)? };
    results.extend(thrown);
    Ok(results)
}
