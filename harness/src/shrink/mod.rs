//! Makes each witness of a claim as small as it can, without leaving its kind.
//!
//! Greedy passes come first. A closing enumeration then looks below their result: at its
//! neighbours, and at every smaller input as far as its allowance goes. If that doesn't show
//! the witness to be minimal, it wanders among other witnesses in search of a way down.

mod atoms;
mod edits;
mod order;
mod passes;
mod rearrangements;
mod restarts;
mod second_look;
mod walk;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use coincide_semantics::Term;
use coincide_semantics::claim::Expects;
use coincide_semantics::run::Ending;

use crate::check::{Context, Event, is_interrupted};
use crate::findings::{Findings, Witness};
use crate::generate::{Enumeration, Pools};
use crate::judge::{Judgement, Kind};
use crate::worker::{LaterHangs, Worker};
pub use order::Rank;
pub use passes::{Oracle, Shrinker};
use second_look::Presumptions;

/// Allowances, in units of `Worker::effort`. Counting effort, not time, keeps runs reproducible.
const PASSES_ALLOWANCE: u64 = 2_000_000_000;
const NEIGHBOURS_ALLOWANCE: u64 = 2_000_000;
const RESTARTS_ALLOWANCE: u64 = 20_000_000;
const SWEEP_ALLOWANCE: u64 = 12_000_000;
const OWN_ATOMS_ALLOWANCE: u64 = 4_000_000;

/// How many times its usual fuel an artifact that is known to loop gets, until the result is confirmed.
const HASTY_RETRY: u64 = 10;

/// A larger witness is left as the passes leave it.
const LARGEST_CLOSING: usize = 200;

/// A request to a program may take any time, so with programs the clock has a say too.
const PASSES_TIME: Duration = Duration::from_secs(120);
const CLOSING_TIME: Duration = Duration::from_secs(4);

/// How far the closing enumeration goes.
#[derive(Clone, Copy)]
pub enum Closing {
    Neighbours,
    /// Also every smaller input, but for the first ones, which the search has tried.
    Sweep {
        enumerated: u64,
    },
}

pub fn shrink_all(context: &Context, claim: usize, findings: &mut Findings, closing: Closing) {
    if findings.by_kind.is_empty() {
        return;
    }
    second_look::repeat_answers(context, claim, findings);
    // Beside a program that counts no steps, a loop is retried with all the fuel that there is.
    let mut runs = findings.by_kind.values().flat_map(|witness| &witness.divergence.runs);
    if context.subject.has_programs() && runs.any(|run| run.ending == Ending::OutOfFuel) {
        let hasty = context.subject.fuel(0).saturating_mul(HASTY_RETRY);
        if shrink_with(context, claim, findings, closing, hasty) == Presumptions::Held {
            return;
        }
    }
    shrink_with(context, claim, findings, closing, u64::MAX);
}

fn shrink_with(
    context: &Context,
    claim: usize,
    findings: &mut Findings,
    closing: Closing,
    retry_fuel: u64,
) -> Presumptions {
    let proven = findings.clone();
    let mut session = Session {
        context,
        claim,
        worker: Worker::new(context.subject),
        findings,
        settled: BTreeMap::new(),
        closing_time: CLOSING_TIME,
    };
    (session.worker.later_hangs, session.worker.retry_fuel) = (LaterHangs::Presumed, retry_fuel);
    session.settle();
    let Closing::Sweep { enumerated } = closing else { return Presumptions::Held };
    let covered = session.sweep(&Pools::standard(), enumerated, SWEEP_ALLOWANCE);
    let own_atoms = session.own_atoms();
    if !session.is_all_below(covered) || !own_atoms.is_within(&Pools::standard()) {
        session.sweep(&own_atoms, 0, OWN_ATOMS_ALLOWANCE);
    }
    session.settle();
    // A known difference needs only its smallest witness.
    let is_known = context.subject.claims[claim].statement.expects == Expects::Divergence;
    if !is_known || session.findings.by_kind.values().all(|witness| witness.size > covered) {
        session.restart(covered);
    }
    session.settle();
    let presumptions = second_look::confirm_hangs(context, claim, findings, proven);
    for witness in findings.by_kind.values_mut() {
        witness.minimal = witness.size <= covered;
        context.keep(claim, witness);
    }
    presumptions
}

struct Session<'a> {
    context: &'a Context<'a>,
    claim: usize,
    worker: Worker<'a>,
    findings: &'a mut Findings,
    /// For each kind, the input on which the passes last gave up.
    settled: BTreeMap<Kind, Term>,
    /// What is left for the current part of the closing, which all kinds share.
    closing_time: Duration,
}

#[derive(Clone, Copy)]
struct Limit {
    effort: u64,
    deadline: Option<Instant>,
}

