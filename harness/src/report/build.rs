//! From a search's totals to its report.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::rc::Rc;

use coincide_semantics::Meter;
use coincide_semantics::claim::Expects;
use coincide_semantics::language::Arms;
use coincide_semantics::run::{Ending, Run};
use coincide_semantics::text::clipped;

use super::{
    ArmReport, ClaimReport, Command, Coverage, Expectation, LanguageReport, StepRow, UnreachedArm,
    Verdict, WitnessReport,
};
use crate::check::Context;
use crate::findings::Witness;
use crate::generate::{Plan, Pools, Shard};
use crate::judge::Doubt;
use crate::search::{ClaimTotals, Totals};
use crate::subject::{Subject, Tested};
use crate::watchdog::Casualty;

const LONGEST_SOURCE: usize = 256 << 10;
/// A larger witness is not traced. Of a smaller one, this many states are kept, cut to this length.
const LARGEST_TRACED: usize = 1000;
const STATES: usize = 100;
const LONGEST_STATE: usize = 400;

impl LanguageReport {
    pub fn new(context: &Context, plan: &Plan, totals: &Totals) -> Self {
        let subject = context.subject;
        let steps = subject.parties.iter().enumerate().flat_map(|(index, party)| {
            totals.steps.iter().enumerate().filter_map(move |(size, by_party)| {
                let counts = *by_party.get(index).filter(|counts| counts.cases > 0)?;
                Some(StepRow { artifact: party.name().to_owned(), size, counts })
            })
        });
        let claims = subject.claims.iter().zip(&totals.claims);
        let (covered, is_whole) =
            (plan.size_covered_by(totals.enumerated), plan.shard == Shard::WHOLE);
        Self {
            name: subject.language.name().to_owned(),
            about: subject.language.about.clone(),
            artifacts: subject.parties.iter().map(|party| party.name().to_owned()).collect(),
            sizes: totals
                .sizes
                .iter()
                .copied()
                .enumerate()
                .filter(|&(_, cases)| cases > 0)
                .collect(),
            sample: totals.sampler.finish(subject.parties.len()),
            unfinished: (totals.unfinished.as_ref())
                .filter(|_| totals.claims.iter().all(|claim| claim.counts.compared == 0))
                .map(|(party, outcome)| {
                    (
                        subject.parties[*party].name().to_owned(),
                        clipped(&outcome.to_string(), 200).into_owned(),
                    )
                }),
            unanswered: totals.unanswered.clone(),
            cases: totals.cases,
            nodes: totals.nodes,
            coverage: Coverage {
                replayed: totals.given,
                enumerated: totals.enumerated,
                random: totals.cases - totals.given - totals.enumerated,
                exhaustive_size: covered.filter(|_| is_whole),
                exhaustive_size_with_other_shards: covered.filter(|_| !is_whole),
                atoms: Pools::standard().used_by(&subject.language.grammar).to_string(),
                size: context.settings.size,
            },
            claims: claims
                .map(|(claim, totals)| ClaimReport::new(subject, claim, totals))
                .collect(),
            steps: steps.collect(),
            arms: subject
                .guides()
                .filter_map(|(party, artifact)| {
                    let is_reached = |arm| totals.feedback.has_reached(party, arm);
                    Some(ArmReport::new(artifact.arms.as_ref()?, is_reached))
                })
                .collect(),
        }
    }
}

impl LanguageReport {
    /// All that is known when an artifact takes the process with it.
    pub fn of_casualty(language: &str, casualty: &Casualty, command: String) -> Self {
        let Casualty { artifact, input, run } = casualty;
        let witness = WitnessReport {
            input: input.to_string(),
            size: input.size(),
            crash: run.ending == Ending::Crashed,
            outcomes: [(artifact.to_string(), run.outcome.to_string())].into(),
            steps: [(artifact.to_string(), None)].into(),
            sides: vec![vec![artifact.to_string()]],
            command,
            ..WitnessReport::default()
        };
        let claim = ClaimReport {
            name: "artifacts-return".into(),
            expects: Expectation::Agreement,
            verdict: Verdict::Fails,
            statement: "each artifact returns or panics".into(),
            artifacts: vec![artifact.to_string()],
            compared: 1,
            inconclusive: 0,
            inconclusive_because: BTreeMap::new(),
            diverged: 1,
            witnesses: vec![witness],
            more_kinds: false,
        };
        Self {
            name: language.to_owned(),
            cases: 1,
            nodes: input.size() as u64,
            claims: vec![claim],
            ..Self::default()
        }
    }
}

