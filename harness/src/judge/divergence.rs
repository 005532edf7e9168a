//! Runs that break a claim, and how they do.

use coincide_semantics::artifact::{Ending, Run};
use coincide_semantics::language::claim::Expects;

use super::kind::{Kind, Part};

#[derive(Clone, Debug)]
pub struct Divergence {
    pub kind: Kind,
    /// One for each artifact of the claim.
    pub runs: Vec<Run>,
}

impl Divergence {
    /// Sorts `runs` into sides: each joins the first side whose leader `agrees` with it.
    pub fn new(runs: Vec<Run>, agrees: impl Fn(usize, &Run, &Run) -> bool) -> Self {
        let mut leaders: Vec<&Run> = Vec::new();
        let parts = runs.iter().map(|run| {
            let joins = |(side, leader): (usize, &&Run)| {
                leader.ending == run.ending && (!run.is_finished() || agrees(side, leader, run))
            };
            let side = leaders.iter().enumerate().position(joins).unwrap_or_else(|| {
                leaders.push(run);
                leaders.len() - 1
            });
            Part::new(side, run)
        });
        Self { kind: Kind(parts.collect()), runs }
    }

    pub fn is_crash(&self) -> bool {
        self.runs.iter().any(|run| run.ending == Ending::Crashed)
    }

    /// Whether an artifact hung or looped. Such inputs cost the most to run.
    pub fn is_endless(&self) -> bool {
        self.runs.iter().any(|run| run.is_endless)
    }

    /// Whether that is all: none crashed, and those that finished agree.
    pub fn is_only_endless(&self) -> bool {
        let finishers = self.runs.iter().zip(&self.kind.0).filter(|(run, _)| run.is_finished());
        let mut sides = finishers.map(|(_, part)| part.side);
        let first = sides.next();
        self.is_endless() && !self.is_crash() && sides.all(|side| Some(side) == first)
    }

    /// Whether it makes a claim fail, rather than showing a difference that the claim expects.
    pub fn is_failure(&self, expects: Expects) -> bool {
        expects == Expects::Agreement || self.is_crash()
    }
}
