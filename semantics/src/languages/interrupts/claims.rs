//! What the paper says of its artifacts, and where the two families turn out to part.

use super::contract::{self, Reduce};
use super::syntax::{Case, Outcome, Status, Term};
use super::{cs_contract, reduction, sos, sos_cps, sos_defun, sos_split};
use crate::languages::scoped_interrupts as scoped;
use crate::{Meter, Metered, ToTerm};

type Claim = crate::Claim<Case, Outcome>;

/// What each party did, if they disagree.
type Parting = Metered<Option<Vec<crate::Term>>>;

const FIGURES: [(&str, Reduce); 5] = [
    ("sos", sos::reduce),
    ("sos-cps", sos_cps::reduce),
    ("sos-split", sos_split::reduce),
    ("sos-defun", sos_defun::reduce),
    ("reduction", reduction::reduce),
];
const MACHINES: [&str; 4] = ["small-step", "big-step", "cps", "natural"];
const SENSITIVE: [&str; 4] = ["cs-reduction", "cs-refocus", "cs-small-step", "cs-big-step"];
const FAMILIES: [&str; 2] = ["reduction", "cs-reduction"];

pub fn all() -> Vec<Claim> {
    let figures = FIGURES.map(|(name, _)| name);
    let contractions = |claim: Claim| claim.with_equal_tallies("equal contraction counts");
    let results = |claim: Claim| claim.comparing("equal results", result);
    let no_error = |case: &Case| !case.term.contains(|term| matches!(term, Term::Error));
    let no_throw = |case: &Case| !case.term.contains(|term| matches!(term, Term::Throw));
    let interrupts = |case: &Case| case.signals.iter().filter(|&&signal| signal).count();
    let restores = "plugging a decomposition gives the term back";
    vec![
        contractions(Claim::agreement("insensitive-agree", figures.into_iter().chain(MACHINES))),
        contractions(Claim::agreement("sensitive-agree", SENSITIVE)),
        Claim::agreement("lockstep", figures)
            .observed_by("the same term, status and polls after each reduce", lockstep),
        Claim::agreement("unique-decomposition", ["term", "reduction"])
            .observed_by(restores, replug),
        Claim::agreement("cs-unique-decomposition", ["term", "cs-reduction"])
            .observed_by(restores, cs_replug),
        results(Claim::agreement("families-agree-on-exceptions", FAMILIES))
            .given("no Error", no_error)
            .given("no true signal", move |case| interrupts(case) == 0),
        contractions(Claim::agreement("families-agree-on-errors", FAMILIES))
            .given("no Throw", no_throw)
            .given("no true signal", move |case| interrupts(case) == 0),
        results(Claim::agreement("families-agree-on-one-interrupt", FAMILIES))
            .given("no Error", no_error)
            .given("no Throw", no_throw)
            .given("at most one true signal", move |case| interrupts(case) <= 1),
        results(Claim::divergence("families-differ", FAMILIES)),
        results(Claim::divergence("families-differ-without-error", FAMILIES))
            .given("no Error", no_error),
        results(Claim::divergence("families-differ-on-interrupts", FAMILIES))
            .given("no Error", no_error)
            .given("no Throw", no_throw),
        Claim::divergence("status-is-not-scoped", ["reduction", "scoped-interrupts/natural"])
            .observed_by("the result is among those that a scoped status allows", allowed_if_scoped)
            .given("no Error", no_error),
    ]
}

/// An outcome without its status and polls.
#[derive(PartialEq)]
enum Bare {
    Value(i64),
    Uncaught,
    Stuck,
}

fn result(outcome: &Outcome) -> Bare {
    match outcome {
        Outcome::Value(n, ..) => Bare::Value(*n),
        Outcome::Uncaught(..) => Bare::Uncaught,
        Outcome::Stuck => Bare::Stuck,
    }
}

/// What one `reduce` gave.
#[derive(ToTerm, PartialEq)]
enum Reduced {
    To(Term, Status, u64),
    Stuck,
}

