//! Compares runs that may have several outcomes.

use super::compare::likeness;
use crate::artifact::{Outcomes, Run};
use crate::language::claim::{Comparer, Likeness};
use crate::term::Node;
use crate::text::clipped;

pub const EQUALITY: Comparer = Comparer {
    claim: "equal-outcomes",
    text: "equal outcomes",
    likeness: |first, other| compare(first, other, Missing::Differs),
};

pub const REFINEMENT: Comparer = Comparer {
    claim: "refines",
    text: "no outcome that the first lacks",
    likeness: |first, other| compare(first, other, Missing::IsAllowed),
};

/// Outcomes with functions can't be looked up, so they are compared in pairs, up to this many.
const MOST_PAIRS: usize = 2500;

/// What it means if the second run lacks an outcome of the first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Missing {
    Differs,
    IsAllowed,
}

fn compare(first: &Run, other: &Run, missing: Missing) -> Likeness {
    let is_a_set = |run: &Run| run.ways().is_some();
    if !(first.is_finished() && other.is_finished() && (is_a_set(first) || is_a_set(other))) {
        return likeness(first, other);
    }
    // A program shows one way, and so says nothing of the outcomes that it lacks.
    let is_a_program = |run: &Run| matches!(run.outcomes, Outcomes::Some);
    if (is_a_program(first) || is_a_program(other)) && first.outcome == other.outcome {
        return Likeness::Same;
    }
    let extra = (!is_a_program(first)).then(|| inclusion(other, first, "an extra outcome"));
    let needs_all = is_a_program(first) || (missing == Missing::Differs && !is_a_program(other));
    let missing = needs_all.then(|| inclusion(first, other, "a missing outcome"));
    extra.into_iter().chain(missing).fold(Likeness::Same, worse)
}

/// Whether every outcome of `part` is one of `whole`'s. One that isn't is `called` so.
fn inclusion(part: &Run, whole: &Run, called: &str) -> Likeness {
    let theirs = whole.each_outcome();
    let has_a_function =
        |run: &&Run| run.held.is_some() || run.outcome.nodes().contains(&Node::FUNCTION);
    let with_functions: Vec<_> = theirs.iter().filter(has_a_function).collect();

    let mut result = if part.is_cut_short() { Likeness::Unknown } else { Likeness::Same };
    let mut pairs = 0;
    for ours in part.each_outcome() {
        let candidates = if has_a_function(&ours) {
            theirs.iter().collect()
        } else if theirs.binary_search_by(|each| each.outcome.cmp(&ours.outcome)).is_ok() {
            continue;
        } else {
            with_functions.clone()
        };
        pairs += candidates.len();
        if pairs > MOST_PAIRS {
            return Likeness::Unknown;
        }
        match candidates.into_iter().map(|each| likeness(each, ours)).min_by_key(distance) {
            Some(Likeness::Different(_)) | None if whole.is_cut_short() => {
                result = Likeness::Unknown
            }
            Some(Likeness::Different(_)) | None => {
                let outcome = ours.outcome.to_string();
                return Likeness::Different(Some(format!("{called}: {}", clipped(&outcome, 400))));
            }
            Some(nearest) => result = worse(result, nearest),
        }
    }
    result
}

fn distance(likeness: &Likeness) -> u8 {
    match likeness {
        Likeness::Same => 0,
        Likeness::SameButForFunctions => 1,
        Likeness::Unknown => 2,
        Likeness::Different(_) => 3,
    }
}

fn worse(a: Likeness, b: Likeness) -> Likeness {
    match (a, b) {
        (Likeness::Different(Some(a)), Likeness::Different(Some(b))) => {
            Likeness::Different(Some(format!("{a}\n{b}")))
        }
        (a, b) => std::cmp::max_by_key(a, b, distance),
    }
}
