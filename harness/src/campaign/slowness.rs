//! Tells an artifact that is only slow from one that loops.
//!
//! No amount of fuel does that for one input, since an exponential artifact outlasts any. But on
//! the smallest input that a slow artifact can't finish, it only just fails to. So the input is
//! shrunk, and then tried with far more fuel.

use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::artifact::panics;

use crate::base::Deadline;
use crate::execute::{Input, Patience, Purpose, Runner, SlowRun};
use crate::judge::{Divergence, Judgement, judge};
use crate::reduce::{Test, shrunk};

/// The most that is spent on shrinking one input, in units of `Runner::effort`.
const ALLOWANCE: u64 = 200_000_000;

/// Whether all that is wrong with these runs is that slow artifacts didn't finish.
pub fn is_only_slow(runner: &mut Runner, claim: usize, input: Input, found: &Divergence) -> bool {
    let tested = &runner.lineup.claims[claim];
    if !found.is_only_endless() || !runner.could_wait_longer(&found.runs, input.size) {
        return false;
    }
    let runs = tested.executors.iter().zip(&found.runs);
    let mut endless = runs.filter(|(_, run)| run.is_endless).map(|(&place, _)| place);
    if endless.all(|place| tested.pace.is_slow_at(place, input.size)) {
        return true;
    }
    // Once the claim has failed by a true loop, only a witness is worth the trouble.
    let has_a_loop = tested.pace.has_a_loop();
    match runner.purpose() {
        Purpose::Search if !has_a_loop => {}
        Purpose::Confirm => {}
        _ => return false,
    }

    let deadline = runner.deadline();
    let mut trial =
        Trial { runner: Runner::new(runner.lineup, Purpose::Shrink, deadline), claim, deadline };
    let mut smallest = Term::clone(input.term);
    if !has_a_loop && smallest.file().is_none() {
        smallest = shrunk(runner.lineup.language, &mut trial, smallest, None);
    }
    let is_slow = trial.finishes_with_patience(&Arc::new(smallest));
    drop(trial);
    runner.return_to(input);
    if !is_slow {
        tested.pace.note_a_loop();
    }
    is_slow
}

struct Trial<'a> {
    runner: Runner<'a>,
    claim: usize,
    deadline: Deadline,
}

impl Trial<'_> {
    /// Notes the artifacts that need the extra fuel, if the claim holds with it.
    fn finishes_with_patience(&mut self, term: &Arc<Term>) -> bool {
        let claim = self.claim;
        self.runner.with(term, |runner, input| {
            let lineup = runner.lineup;
            let tested = &lineup.claims[claim];
            runner.run_for(claim, input);
            let usual = runner.runs_after_retries(claim, input, Patience::Usual);
            let patient = runner.runs_after_retries(claim, input, Patience::Great);
            if !judge(&tested.statement, patient.clone()).is_a_pass() {
                return false;
            }
            for ((&place, before), after) in tested.executors.iter().zip(usual).zip(patient) {
                if before.is_endless {
                    let (size, steps) = (input.size, after.steps.unwrap_or(after.spent));
                    tested.pace.note_slow(
                        place,
                        SlowRun { size, steps, input: lineup.language.show(term) },
                    );
                }
            }
            true
        })
    }
}

impl Test<Term> for Trial<'_> {
    fn is_interesting(&mut self, candidate: &Term) -> bool {
        let claim = self.claim;
        self.runner.with(&Arc::new(candidate.clone()), |runner, input| {
            let statement = &runner.lineup.claims[claim].statement;
            let applies = || statement.applies_to(input.decoded);
            if !statement.preconditions.is_empty() && !panics::or_blame("a precondition", applies) {
                return false;
            }
            runner.run_for(claim, input);
            let runs = runner.runs_after_retries(claim, input, Patience::Usual);
            matches!(judge(statement, runs), Judgement::Diverged(found) if found.is_only_endless())
        })
    }

    fn must_stop(&self) -> bool {
        self.runner.effort > ALLOWANCE || self.deadline.has_passed()
    }
}
