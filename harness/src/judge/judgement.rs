//! From the runs of a claim's artifacts to a judgement.

use std::cell::RefCell;

use coincide_semantics::artifact::{Ending, Run, panics};
use coincide_semantics::language::claim::{
    Comparer, Described, Likeness, Relation, RunTest, Statement,
};
use coincide_semantics::term::Node;
use serde::{Deserialize, Serialize};

use super::divergence::Divergence;

#[derive(Debug)]
pub enum Judgement {
    /// The input doesn't meet the precondition.
    Skipped,
    Agreed,
    /// They agreed, but gave functions that could not be compared.
    AgreedButForFunctions,
    Inconclusive(InconclusiveReason),
    Diverged(Divergence),
    /// They diverged, on an input that the user's test of validity refuses.
    Invalid,
    /// They diverged, and each baseline gives what its artifact gives.
    Unchanged,
}

impl Judgement {
    pub fn is_a_pass(&self) -> bool {
        self.is_agreement() || matches!(self, Self::Unchanged)
    }

    pub fn is_agreement(&self) -> bool {
        matches!(self, Self::Agreed | Self::AgreedButForFunctions)
    }
}

/// A case counts for the first of these that applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum InconclusiveReason {
    OutOfFuel,
    TimedOut,
    Declined,
    /// All finished, but there are not two results that can be compared.
    Incomparable,
}

impl InconclusiveReason {
    fn of(run: &Run) -> Self {
        match run.ending {
            Ending::OutOfFuel | Ending::OutOfOwnFuel => Self::OutOfFuel,
            Ending::Finished if run.is_cut_short() => Self::OutOfFuel,
            Ending::TimedOut => Self::TimedOut,
            Ending::Declined => Self::Declined,
            Ending::Finished | Ending::Crashed => Self::Incomparable,
        }
    }

    pub fn text(self) -> &'static str {
        match self {
            Self::OutOfFuel => "out of fuel",
            Self::TimedOut => "timed out",
            Self::Declined => "declined",
            Self::Incomparable => "not comparable",
        }
    }
}

/// The usual case, which needs no copy of the runs: all finished, and are related as they should be.
#[inline]
pub fn plainly_agree<'r>(claim: &Statement, runs: impl Iterator<Item = &'r Run>) -> bool {
    let mut runs = runs.peekable();
    runs.next().is_some_and(|first| {
        first.is_finished()
            && (runs.peek().is_some() || holds_alone(claim, first))
            && runs.all(|other| other.is_finished() && related(claim, first, other))
    })
}

fn holds_alone(claim: &Statement, run: &Run) -> bool {
    match claim.outcomes {
        Relation::GivesTrue => run.outcome.nodes() == [Node::Record("Value", 1), Node::Bool(true)],
        _ => matches!(claim.outcomes, Relation::NoCrash),
    }
}

/// Judges the runs of a claim's artifacts, after any second tries.
pub fn judge(claim: &Statement, mut runs: Vec<Run>) -> Judgement {
    let agreement = match claim.outcomes {
        Relation::Alike(comparer) => compare_with_the_first(comparer, &mut runs),
        _ => Some(Judgement::Agreed),
    };
    let divergence = into_sides(claim, runs);
    let runs = &divergence.runs;
    let finishers = runs.iter().zip(&divergence.kind.0).filter(|(run, _)| run.is_finished());
    let sides: Vec<usize> = finishers.map(|(_, part)| part.side).collect();
    let breaks_a_property = matches!(claim.outcomes, Relation::GivesTrue)
        && runs
            .iter()
            .flat_map(Run::each_outcome)
            .any(|way| way.is_finished() && !holds_alone(claim, way));
    if divergence.is_endless()
        || divergence.is_crash()
        || breaks_a_property
        || sides.iter().any(|side| *side != sides[0])
    {
        return Judgement::Diverged(divergence);
    }

    let all_finished = sides.len() == runs.len() && sides.len() > 1;
    agreement.filter(|_| all_finished).unwrap_or_else(|| {
        let reason = runs.iter().map(InconclusiveReason::of).min();
        Judgement::Inconclusive(reason.unwrap_or(InconclusiveReason::Incomparable))
    })
}

