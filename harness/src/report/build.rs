//! From a search's totals to its report.

use coincide_semantics::claim::Expects;
use coincide_semantics::language::Arms;
use coincide_semantics::run::{Ending, Run};

use super::{
    ArmReport, ClaimReport, Command, Coverage, Expectation, LanguageReport, StepRow, UnreachedArm,
    Verdict, WitnessReport,
};
use crate::check::Context;
use crate::findings::Witness;
use crate::generate::{Plan, Pools};
use crate::search::{ClaimTotals, Totals};
use crate::subject::{Subject, Tested};
use crate::watchdog::Casualty;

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
        Self {
            name: subject.language.name().to_owned(),
            cases: totals.cases(),
            nodes: totals.nodes,
            coverage: Coverage {
                replayed: totals.given,
                enumerated: totals.enumerated,
                random: totals.random,
                exhaustive_size: plan
                    .enumeration
                    .size_covered_by(totals.enumerated)
                    .filter(|&size| plan.enumeration.count_below(size + 1) > 0),
                atoms: Pools::standard().used_by(&subject.language.grammar).to_string(),
                size: context.settings.size,
            },
            claims: claims
                .map(|(claim, totals)| ClaimReport::new(subject, claim, totals))
                .collect(),
            steps: steps.collect(),
            arms: subject
                .guides()
                .map(|(party, arms)| {
                    ArmReport::new(arms, |arm| totals.feedback.has_reached(party, arm))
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
            diverged: 1,
            witnesses: vec![witness],
            more_kinds: false,
        };
        Self {
            name: language.to_owned(),
            cases: 1,
            nodes: input.size() as u64,
            coverage: Coverage::default(),
            claims: vec![claim],
            steps: Vec::new(),
            arms: Vec::new(),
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
        Self { file: arms.file.clone(), total: places().count(), unreached }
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
            inconclusive: counts.inconclusive,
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
