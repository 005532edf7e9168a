//! Runs an input, and judges the runs.

use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::artifact::panics;
use coincide_semantics::language::claim::Relation;

use super::screens::screened;
use super::slowness::is_only_slow;
use crate::base::Deadline;
use crate::execute::{Input, Lineup, Observation, Patience, Purpose, Runner};
use crate::judge::{Divergence, InconclusiveReason, Judgement, judge, plainly_agree};
use crate::triage::Witness;

pub struct Tester<'a> {
    pub runner: Runner<'a>,
}

impl<'a> Tester<'a> {
    pub fn new(lineup: &'a Lineup<'a>, purpose: Purpose, deadline: Deadline) -> Self {
        Self { runner: Runner::new(lineup, purpose, deadline) }
    }

    /// Lets work start on those of the next inputs that some claim speaks of.
    pub fn expect(&mut self, inputs: &[Arc<Term>]) {
        if !self.runner.works_ahead() {
            return;
        }
        let claims = &self.runner.lineup.claims;
        let takes_any_input = claims.iter().any(|claim| claim.statement.preconditions.is_empty());
        let mut wanted = inputs.to_vec();
        if !takes_any_input {
            wanted.retain(|input| {
                self.runner.with(input, |runner, input| {
                    (0..claims.len()).any(|claim| applies(runner, claim, input))
                })
            });
        }
        self.runner.expect(&wanted);
    }

    /// Hands over each claim's judgement. It gives the input's size, and whether the artifacts
    /// were run, which they are not if no claim speaks of it.
    #[inline]
    pub fn test_all(
        &mut self,
        input: &Arc<Term>,
        mut note: impl FnMut(&Runner, usize, usize, Judgement),
    ) -> (usize, bool) {
        self.runner.with(input, |runner, input| {
            let mut was_run = false;
            for claim in 0..runner.lineup.claims.len() {
                if applies(runner, claim, input) {
                    if !was_run {
                        runner.run_all(input);
                        was_run = true;
                    }
                    let judgement = judgement(runner, claim, input);
                    note(runner, claim, input.size, judgement);
                }
            }
            (input.size, was_run)
        })
    }

    /// Runs only what one claim needs.
    pub fn judge(&mut self, claim: usize, input: &Arc<Term>) -> Judgement {
        self.runner.with(input, |runner, input| {
            if !applies(runner, claim, input) {
                return Judgement::Skipped;
            }
            runner.run_for(claim, input);
            judgement(runner, claim, input)
        })
    }

    /// How the input breaks the claim, if it does.
    pub fn test(&mut self, claim: usize, input: &Arc<Term>) -> Option<Divergence> {
        if let Judgement::Diverged(divergence) = self.judge(claim, input) {
            Some(divergence)
        } else {
            None
        }
    }

    /// A witness of the latest input.
    pub fn witness(&self, input: &Arc<Term>, divergence: Divergence) -> Witness {
        Witness::new(input, divergence, self.runner.histories())
    }

    /// What the claim's first artifact gave for the latest input.
    pub fn outcome(&self, claim: usize) -> Option<&Term> {
        let &first = self.runner.lineup.claims[claim].executors.first()?;
        Some(&self.runner.runs[first].outcome)
    }

    /// Whether the latest input gave something other than errors.
    pub fn succeeded(&self, claim: usize) -> bool {
        let executors = &self.runner.lineup.claims[claim].executors;
        executors.is_empty() || executors.iter().any(|&place| self.runner.runs[place].succeeded())
    }

    /// As `Runner::end_within`. Where the precondition fails, an artifact may do anything.
    pub fn end_within(
        &mut self,
        claim: usize,
        executors: &[usize],
        input: &Arc<Term>,
        fuel: u64,
    ) -> bool {
        self.runner.with(input, |runner, input| {
            !applies(runner, claim, input) || runner.end_within(executors, input, fuel)
        })
    }
}

#[inline]
fn applies(runner: &Runner, claim: usize, input: Input) -> bool {
    let claim = &runner.lineup.claims[claim].statement;
    claim.preconditions.is_empty()
        || panics::or_blame("a precondition", || claim.applies_to(input.decoded))
}

#[inline]
fn judgement(runner: &mut Runner, claim: usize, input: Input) -> Judgement {
    match unscreened_judgement(runner, claim, input) {
        Judgement::Diverged(found) if is_only_slow(runner, claim, input, &found) => {
            Judgement::Inconclusive(InconclusiveReason::OutOfFuel)
        }
        Judgement::Diverged(found) => screened(runner, claim, input, found),
        other => other,
    }
}

#[inline]
fn unscreened_judgement(runner: &mut Runner, index: usize, input: Input) -> Judgement {
    let claim = &runner.lineup.claims[index];
    if let Relation::Observed(_) = &claim.statement.outcomes {
        return match runner.observe(index, input) {
            Observation::Alike => Judgement::Agreed,
            Observation::OutOfFuel => Judgement::Inconclusive(InconclusiveReason::OutOfFuel),
            Observation::Different(runs) => {
                Judgement::Diverged(Divergence::new(runs, |_, a, b| a.outcome == b.outcome))
            }
        };
    }
    if plainly_agree(&claim.statement, claim.executors.iter().map(|&at| &runner.runs[at])) {
        return Judgement::Agreed;
    }
    judge(&claim.statement, runner.runs_after_retries(index, input, Patience::Usual))
}
