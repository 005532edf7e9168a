//! Records, for each witness, how two artifacts that differ on it get to their outcomes.

use super::context::Campaign;
use crate::base::Deadline;
use crate::execute::{Purpose, Runner};
use crate::triage::{Findings, Witness};

/// A larger witness is not traced.
const LARGEST: usize = 1000;

impl Campaign<'_> {
    pub fn trace(&self, claim: usize, findings: &mut Findings) {
        let mut runner = Runner::new(self.lineup, Purpose::Shrink, Deadline::default());
        for cause in findings.causes.iter_mut().filter(|cause| cause.witness.size <= LARGEST) {
            trace(&mut runner, &self.lineup.claims[claim].executors, &mut cause.witness);
        }
    }
}

fn trace(runner: &mut Runner, executors: &[usize], witness: &mut Witness) {
    let Witness { input, divergence, traces, .. } = witness;
    let side = |at: usize| divergence.kind.0[at].side;
    for (at, &place) in executors.iter().enumerate() {
        if traces.len() < 2 && traces.iter().all(|&(other, _)| side(other) != side(at)) {
            let way = divergence.runs[at].telling_way(&divergence.runs).map(|(way, _)| way);
            let trace = runner.with(input, |runner, input| runner.trace(place, input, way));
            traces.extend(trace.map(|trace| (at, trace)));
        }
    }
}