#[derive(Clone, Copy)]
enum Phase {
    Passes,
    Neighbours,
    /// With this allowance.
    Restarts(u64),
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
        while !is_interrupted() {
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

    /// Starts again for each kind that may have a smaller witness than the sweep could find: one
    /// beyond its reach, or one with other atoms.
    fn restart(&mut self, covered: usize) {
        let standard = Pools::standard();
        let is_open = |witness: &Witness| {
            witness.size <= LARGEST_CLOSING
                && (witness.size > covered || !atoms_of([witness]).is_within(&standard))
        };
        let mut open: Vec<_> =
            self.findings.by_kind.iter().filter(|(_, witness)| is_open(witness)).collect();
        // If time runs out, the smallest has had its turn.
        open.sort_by_key(|(_, witness)| witness.size);
        let kinds: Vec<Kind> = open.into_iter().map(|(kind, _)| kind.clone()).collect();
        self.closing_time = CLOSING_TIME;
        for kind in &kinds {
            self.run(kind, Phase::Restarts(RESTARTS_ALLOWANCE / kinds.len().min(8) as u64));
        }
    }

    /// Whether the phase improved the witness.
    fn run(&mut self, kind: &Kind, phase: Phase) -> bool {
        let (language, before) =
            (self.context.subject.language, self.findings.by_kind[kind].input.clone());
        let allowance = match phase {
            Phase::Passes => PASSES_ALLOWANCE,
            Phase::Neighbours if before.size() > LARGEST_CLOSING => return false,
            Phase::Restarts(allowance) => allowance,
            Phase::Neighbours => NEIGHBOURS_ALLOWANCE,
        };
        let (started, time) = (
            Instant::now(),
            if matches!(phase, Phase::Passes) { PASSES_TIME } else { self.closing_time },
        );
        let fuel = self.short_fuel(kind).filter(|_| !matches!(phase, Phase::Passes));
        let mut oracle =
            SameKind { until: self.limit(allowance, time), session: self, kind, fuel, runs: 0 };
        match phase {
            Phase::Passes => _ = passes::shrunk(language, &mut oracle, before.clone()),
            Phase::Neighbours => {
                _ = Shrinker::new(language, &mut oracle, before.clone())
                    .map(|mut shrinker| shrinker.try_neighbours())
            }
            Phase::Restarts(_) => restarts::restart(language, &mut oracle, before.clone()),
        }
        let runs = oracle.runs;
        if !matches!(phase, Phase::Passes) {
            self.closing_time = time.saturating_sub(started.elapsed());
        }
        self.findings.by_kind.get_mut(kind).is_some_and(|witness| {
            match phase {
                Phase::Passes => witness.shrink_runs += runs,
                Phase::Neighbours | Phase::Restarts(_) => witness.confirm_runs += runs,
            }
            witness.input != before
        })
    }

    /// None unless it is much less than the usual fuel.
    fn short_fuel(&self, kind: &Kind) -> Option<ShortFuel> {
        let (subject, witness) = (self.context.subject, &self.findings.by_kind[kind]);
        let runs = subject.claims[self.claim].parties.iter().zip(&witness.divergence.runs);
        let (parties, spent): (Vec<usize>, Vec<u64>) =
            runs.filter(|(_, run)| !run.ran_out()).map(|(party, run)| (party, run.spent)).unzip();
        let most = spent.into_iter().max().filter(|&most| most > 0)?;
        let fuel = most.saturating_mul(8).saturating_add(200);
        (fuel < subject.fuel(witness.size) / 4).then_some(ShortFuel { parties, fuel })
    }

    fn limit(&self, allowance: u64, time: Duration) -> Limit {
        let deadline = self.context.subject.has_programs().then(|| Instant::now() + time);
        Limit { effort: self.worker.effort + allowance, deadline }
    }

    fn is_past(&self, limit: Limit) -> bool {
        self.worker.effort >= limit.effort
            || limit.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            || is_interrupted()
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
        atoms_of(witnesses)
    }

    /// Tries the inputs smaller than the largest witness, in order of size, from the one with
    /// this number. Every input below the size that it returns has been tried.
    fn sweep(&mut self, pools: &Pools, from: u64, allowance: u64) -> usize {
        let grammar = &self.context.subject.language.grammar;
        let enumeration = Enumeration::new(grammar, pools, self.largest().min(200), allowance);
        let until = self.limit(allowance, CLOSING_TIME);
        let (mut candidate, mut tried) = (Term::blank(), from);
        while tried < enumeration.len() && !self.is_past(until) {
            enumeration.input(tried, &mut candidate);
            if self.is_all_below(candidate.size()) {
                break;
            }
            self.test(&candidate);
            tried += 1;
        }
        for witness in self.findings.by_kind.values_mut() {
            witness.confirm_runs +=
                tried.min(enumeration.count_below(witness.size)).saturating_sub(from);
        }
        enumeration.size_covered_by(tried).map_or(0, |size| size + 1)
    }
}

fn atoms_of<'w>(witnesses: impl IntoIterator<Item = &'w Witness>) -> Pools {
    let nodes = witnesses.into_iter().flat_map(|witness| witness.input.nodes());
    Pools::with(nodes.filter(|node| node.is_atom()).cloned())
}

/// Ample fuel for a near relative of a witness, for the parties that end on it. A candidate that
/// needs more is passed over, or those that loop would use up the closing's allowance.
struct ShortFuel {
    parties: Vec<usize>,
    fuel: u64,
}

struct SameKind<'s, 'a> {
    session: &'s mut Session<'a>,
    kind: &'s Kind,
    until: Limit,
    fuel: Option<ShortFuel>,
    runs: u64,
}

impl Oracle for SameKind<'_, '_> {
    fn is_witness(&mut self, candidate: &Term) -> bool {
        self.runs += 1;
        let Session { worker, claim, .. } = self.session;
        self.fuel
            .as_ref()
            .is_none_or(|short| worker.end_within(*claim, &short.parties, candidate, short.fuel))
            && self.session.test(candidate).as_ref() == Some(self.kind)
    }

    fn must_stop(&self) -> bool {
        self.session.is_past(self.until)
    }
}
