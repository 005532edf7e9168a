//! Makes each witness of a claim as small as it can, without leaving its kind.
//!
//! Greedy passes come first. A closing enumeration then looks below their result: at its
//! neighbours, and at every smaller input as far as its allowance goes.

mod atoms;
mod edits;
mod order;
mod passes;

use std::collections::BTreeMap;

use coincide_semantics::Term;

use crate::check::{Context, Event};
use crate::findings::Findings;
use crate::generate::{Enumeration, Pools};
use crate::judge::{Judgement, Kind};
use crate::worker::Worker;
pub use order::Rank;
use passes::{Oracle, Shrinker};

/// Allowances, in units of `Worker::effort`. Counting effort, not time, keeps runs reproducible.
const PASSES_ALLOWANCE: u64 = 2_000_000_000;
const NEIGHBOURS_ALLOWANCE: u64 = 2_000_000;
const SWEEP_ALLOWANCE: u64 = 12_000_000;

pub fn shrink_all(context: &Context, claim: usize, findings: &mut Findings) {
    if findings.by_kind.is_empty() {
        return;
    }
    let mut session = Session {
        context,
        claim,
        worker: Worker::new(context.subject),
        findings,
        settled: BTreeMap::new(),
    };
    session.settle();
    let covered = session.sweep(&Pools::standard());
    let own_atoms = session.own_atoms();
    if !session.is_all_below(covered) || !own_atoms.is_within(&Pools::standard()) {
        session.sweep(&own_atoms);
    }
    session.settle();
    for witness in findings.by_kind.values_mut() {
        witness.minimal = witness.size <= covered;
        context.keep(claim, witness);
    }
}

struct Session<'a> {
    context: &'a Context<'a>,
    claim: usize,
    worker: Worker<'a>,
    findings: &'a mut Findings,
    /// For each kind, the input on which the passes last gave up.
    settled: BTreeMap<Kind, Term>,
}

#[derive(Clone, Copy)]
enum Phase {
    Passes,
    Neighbours,
}

impl Session<'_> {
    /// Runs a candidate. Whatever kind it shows is kept, so no bug hides behind another.
    fn test(&mut self, candidate: &Term) -> Option<Kind> {
        let Judgement::Diverged(divergence) = self.worker.test(self.claim, candidate) else {
            return None;
        };
        let kind = divergence.kind.clone();
        let grammar = &self.context.subject.language.grammar;
        if let Some(witness) = self.findings.offer(grammar, candidate, candidate.size(), divergence)
        {
            if witness.file.is_none() {
                self.context.keep(self.claim, witness);
            }
            let claim = &self.context.subject.claims[self.claim].statement.name;
            (self.context.watcher)(Event::Shrinking { claim, size: witness.size });
        }
        Some(kind)
    }

    /// Shrinks every kind that is new or has a new witness.
    fn settle(&mut self) {
        while !self.context.is_interrupted() {
            let unsettled = self
                .findings
                .by_kind
                .iter()
                .filter(|(kind, witness)| self.settled.get(*kind) != Some(&witness.input));
            let Some((kind, _)) = unsettled.min_by_key(|(_, witness)| witness.size) else { break };
            let kind = kind.clone();
            self.run(&kind, Phase::Passes);
            while self.run(&kind, Phase::Neighbours) {
                self.run(&kind, Phase::Passes);
            }
            if let Some(witness) = self.findings.by_kind.get_mut(&kind) {
                self.context.keep(self.claim, witness);
                self.settled.insert(kind, witness.input.clone());
            }
        }
    }

    /// Whether the phase improved the witness.
    fn run(&mut self, kind: &Kind, phase: Phase) -> bool {
        let (language, before) =
            (self.context.subject.language, self.findings.by_kind[kind].input.clone());
        let allowance = match phase {
            Phase::Passes => PASSES_ALLOWANCE,
            Phase::Neighbours if before.size() > 200 => return false,
            Phase::Neighbours => NEIGHBOURS_ALLOWANCE,
        };
        let mut oracle =
            SameKind { until: self.worker.effort + allowance, session: self, kind, runs: 0 };
        if let Some(mut shrinker) = Shrinker::new(language, &mut oracle, before.clone()) {
            match phase {
                Phase::Passes => shrinker.shrink(),
                Phase::Neighbours => drop(shrinker.try_neighbours()),
            }
        }
        let runs = oracle.runs;
        self.findings.by_kind.get_mut(kind).is_some_and(|witness| {
            match phase {
                Phase::Passes => witness.shrink_runs += runs,
                Phase::Neighbours => witness.confirm_runs += runs,
            }
            witness.input != before
        })
    }

    fn largest(&self) -> usize {
        self.findings.by_kind.values().map(|witness| witness.size).max().unwrap_or(0)
    }

    fn is_all_below(&self, covered: usize) -> bool {
        self.largest() <= covered
    }

    /// The atoms of the largest witnesses. Fewer atoms let an enumeration reach larger sizes.
    fn own_atoms(&self) -> Pools {
        let mut witnesses: Vec<_> = self.findings.by_kind.values().collect();
        witnesses.sort_by_key(|witness| std::cmp::Reverse(witness.size));
        let atoms = witnesses
            .into_iter()
            .flat_map(|witness| witness.input.nodes())
            .filter(|node| node.is_atom());
        Pools::with(atoms.cloned())
    }

    /// Tries the inputs smaller than the largest witness, in order of size. Every input below the
    /// size that it returns has been tried.
    fn sweep(&mut self, pools: &Pools) -> usize {
        let grammar = &self.context.subject.language.grammar;
        let enumeration =
            Enumeration::new(grammar, pools, self.largest().min(200), SWEEP_ALLOWANCE);
        let until = self.worker.effort + SWEEP_ALLOWANCE;
        let (mut candidate, mut tried) = (Term::blank(), 0);
        while tried < enumeration.len()
            && self.worker.effort < until
            && !self.context.is_interrupted()
        {
            enumeration.input(tried, &mut candidate);
            if self.is_all_below(candidate.size()) {
                break;
            }
            self.test(&candidate);
            tried += 1;
        }
        for witness in self.findings.by_kind.values_mut() {
            witness.confirm_runs += tried.min(enumeration.count_below(witness.size));
        }
        enumeration.size_covered_by(tried).map_or(0, |size| size + 1)
    }
}

struct SameKind<'s, 'a> {
    session: &'s mut Session<'a>,
    kind: &'s Kind,
    until: u64,
    runs: u64,
}

impl Oracle for SameKind<'_, '_> {
    fn is_witness(&mut self, candidate: &Term) -> bool {
        self.runs += 1;
        self.session.test(candidate).as_ref() == Some(self.kind)
    }

    fn must_stop(&self) -> bool {
        self.session.worker.effort >= self.until || self.session.context.is_interrupted()
    }
}