impl ArmReport {
    fn new(arms: &Arms, is_reached: impl Fn(usize) -> bool) -> Self {
        let places = || {
            arms.places.iter().enumerate().filter_map(|(arm, place)| Some((arm, place.as_ref()?)))
        };
        let unreached =
            places().filter(|&(arm, _)| !is_reached(arm)).map(|(_, place)| UnreachedArm {
                line: place.line,
                pattern: arms.text[place.pattern.clone()]
                    .split_whitespace()
                    .collect::<Vec<_>>()
                    .join(" "),
                offset: place.pattern.start,
            });
        let mut unreached: Vec<_> = unreached.collect();
        unreached.sort_by_key(|arm| arm.offset);
        Self {
            file: arms.file.clone(),
            total: places().count(),
            unreached,
            source: (arms.text.len() <= LONGEST_SOURCE).then(|| arms.text.clone()),
        }
    }
}

impl From<Expects> for Expectation {
    fn from(expects: Expects) -> Self {
        match expects {
            Expects::Agreement => Self::Agreement,
            Expects::Divergence => Self::Divergence,
        }
    }
}

impl ClaimReport {
    pub fn new(subject: &Subject, claim: &Tested, totals: &ClaimTotals) -> Self {
        let ClaimTotals { counts, findings } = totals;
        let witnesses = findings.sorted(&subject.language.grammar).into_iter();
        Self {
            name: claim.statement.name.clone(),
            expects: claim.statement.expects.into(),
            verdict: Verdict::Inconclusive,
            statement: claim.statement.text(),
            artifacts: claim.statement.parties.clone(),
            compared: counts.compared,
            inconclusive: counts.inconclusive.iter().sum(),
            inconclusive_because: (Doubt::ALL.into_iter().zip(counts.inconclusive))
                .filter(|&(_, cases)| cases > 0)
                .collect(),
            diverged: counts.diverged,
            witnesses: witnesses
                .map(|witness| WitnessReport::new(subject, claim, witness))
                .collect(),
            more_kinds: findings.overflowed,
        }
        .judged()
    }
}

impl WitnessReport {
    fn new(subject: &Subject, claim: &Tested, witness: &Witness) -> Self {
        let names = &claim.statement.parties;
        let runs = || names.iter().cloned().zip(&witness.divergence.runs);
        let mut sides: Vec<Vec<String>> = Vec::new();
        for (name, &(side, _)) in names.iter().zip(&witness.divergence.kind.0) {
            sides.resize(sides.len().max(side + 1), Vec::new());
            sides[side].push(name.clone());
        }
        let counts = |run: &Run| match &subject.language.hints.tally {
            Some(tally) => format!("{tally}: {}", run.tally),
            None => format!("steps: {}", run.steps.unwrap_or(0)),
        };
        let compares_counts = !claim.statement.counts.is_empty();
        Self {
            input: witness.input.to_string(),
            size: witness.size,
            shrink_runs: witness.shrink_runs,
            confirm_runs: witness.confirm_runs,
            minimal: witness.minimal,
            crash: witness.divergence.is_crash(),
            outcomes: runs().map(|(name, run)| (name, run.outcome.to_string())).collect(),
            steps: runs().map(|(name, run)| (name, run.steps)).collect(),
            kind: witness.divergence.kind.0.iter().map(|(_, head)| (*head).to_owned()).collect(),
            traces: sides
                .iter()
                .filter_map(|side| side.iter().find_map(|name| trace(subject, name, witness)))
                .take(2)
                .collect(),
            first_wrong_stage: first_wrong_stage(subject, &sides),
            sides,
            counts: runs()
                .filter(|_| compares_counts)
                .map(|(name, run)| (name, counts(run)))
                .collect(),
            details: runs()
                .filter_map(|(name, run)| Some((name, run.detail.as_deref()?.to_owned())))
                .collect(),
            command: Command::showing(subject, claim, witness),
            file: witness.file.clone(),
        }
    }
}

fn first_wrong_stage(subject: &Subject, sides: &[Vec<String>]) -> Option<String> {
    let stages = subject.language.artifacts.iter().filter(|_| subject.language.hints.is_pipeline);
    let mut placed = stages.filter_map(|stage| {
        Some((sides.iter().position(|side| side.contains(&stage.name))?, &stage.name))
    });
    let (original, _) = placed.next()?;
    placed.find(|(side, _)| *side != original).map(|(_, name)| name.clone())
}

fn trace(subject: &Subject, name: &str, witness: &Witness) -> Option<(String, Vec<String>)> {
    let party = subject.language.artifact(name).ok().filter(|_| witness.size <= LARGEST_TRACED)?;
    let states = Rc::new(RefCell::new(Vec::new()));
    let seen = states.clone();
    let meter = Meter::tracing(subject.fuel(witness.size), move |state| {
        seen.borrow_mut().push(clipped(&state.to_string(), LONGEST_STATE).into_owned());
        if seen.borrow().len() < STATES {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    subject.language.run(party, &witness.input, &meter);
    Some((name.to_owned(), states.take())).filter(|(_, states)| !states.is_empty())
}