/// Notes on each run how it differs from the first. It gives the judgement that is due if none
/// does, or None if some could not be compared.
fn compare_with_the_first(
    Comparer { likeness, .. }: Comparer,
    runs: &mut [Run],
) -> Option<Judgement> {
    let (first, others) = runs.split_first_mut()?;
    let mut agreement = Judgement::Agreed;
    let mut is_known = true;
    for other in others.iter_mut().filter(|other| first.is_finished() && other.is_finished()) {
        match likeness(first, other) {
            Likeness::Different(Some(how)) => other.detail = Some(how.into()),
            Likeness::SameButForFunctions => agreement = Judgement::AgreedButForFunctions,
            Likeness::Unknown => is_known = false,
            Likeness::Same | Likeness::Different(None) => {}
        }
    }
    is_known.then_some(agreement)
}

/// Puts the runs that agree with each other on one side.
fn into_sides(claim: &Statement, runs: Vec<Run>) -> Divergence {
    if let Some(leeway) = &claim.leeway {
        return into_sides_with_leeway(claim, &*leeway.function, runs);
    }
    let is_directed = matches!(claim.outcomes, Relation::Directed(_)) || !claim.counts.is_empty();
    let reference_finished = runs.first().is_some_and(Run::is_finished);
    let agrees = |side: usize, leader: &Run, run: &Run| match claim.outcomes {
        Relation::Alike(Comparer { likeness, .. }) => {
            !matches!(likeness(leader, run), Likeness::Different(_))
        }
        _ if !is_directed || (side == 0 && reference_finished) => related(claim, leader, run),
        // Without the first artifact, a directed relation says nothing.
        Relation::Directed(_) if !reference_finished => true,
        Relation::EqualParts(ref test) => (test.function)(leader, run),
        _ => leader.outcome == run.outcome,
    };
    Divergence::new(runs, agrees)
}

/// Agreement within a leeway is not transitive, so a run must agree with every member of its side.
fn into_sides_with_leeway(claim: &Statement, forgives: &RunTest, runs: Vec<Run>) -> Divergence {
    let agree = |a: &Run, b: &Run| {
        let are_alike = match claim.outcomes {
            Relation::Alike(Comparer { likeness, .. }) => {
                !matches!(likeness(a, b), Likeness::Different(_))
            }
            _ => a.outcome == b.outcome,
        };
        are_alike || (a.outcome != b.outcome && forgives(a, b))
    };
    let first = runs.first().cloned().unwrap_or_default();
    let members = RefCell::new(vec![Vec::new(); runs.len()]);
    Divergence::new(runs, |side, leader, run| {
        let others: &mut Vec<Run> = &mut members.borrow_mut()[side];
        let keeps_the_counts = |test: &Described<RunTest>| (test.function)(&first, run);
        // Two programs may each show another of the ways that a specification allows.
        let joins = agree(leader, run)
            && (leader.ways().is_some() || others.iter().all(|other| agree(other, run)))
            && (side > 0 || !first.is_finished() || claim.counts.iter().all(keeps_the_counts));
        others.extend(joins.then(|| run.clone()));
        joins
    })
}

#[inline]
fn related(claim: &Statement, first: &Run, other: &Run) -> bool {
    let holds = |test: &RunTest| panics::or_blame("a claim's relation", || test(first, other));
    let outcomes = match &claim.outcomes {
        Relation::EqualParts(test) => first.outcome == other.outcome || holds(&*test.function),
        Relation::Directed(test) => holds(&*test.function),
        Relation::Alike(Comparer { likeness, .. }) => likeness(first, other) == Likeness::Same,
        Relation::Equal | Relation::NoCrash | Relation::GivesTrue | Relation::Observed(_) => {
            first.outcome == other.outcome
        }
    };
    outcomes && claim.counts.iter().all(|test| holds(&*test.function))
}
