//! Tries a witness again in fresh copies of the artifacts. If it needs earlier inputs there, this
//! finds few that will do.

use std::sync::Arc;
use std::time::Duration;

use coincide_semantics::Term;

use super::context::Campaign;
use super::tester::Tester;
use crate::base::{Deadline, is_interrupted};
use crate::execute::{History, Purpose};
use crate::judge::{Divergence, Kind};
use crate::reduce::{Case, Problem, Test};
use crate::triage::{Stability, Witness};

/// A witness that shows this often in a row is stable, if it passes the quick repeats too.
const FRESH_TRIES: u32 = 3;
/// Repeats in a running copy cost little, and catch a witness that shows nearly always.
const QUICK_REPEATS: u32 = 40;
const QUICK_EFFORT: u64 = 200_000;
const QUICK_TIME: Duration = Duration::from_millis(100);
/// How often an unstable witness is tried, to say how often it shows.
const FREQUENCY_TRIES: u32 = 20;
/// With outside executors, the time after which no further try is begun.
const TRYING_TIME: Duration = Duration::from_secs(2);
/// The least time for shortening a history, even if the time for shrinking is up.
const SHORTENING_TIME: Duration = Duration::from_secs(2);

/// Repeated tries of one failure.
struct Trial<'a> {
    tester: Tester<'a>,
    claim: usize,
    kind: Kind,
    smallest: Term,
    /// The runs of the latest try that showed it.
    shown: Option<Divergence>,
}

impl Trial<'_> {
    /// Whether `input` shows the failure after the inputs of `history`.
    fn shows(&mut self, history: &[Arc<Term>], input: &Arc<Term>) -> bool {
        self.tester.runner.set_history(history);
        match self.tester.test(self.claim, input) {
            Some(divergence) if divergence.kind == self.kind => {
                self.shown = Some(divergence);
                true
            }
            _ => false,
        }
    }

    /// Makes the inputs alike and simple where they don't matter, and then drops runs of them.
    fn shorten(&mut self, history: &mut History, input: &mut Arc<Term>, deadline: Deadline) {
        let smallest = Arc::new(self.smallest.clone());
        if !deadline.has_passed() && self.shows(history, &smallest) {
            *input = smallest.clone();
        }
        let mut uniform = [smallest, input.clone()].into_iter().map(|one| vec![one; history.len()]);
        let uniform = uniform.find(|uniform| !deadline.has_passed() && self.shows(uniform, input));
        if let Some(uniform) = uniform {
            *history = uniform;
        }

        let whole = history.clone();
        let mut test = Replay { trial: self, input, deadline };
        let mut problem = Problem::new(whole.clone(), &mut test);
        problem.delete_runs(whole.len(), |kept| {
            let left = whole.iter().zip(kept).filter(|(_, is_kept)| **is_kept);
            left.map(|(input, _)| input.clone()).collect()
        });
        history.clone_from(problem.best());
    }
}

impl Case for History {
    type Tested = Self;

    fn tested(&self) -> &Self {
        self
    }

    fn rank(&self) -> impl Ord {
        self.len()
    }

    fn size(&self) -> usize {
        self.len()
    }
}

/// Tests histories before one input.
struct Replay<'r, 'a> {
    trial: &'r mut Trial<'a>,
    input: &'r Arc<Term>,
    deadline: Deadline,
}

impl Test<History> for Replay<'_, '_> {
    fn is_interesting(&mut self, history: &History) -> bool {
        self.trial.shows(history, self.input)
    }

    fn must_stop(&self) -> bool {
        self.deadline.has_passed()
    }
}

impl Campaign<'_> {
    fn trial(&self, claim: usize, witness: &Witness, purpose: Purpose) -> Trial<'_> {
        let tester = Tester::new(self.lineup, purpose, Deadline::default());
        Trial {
            tester,
            claim,
            kind: witness.divergence.kind.clone(),
            smallest: self.steered.smallest_input(),
            shown: None,
        }
    }

    /// Sets the witness's stability. One that needs a history may get a simpler input.
    pub(super) fn confirm(&self, claim: usize, witness: &mut Witness, deadline: Deadline) {
        let mut fresh = self.trial(claim, witness, Purpose::Confirm);
        let trying = self.outside_deadline(TRYING_TIME);
        let is_costly = witness.divergence.is_endless();
        let mut shown = 0;
        let mut tries = 0;
        let mut wanted = if is_costly { 1 } else { FRESH_TRIES };
        while tries < wanted && (tries == 0 || !trying.has_passed()) && !is_interrupted() {
            shown += u32::from(fresh.shows(&[], &witness.input));
            tries += 1;
            if shown < tries || (tries == FRESH_TRIES && !self.repeats(claim, witness)) {
                wanted = FREQUENCY_TRIES;
            }
        }
        let stability = match shown {
            _ if shown == tries => Stability::Stable,
            0 => self
                .history(&mut fresh, witness, deadline)
                .unwrap_or(Stability::Sometimes { shown, tries }),
            _ => Stability::Sometimes { shown, tries },
        };
        if !is_interrupted() {
            witness.stability = stability;
            if let Some(divergence) = fresh.shown {
                witness.divergence = divergence;
            }
        }
    }

    /// Whether it shows in every one of many quick tries in one running copy.
    fn repeats(&self, claim: usize, witness: &Witness) -> bool {
        let mut trial = self.trial(claim, witness, Purpose::Shrink);
        let deadline = self.outside_deadline(QUICK_TIME);
        (0..QUICK_REPEATS).all(|_| {
            deadline.has_passed()
                || trial.tester.runner.effort > QUICK_EFFORT
                || trial.shows(&[], &witness.input)
        })
    }

    /// Finds earlier inputs after which the witness shows, if any that the search saw will do.
    fn history<'s>(
        &'s self,
        trial: &mut Trial<'s>,
        witness: &mut Witness,
        deadline: Deadline,
    ) -> Option<Stability> {
        let mut histories = witness.histories.iter();
        let mut history = histories.find(|history| trial.shows(history, &witness.input))?.clone();
        let time = deadline.time_left().map(|left| left.max(SHORTENING_TIME));
        // A hang has had its full time by now, so the tries to come wait only briefly.
        trial.tester = Tester::new(self.lineup, Purpose::Replay, Deadline::default());
        trial.shorten(&mut history, &mut witness.input, Deadline::after(time));
        witness.size = witness.input.size();
        let claim = &self.lineup.claims[trial.claim].statement.name;
        let inputs = [&history[..], std::slice::from_ref(&witness.input)].concat();
        let file = self.store.as_ref().and_then(|store| store.save_history(claim, &inputs));
        Some(Stability::After { history, file })
    }
}
