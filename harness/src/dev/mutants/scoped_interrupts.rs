//! Collects every value that a term may have, and whether it may throw.

use std::collections::BTreeSet;

use coincide_semantics::languages::scoped_interrupts::{Case, Outcomes, Possibility, Status, Term};
use coincide_semantics::{Meter, Metered};

use super::bugs::bugs;

bugs! {
    BlockIgnored "block-ignored" 6 "Block leaves the status alone",
    HandlerIsBlocked "handler-is-blocked" 6 "A handler's Unblock has no effect",
    LiteralIsSafe "literal-is-safe" 3 "A literal can't be interrupted",
    SeqForgetsThrow "seq-forgets-throw" 6 "A sequence forgets that its first part may throw",
    SumsInLockstep "sums-in-lockstep" 9 "Operands' values are paired off, and not all combined",
    FourValues "four-values" 11 "A set of results holds only four values",
}

#[derive(Default)]
struct Results {
    values: BTreeSet<i64>,
    may_throw: bool,
}

pub fn run(bugs: Bugs, case: &Case, _: &Meter) -> Metered<Outcomes> {
    let Results { values, may_throw } = eval(bugs, &case.term, case.status, false);
    Ok(Outcomes(
        values
            .into_iter()
            .map(Possibility::Value)
            .chain(may_throw.then_some(Possibility::Throw))
            .collect(),
    ))
}

fn eval(bugs: Bugs, term: &Term, status: Status, is_handling: bool) -> Results {
    let inner = |term| eval(bugs, term, status, is_handling);
    let mut results = match term {
        Term::Lit(n) if bugs.has(Bug::LiteralIsSafe) => {
            return Results { values: [*n].into(), may_throw: false };
        }
        Term::Lit(n) => Results { values: [*n].into(), may_throw: false },
        Term::Throw => Results { values: BTreeSet::new(), may_throw: true },
        Term::Add(left, right) | Term::Seq(left, right) => {
            let left = inner(left);
            let right = if left.values.is_empty() { Results::default() } else { inner(right) };
            let forgets = bugs.has(Bug::SeqForgetsThrow)
                && matches!(term, Term::Seq(..))
                && !left.values.is_empty();
            let may_throw = (left.may_throw && !forgets) || right.may_throw;
            Results {
                values: if matches!(term, Term::Seq(..)) {
                    right.values
                } else {
                    sums(bugs, &left.values, &right.values)
                },
                may_throw,
            }
        }
        Term::Catch(body, handler) => {
            let mut body = inner(body);
            let mut handled =
                if body.may_throw { eval(bugs, handler, status, true) } else { Results::default() };
            handled.values.append(&mut body.values);
            handled
        }
        Term::Block(body) if bugs.has(Bug::BlockIgnored) => inner(body),
        Term::Unblock(body) if bugs.has(Bug::HandlerIsBlocked) && is_handling => inner(body),
        Term::Block(body) => eval(bugs, body, Status::B, is_handling),
        Term::Unblock(body) => eval(bugs, body, Status::U, is_handling),
    };
    if bugs.has(Bug::FourValues) {
        results.values = results.values.into_iter().take(4).collect();
    }
    results.may_throw |= status == Status::U;
    results
}

fn sums(bugs: Bugs, lefts: &BTreeSet<i64>, rights: &BTreeSet<i64>) -> BTreeSet<i64> {
    if bugs.has(Bug::SumsInLockstep) && lefts.len() == rights.len() {
        return lefts.iter().zip(rights).map(|(left, right)| left.wrapping_add(*right)).collect();
    }
    lefts.iter().flat_map(|left| rights.iter().map(|right| left.wrapping_add(*right))).collect()
}
