//! Records, for each witness, the first states of two artifacts that differ on it.

use super::context::Campaign;
use crate::base::Deadline;
use crate::execute::{Purpose, Runner};
use crate::triage::{Findings, Witness};

/// A larger witness is not traced.
const LARGEST: usize = 1000;
/// How many states are kept, and how many characters of each.
const STATES: usize = 100;
const LONGEST_STATE: usize = 400;

impl Campaign<'_> {
    pub fn trace(&self, claim: usize, findings: &mut Findings) {
        let mut runner = Runner::new(self.lineup, Purpose::Shrink, Deadline::default());
        for cause in findings.causes.iter_mut().filter(|cause| cause.witness.size <= LARGEST) {
            trace(&mut runner, &self.lineup.claims[claim].executors, &mut cause.witness);
        }
    }
}

fn trace(runner: &mut Runner, executors: &[usize], witness: &mut Witness) {
    let side = |at: usize| witness.divergence.kind.0[at].side;
    for (at, &place) in executors.iter().enumerate() {
        let is_new_side = witness.traces.iter().all(|&(other, _)| side(other) != side(at));
        if witness.traces.len() < 2 && is_new_side {
            let states = runner.with(&witness.input, |runner, input| {
                runner.trace(place, input, STATES, LONGEST_STATE)
            });
            if !states.is_empty() {
                witness.traces.push((at, states));
            }
        }
    }
}