/// Gives all five figures each term of the reduction sequence in turn, down to the final value.
fn lockstep(case: &Case, meter: &Meter) -> Parting {
    let (mut term, mut state) = (Term::clone(&case.term), case.initial_state());
    loop {
        let is_value = matches!(term, Term::Lit(_) | Term::Throw);
        let mut reducts = Vec::with_capacity(FIGURES.len());
        let mut next_state = state;
        for (_, reduce) in FIGURES {
            reducts.push(reduce(&term, state, meter)?.map_or(Reduced::Stuck, |(term, state)| {
                next_state = state;
                Reduced::To(term, state.status, state.polls)
            }));
        }
        // The reducts share what they didn't rebuild, so this looks only along the redex's path.
        if reducts[1..].iter().any(|reduct| *reduct != reducts[0]) {
            return Ok(Some(reducts.iter().map(ToTerm::to_term).collect()));
        }
        match reducts.swap_remove(0) {
            Reduced::To(next, ..) if !is_value => (term, state) = (next, next_state),
            _ => return Ok(None),
        }
    }
}

fn replug(case: &Case, meter: &Meter) -> Parting {
    use contract::Redex;
    let plugged = match reduction::decompose(&case.term, meter)? {
        reduction::Decomposition::Val(value) => value.embed(),
        reduction::Decomposition::Dec(redex, context) => {
            let term = match redex {
                Redex::Sum(a, b) => Term::Add(a.embed().into(), b.embed().into()),
                Redex::Seq(value, rest) => Term::Seq(value.embed().into(), rest.clone()),
                Redex::Catch(value, rest) => Term::Catch(value.embed().into(), rest.clone()),
                Redex::Block(body) => Term::Block(body.clone()),
                Redex::Unblock(body) => Term::Unblock(body.clone()),
                Redex::Error => Term::Error,
            };
            reduction::plug(context, term, meter)?
        }
    };
    Ok(parting(&case.term, &plugged))
}

fn cs_replug(case: &Case, meter: &Meter) -> Parting {
    use cs_contract::{Decomposition, Redex};
    let plugged = match cs_contract::decompose(Term::clone(&case.term), meter)? {
        Decomposition::Val(n) => Term::Lit(n),
        Decomposition::Dec(redex, context) => {
            let term = match redex {
                Redex::Sum(a, b) => Term::Add(Term::Lit(a).into(), Term::Lit(b).into()),
                Redex::Seq(n, second) => Term::Seq(Term::Lit(n).into(), second),
                Redex::Catch(n, handler) => Term::Catch(Term::Lit(n).into(), handler),
                Redex::Throw => Term::Throw,
                Redex::Block(body) => Term::Block(body),
                Redex::Unblock(body) => Term::Unblock(body),
                Redex::Error => Term::Error,
            };
            cs_contract::plug(context, term, meter)?
        }
    };
    Ok(parting(&case.term, &plugged))
}

fn parting(term: &Term, plugged: &Term) -> Option<Vec<crate::Term>> {
    (term != plugged).then(|| vec![term.to_term(), plugged.to_term()])
}

fn allowed_if_scoped(case: &Case, meter: &Meter) -> Parting {
    let outcome = reduction::run(case, meter)?;
    let result = match outcome {
        Outcome::Value(n, ..) => Some(scoped::Possibility::Value(n)),
        Outcome::Uncaught(..) => Some(scoped::Possibility::Throw),
        Outcome::Stuck => None,
    };
    let Some(term) = as_scoped(&case.term) else { return Ok(None) };
    let status = if case.status == Status::B { scoped::Status::B } else { scoped::Status::U };
    let allowed = scoped::natural::run(&scoped::Case { term, status }, meter)?;
    let is_allowed = result.is_some_and(|result| allowed.0.contains(&result));
    Ok((!is_allowed).then(|| vec![outcome.to_term(), allowed.to_term()]))
}

fn as_scoped(term: &Term) -> Option<scoped::Term> {
    let inner = |term| as_scoped(term).map(Box::new);
    Some(match term {
        Term::Lit(n) => scoped::Term::Lit(*n),
        Term::Add(left, right) => scoped::Term::Add(inner(left)?, inner(right)?),
        Term::Seq(first, second) => scoped::Term::Seq(inner(first)?, inner(second)?),
        Term::Catch(body, handler) => scoped::Term::Catch(inner(body)?, inner(handler)?),
        Term::Throw => scoped::Term::Throw,
        Term::Block(body) => scoped::Term::Block(inner(body)?),
        Term::Unblock(body) => scoped::Term::Unblock(inner(body)?),
        Term::Error => return None,
    })
}
