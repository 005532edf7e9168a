//! What a run found. These types are `report.json`.

mod build;
mod command;
#[cfg(feature = "cli")]
pub mod csv;
#[cfg(feature = "cli")]
mod html;
#[cfg(feature = "cli")]
pub mod merge;
#[cfg(feature = "cli")]
mod run;
mod sample;
pub mod summary;
mod unanswered;

use std::collections::BTreeMap;

use coincide_semantics::text::{clipped, grouped};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::judge::Doubt;
pub use command::Command;
#[cfg(feature = "cli")]
pub use run::{Report, RunSettings};
pub use sample::{Sample, Sampler};
pub use unanswered::Unanswered;

/// What a run says of a claim, in ascending order of concern.
///
/// ```
/// use coincide::Verdict;
///
/// assert_eq!(Verdict::Holds.max(Verdict::Fails), Verdict::Fails);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// The artifacts agreed, or they differed as the claim expects.
    Holds,
    /// Nothing was compared, or the expected difference was not found.
    Inconclusive,
    /// They differed, or one crashed.
    Fails,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Expectation {
    Agreement,
    Divergence,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LanguageReport {
    pub name: String,
    pub about: String,
    pub artifacts: Vec<String>,
    pub cases: u64,
    /// The sum of the inputs' sizes.
    pub nodes: u64,
    pub coverage: Coverage,
    pub claims: Vec<ClaimReport>,
    pub steps: Vec<StepRow>,
    /// The cases of each size.
    pub sizes: BTreeMap<usize, u64>,
    pub sample: Sample,
    /// Where no claim compared anything: an artifact, and what it gave in place of an outcome.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unfinished: Option<(String, String)>,
    #[serde(default, skip_serializing_if = "Unanswered::is_empty")]
    pub unanswered: Unanswered,
    /// For each IDL file.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub arms: Vec<ArmReport>,
}

/// Which `match` arms of a file the inputs reached.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ArmReport {
    pub file: String,
    pub total: usize,
    pub unreached: Vec<UnreachedArm>,
    /// None for a very long file.
    pub source: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct UnreachedArm {
    pub line: usize,
    pub pattern: String,
    /// Where the pattern starts in the file's text, in bytes of UTF-8.
    pub offset: usize,
}

/// Where the cases came from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Coverage {
    /// From the corpus and `--file`.
    pub replayed: u64,
    pub enumerated: u64,
    pub random: u64,
    /// Every input up to this size whose atoms are in `atoms` was tried.
    pub exhaustive_size: Option<usize>,
    /// In a shard: the same, if every shard got as far as this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exhaustive_size_with_other_shards: Option<usize>,
    pub atoms: String,
    /// The limit on the size of random inputs.
    pub size: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ClaimReport {
    pub name: String,
    pub expects: Expectation,
    pub verdict: Verdict,
    pub statement: String,
    pub artifacts: Vec<String>,
    pub compared: u64,
    pub inconclusive: u64,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub inconclusive_because: BTreeMap<Doubt, u64>,
    pub diverged: u64,
    pub witnesses: Vec<WitnessReport>,
    /// Whether there were more kinds of divergence than are reported.
    pub more_kinds: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct WitnessReport {
    pub input: String,
    pub size: usize,
    pub shrink_runs: u64,
    pub confirm_runs: u64,
    /// Whether every smaller input over the standard atoms was tried.
    pub minimal: bool,
    pub crash: bool,
    pub outcomes: IndexMap<String, String>,
    pub steps: IndexMap<String, Option<u64>>,
    /// The artifacts that agree with each other.
    pub sides: Vec<Vec<String>>,
    /// Each outcome's outermost constructor. With `sides`, it tells one kind from another.
    pub kind: Vec<String>,
    /// The first states of two artifacts that differ, where they show any.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub traces: IndexMap<String, Vec<String>>,
    /// Where each artifact is made from the one before: the first that parts from the original.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_wrong_stage: Option<String>,
    /// Counts that the claim compares beside the outcomes, such as `2 contractions`.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub counts: IndexMap<String, String>,
    /// More about some runs, such as the end of a program's standard error.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub details: IndexMap<String, String>,
    pub command: String,
    #[serde(skip)]
    pub file: Option<std::path::PathBuf>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StepRow {
    pub artifact: String,
    pub size: usize,
    #[serde(flatten)]
    pub counts: StepCounts,
}

/// Step counts over the finished runs of one artifact on inputs of one size.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct StepCounts {
    pub cases: u64,
    pub min: u64,
    pub total: u64,
    pub max: u64,
}

impl Default for StepCounts {
    fn default() -> Self {
        Self { cases: 0, min: u64::MAX, total: 0, max: 0 }
    }
}

impl StepCounts {
    #[inline]
    pub fn add(&mut self, steps: u64) {
        self.cases += 1;
        self.min = self.min.min(steps);
        self.total = self.total.saturating_add(steps);
        self.max = self.max.max(steps);
    }
}

impl Verdict {
    /// The gravest of some verdicts. With none, nothing was shown.
    pub(crate) fn overall(verdicts: impl IntoIterator<Item = Self>) -> Self {
        verdicts.into_iter().max().unwrap_or(Self::Inconclusive)
    }

    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Inconclusive => "inconclusive",
            Self::Fails => "fails",
        }
    }
}

impl ClaimReport {
    /// The verdict that the counts and witnesses lead to.
    pub fn judged(mut self) -> Self {
        self.verdict = match (self.expects, self.witnesses.is_empty()) {
            _ if self.witnesses.iter().any(|witness| witness.crash) => Verdict::Fails,
            (Expectation::Agreement, false) => Verdict::Fails,
            (Expectation::Agreement, true) if self.compared > 0 => Verdict::Holds,
            (Expectation::Divergence, false) => Verdict::Holds,
            (_, true) => Verdict::Inconclusive,
        };
        self
    }

    /// Why cases were inconclusive, with counts if there is more than one reason.
    pub fn doubts(&self) -> Option<String> {
        let reasons = self.inconclusive_because.iter().map(|(doubt, &cases)| match cases {
            _ if cases == self.inconclusive => doubt.text().to_owned(),
            _ => format!("{} {}", grouped(cases), doubt.text()),
        });
        reasons.reduce(|first, second| format!("{first}, {second}"))
    }
}

impl LanguageReport {
    pub fn verdict(&self) -> Verdict {
        Verdict::overall(self.claims.iter().map(|claim| claim.verdict))
    }
}

impl WitnessReport {
    /// Each outcome, cut to `longest`, with the artifacts that gave it.
    pub fn givers(&self, longest: usize) -> IndexMap<String, Vec<&str>> {
        let mut givers: IndexMap<String, Vec<&str>> = IndexMap::new();
        for (artifact, outcome) in &self.outcomes {
            let counts = self.counts.get(artifact).map(|counts| format!("  ({counts})"));
            givers
                .entry(format!("{}{}", clipped(outcome, longest), counts.unwrap_or_default()))
                .or_default()
                .push(artifact);
        }
        givers
    }
}
