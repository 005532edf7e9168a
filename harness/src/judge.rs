//! Decides what some runs on one input say about a claim.

use coincide_semantics::claim::{Expects, Likeness, Relation, RunTest, Statement, Termination};
use coincide_semantics::panics;
use coincide_semantics::run::{Ending, Run};
use coincide_semantics::text::counted;
use serde::{Deserialize, Serialize};

pub enum Judgement {
    /// The input doesn't meet the precondition.
    Skipped,
    Agreed,
    Inconclusive(Doubt),
    Diverged(Divergence),
}

/// Why a case is inconclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Doubt {
    OutOfFuel,
    TimedOut,
    Declined,
    /// All finished, but there are not two results that can be compared.
    Incomparable,
}

impl Doubt {
    pub const ALL: [Self; 4] =
        [Self::OutOfFuel, Self::TimedOut, Self::Declined, Self::Incomparable];

    /// The first that any of the runs gives.
    fn about(runs: &[Run]) -> Self {
        let doubt = |run: &Run| match run.ending {
            // A program's own fuel counts too.
            _ if run.outcome.head() == "OutOfFuel" && !run.is_finished() => Self::OutOfFuel,
            Ending::TimedOut => Self::TimedOut,
            Ending::Declined => Self::Declined,
            _ => Self::Incomparable,
        };
        runs.iter().map(doubt).min().unwrap_or(Self::Incomparable)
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

#[derive(Clone, Debug)]
pub struct Divergence {
    pub kind: Kind,
    /// One for each party of the claim.
    pub runs: Vec<Run>,
}

/// For each party: which side of the split it is on, and its outcome's outermost constructor.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Kind(pub Vec<(usize, &'static str)>);

/// A second try may take at most this many steps.
const MAX_RETRY_FUEL: u64 = 10_000_000;

impl Divergence {
    pub fn is_crash(&self) -> bool {
        self.runs.iter().any(|run| run.ending == Ending::Crashed)
    }

    /// Whether it makes a claim fail, rather than showing a difference that the claim expects.
    pub fn is_failure(&self, expects: Expects) -> bool {
        expects == Expects::Agreement || self.is_crash()
    }

    /// Sorts `runs` into sides: each joins the first side whose leader `agrees` with it.
    pub fn new(runs: Vec<Run>, agrees: impl Fn(usize, &Run, &Run) -> bool) -> Self {
        let mut leaders: Vec<&Run> = Vec::new();
        let sides = runs.iter().map(|run| {
            let joins = |(side, leader): (usize, &&Run)| {
                leader.ending == run.ending && (!run.is_finished() || agrees(side, leader, run))
            };
            let side = leaders.iter().enumerate().position(joins).unwrap_or_else(|| {
                leaders.push(run);
                leaders.len() - 1
            });
            (side, run.outcome.head())
        });
        Self { kind: Kind(sides.collect()), runs }
    }
}

/// Judges the runs of a claim's parties. `retry` runs a party again with more fuel or time.
#[inline]
pub fn judge<'r>(
    claim: &Statement,
    runs: impl Iterator<Item = &'r Run> + Clone,
    size: usize,
    fuel: u64,
    retry: impl FnMut(usize, u64) -> Run,
) -> Judgement {
    let mut others = runs.clone();
    if let Some(first) = others.next().filter(|first| first.is_finished())
        && others.clone().next().is_some()
        && others.all(|other| other.is_finished() && related(claim, first, other))
    {
        return Judgement::Agreed;
    }
    judge_closely(claim, runs.cloned().collect(), size, fuel, retry)
}

fn judge_closely(
    claim: &Statement,
    mut runs: Vec<Run>,
    size: usize,
    fuel: u64,
    mut retry: impl FnMut(usize, u64) -> Run,
) -> Judgement {
    let mut is_late = false;
    if claim.termination == Termination::MustAgree
        && runs.iter().any(|run| run.is_finished() && !is_unprinted(run))
        && !runs.iter().any(|run| run.ending == Ending::Crashed)
    {
        let generous = generous_fuel(&runs, size);
        for (party, run) in runs.iter_mut().enumerate() {
            let more = match (run.ending, generous) {
                (Ending::TimedOut, _) => fuel,
                (Ending::OutOfFuel, Some(generous)) => generous,
                _ => continue,
            };
            if more > fuel || run.ending == Ending::TimedOut {
                *run = retry(party, more);
            }
            if run.ending == Ending::OutOfFuel {
                run.detail = Some(stopped_after(more.max(fuel)).into());
            }
            is_late |= run.ran_out();
        }
    }
    let mut is_unknown = false;
    if let Relation::Alike(likeness) = claim.outcomes
        && let Some((first, others)) = runs.split_first_mut()
    {
        for other in others.iter_mut().filter(|other| first.is_finished() && other.is_finished()) {
            match likeness(first, other) {
                Likeness::Different(Some(how)) => other.detail = Some(how.into()),
                found => is_unknown |= found == Likeness::Unknown,
            }
        }
    }
    let is_directed = matches!(claim.outcomes, Relation::Directed(_)) || !claim.counts.is_empty();
    let reference_finished = runs.first().is_some_and(Run::is_finished);
    let agrees = |side: usize, leader: &Run, run: &Run| match claim.outcomes {
        Relation::Alike(likeness) => !matches!(likeness(leader, run), Likeness::Different(_)),
        _ if !is_directed || (side == 0 && reference_finished) => related(claim, leader, run),
        // Without the first party, a directed relation says nothing.
        Relation::Directed(_) if !reference_finished => true,
        Relation::EqualParts(ref test) => (test.function)(leader, run),
        _ => leader.outcome == run.outcome,
    };
    let divergence = Divergence::new(runs, agrees);
    let finishers =
        divergence.runs.iter().zip(&divergence.kind.0).filter(|(run, _)| run.is_finished());
    let sides: Vec<usize> = finishers.map(|(_, (side, _))| *side).collect();
    if is_late || divergence.is_crash() || sides.iter().any(|side| *side != sides[0]) {
        Judgement::Diverged(divergence)
    } else if sides.len() == divergence.runs.len() && sides.len() > 1 && !is_unknown {
        Judgement::Agreed
    } else {
        Judgement::Inconclusive(Doubt::about(&divergence.runs))
    }
}

fn stopped_after(fuel: u64) -> String {
    format!("stopped after {}; more fuel may show that it is only slow", counted(fuel, "step"))
}

/// It finished, but its result was too large to show, so it can't be held against another.
fn is_unprinted(run: &Run) -> bool {
    run.held.is_some() && run.outcome.head() == "OutOfFuel"
}

/// Enough fuel that a correct but quadratic artifact finishes, unless that is too much to spend.
fn generous_fuel(runs: &[Run], size: usize) -> Option<u64> {
    match runs.iter().filter(|run| run.is_finished()).map(|run| run.spent).max()? {
        // The finishers count no steps, so nothing says how long the input should take.
        0 => Some(MAX_RETRY_FUEL),
        most => (most + size as u64)
            .checked_pow(2)?
            .checked_mul(10)
            .filter(|&fuel| fuel <= MAX_RETRY_FUEL),
    }
}

#[inline]
fn related(claim: &Statement, first: &Run, other: &Run) -> bool {
    let holds = |test: &RunTest| panics::or_blame("a claim's relation", || test(first, other));
    let outcomes = match &claim.outcomes {
        Relation::EqualParts(test) => first.outcome == other.outcome || holds(&*test.function),
        Relation::Directed(test) => holds(&*test.function),
        Relation::Alike(likeness) => likeness(first, other) == Likeness::Same,
        Relation::Equal | Relation::Observed(_) => first.outcome == other.outcome,
    };
    outcomes && claim.counts.iter().all(|test| holds(&*test.function))
}
