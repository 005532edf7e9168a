//! What every candidate of a reduction must do.

use std::sync::Arc;

use coincide_semantics::Term;

use super::tester::Tester;
use crate::base::Deadline;
use crate::execute::{Lineup, Purpose};
use crate::judge::{Divergence, is_repetition, is_same_difference};

pub struct Goal<'a> {
    /// Each has one command, which must exit 0.
    pub scripts: &'a [Lineup<'a>],
    pub difference: Option<Difference<'a>>,
}

/// A way in which the artifacts of a lineup must go on differing.
pub struct Difference<'a> {
    pub lineup: &'a Lineup<'a>,
    pub original: Divergence,
    pub keep: Keep,
}

#[derive(Clone, Copy)]
pub enum Keep {
    SameDifference,
    /// Only who agrees with whom, their sorts of outcome, and the places of crashes.
    SameKind,
}

impl Goal<'_> {
    /// Whether the input meets it, and then differs in just that way so many times more.
    pub fn is_met(&self, input: &Arc<Term>, reruns: usize) -> bool {
        let passes = |script| {
            // A script's timeout has been fitted to it, so it gets all of that.
            let mut tester = Tester::new(script, Purpose::Confirm, Deadline::default());
            tester.test(0, input).is_none() && tester.succeeded(0)
        };
        self.scripts.iter().all(passes)
            && self.difference.as_ref().is_none_or(|difference| difference.shows(input, reruns))
    }
}

impl Difference<'_> {
    pub fn shows(&self, input: &Arc<Term>, reruns: usize) -> bool {
        self.run(input)
            .is_some_and(|found| self.keeps(&found) && self.repeats(&found, input, reruns))
    }

    /// Whether the input gives what was `found` so many times more.
    pub fn repeats(&self, found: &Divergence, input: &Arc<Term>, reruns: usize) -> bool {
        (0..reruns).all(|_| self.run(input).is_some_and(|again| is_repetition(found, &again)))
    }

    fn keeps(&self, found: &Divergence) -> bool {
        match self.keep {
            Keep::SameDifference => is_same_difference(&self.original, found),
            Keep::SameKind => self.original.kind == found.kind,
        }
    }

    fn run(&self, input: &Arc<Term>) -> Option<Divergence> {
        Tester::new(self.lineup, Purpose::Shrink, Deadline::default()).test(0, input)
    }
}
