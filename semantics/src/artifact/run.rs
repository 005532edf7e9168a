//! What came of running one artifact on one input.

use std::any::Any;
use std::sync::Arc;

use super::ways::Ways;
use crate::term::Node;
use crate::{Term, Writer};

/// How a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    Finished,
    Crashed,
    OutOfFuel,
    /// A program ran out of fuel that it counts itself, so we can't give it more.
    OutOfOwnFuel,
    TimedOut,
    /// A program said that it can't answer for this input.
    Declined,
}

/// How many of the outcomes that an artifact may have a run has shown.
#[derive(Clone, Debug)]
pub enum Outcomes {
    /// One, and another run may have another.
    Some,
    /// The only one.
    Only,
    /// Those of all its ways, in order, each as a run of its own.
    Several(Arc<(Ways, Vec<Run>)>),
}

#[derive(Clone, Debug)]
pub struct Run {
    pub ending: Ending,
    /// The artifact's own outcome if it finished, and otherwise the harness's, such as `{Timeout}`.
    pub outcome: Term,
    pub outcomes: Outcomes,
    /// Whether it ran out again on a second try, with fuel or time enough for a correct artifact.
    pub is_endless: bool,
    /// Whether it finished with a result too large to print, which only `held` has.
    pub is_unprinted: bool,
    /// None for a program that doesn't say.
    pub steps: Option<u64>,
    /// The steps, and the fuel charged beside them.
    pub spent: u64,
    pub tally: u64,
    /// More for people to read, such as a program's standard error.
    pub detail: Option<Arc<str>>,
    /// The result itself, where the outcome doesn't say enough to compare it.
    pub held: Option<Arc<dyn Any + Send + Sync>>,
    /// What the run did, as features for a search to vary. See `Arms`.
    pub reached: Vec<u32>,
}

impl Run {
    /// The constructors by which outcomes say that a program went wrong.
    const ERRORS: [&str; 4] = ["Error", "Stuck", "Failed", "Err"];

    pub fn finished(outcome: Term) -> Self {
        Self {
            ending: Ending::Finished,
            outcome,
            outcomes: Outcomes::Some,
            is_endless: false,
            is_unprinted: false,
            steps: None,
            spent: 0,
            tally: 0,
            detail: None,
            held: None,
            reached: Vec::new(),
        }
    }

    /// A run that ended without an outcome of its own. `detail` goes with a crash or a refusal.
    pub fn ended(ending: Ending, detail: &str) -> Self {
        let mut run = Self::finished(Term::blank());
        run.end(ending, detail);
        run
    }

    pub fn end(&mut self, ending: Ending, detail: &str) {
        self.ending = ending;
        let (name, detail) = match ending {
            Ending::Finished => return,
            Ending::Crashed => ("Crash", Some(detail)),
            Ending::Declined => ("Inconclusive", Some(detail)),
            Ending::OutOfFuel | Ending::OutOfOwnFuel => ("OutOfFuel", None),
            Ending::TimedOut => ("Timeout", None),
        };
        Writer::fill(&mut self.outcome, usize::MAX, |out| {
            out.node(Node::Record(name, u32::from(detail.is_some())));
            if let Some(detail) = detail {
                out.node(Node::Str(detail.into()));
            }
        });
    }

    #[inline]
    pub fn is_finished(&self) -> bool {
        self.ending == Ending::Finished
    }

    /// Whether it finished with something other than an error, in some way.
    #[inline]
    pub fn succeeded(&self) -> bool {
        let is_no_error = |way: &Self| !Self::ERRORS.contains(&way.outcome.head());
        self.is_finished() && self.each_outcome().iter().any(is_no_error)
    }

    /// A run for each of its outcomes. That is just itself, unless it made a choice.
    #[inline]
    pub fn each_outcome(&self) -> &[Self] {
        match &self.outcomes {
            Outcomes::Several(all) => &all.1,
            Outcomes::Some | Outcomes::Only => std::slice::from_ref(self),
        }
    }

    /// None unless it made a choice.
    pub fn ways(&self) -> Option<&Ways> {
        if let Outcomes::Several(all) = &self.outcomes { Some(&all.0) } else { None }
    }

    /// Whether it may have outcomes for which there was no fuel.
    pub fn is_cut_short(&self) -> bool {
        self.ways().is_some_and(|ways| ways.is_cut_short)
    }

    /// The branches of a shortest way to an outcome that passes the test, and that outcome.
    pub fn way_to(&self, is_wanted: impl Fn(&Term) -> bool) -> Option<(Vec<u32>, &Term)> {
        let outcome = |place: usize| &self.each_outcome()[place].outcome;
        self.ways()?.to(|place| is_wanted(outcome(place))).map(|(way, place)| (way, outcome(place)))
    }

    /// The same for an outcome that tells it from the `others`: one that some of them lack, or else
    /// one that is an error or false, or else any.
    pub fn telling_way(&self, others: &[Self]) -> Option<(Vec<u32>, &Term)> {
        let lacks = |other: &Self, outcome: &Term| {
            other.each_outcome().binary_search_by(|each| each.outcome.cmp(outcome)).is_err()
        };
        let is_bad = |outcome: &Term| {
            Self::ERRORS.contains(&outcome.head()) || outcome.nodes()[1..] == [Node::Bool(false)]
        };
        self.way_to(|outcome| others.iter().any(|other| lacks(other, outcome)))
            .or_else(|| self.way_to(is_bad))
            .or_else(|| self.way_to(|_| true))
    }

    pub fn ran_out(&self) -> bool {
        matches!(self.ending, Ending::OutOfFuel | Ending::TimedOut)
    }
}

impl Default for Run {
    fn default() -> Self {
        Self::ended(Ending::OutOfFuel, "")
    }
}
