//! The types of `report.json`.

use std::collections::{BTreeMap, HashSet};

use coincide_semantics::text::{clipped, counted, grouped, printable};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::campaign::{Sample, StepCounts, Unanswered};
use crate::execute::{CallGraph, SlowRun};
use crate::judge::InconclusiveReason;
use crate::triage::known::Entry;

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
    /// Nothing was compared or succeeded, a failure went unexamined, or the expected difference was
    /// not found.
    Inconclusive,
    /// They differed, or one crashed.
    Fails,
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
    #[serde(default)]
    pub growth: Vec<GrowthRow>,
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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rules: Vec<RuleReport>,
}

/// How the programs with one rule fared.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RuleReport {
    pub file: String,
    pub line: usize,
    pub text: String,
    pub cases: u64,
    /// Of those, the ones in which some artifact gave something other than an error.
    pub succeeded: u64,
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
    /// The definition that it is in.
    #[serde(default)]
    pub function: String,
    /// Whether it only gives an error, which the `#:given` should keep every input from.
    #[serde(default)]
    pub ruled_out: bool,
}

impl UnreachedArm {
    /// Its pattern, and where that is if it would say nothing alone.
    pub fn text(&self) -> String {
        let pattern = clipped(&self.pattern, 60);
        if pattern.starts_with('{') || self.function.is_empty() {
            return pattern.into_owned();
        }
        format!("{pattern} in {}", clipped(&self.function, 40))
    }
}

/// Where the cases came from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Coverage {
    /// From the corpus and `--file`.
    pub replayed: u64,
    /// The source files among those that the grammar doesn't parse.
    #[serde(default)]
    pub unparsed: u64,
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
    /// The compared cases in which some artifact gave something other than an error. A report of
    /// version 0.1.0 doesn't say.
    #[serde(default)]
    pub succeeded: Option<u64>,
    #[serde(default)]
    pub generated: Generated,
    /// Of the compared cases.
    #[serde(default)]
    pub median_size: Option<usize>,
    /// The compared cases of each size.
    #[serde(default)]
    pub sizes: BTreeMap<usize, u64>,
    /// The compared cases whose outcomes held functions that could not be compared.
    #[serde(default)]
    pub with_uncompared_functions: u64,
    pub inconclusive: u64,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub inconclusive_because: BTreeMap<InconclusiveReason, u64>,
    /// The artifacts that left cases inconclusive by being slow, each with a run that shows it.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub slow: BTreeMap<String, SlowRun>,
    /// Without the failures that are known, unchanged or invalid.
    pub diverged: u64,
    /// The failures that a baseline has too. They are among the compared cases.
    #[serde(default)]
    pub unchanged: u64,
    /// The failures whose input the test of validity refused. They are not.
    #[serde(default)]
    pub invalid: u64,
    pub witnesses: Vec<WitnessReport>,
    /// The accepted differences. Their cases are among those compared, and not those that diverged.
    #[serde(default)]
    pub known: Vec<KnownReport>,
    /// Whether there were more causes than are reported.
    pub more_kinds: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KnownReport {
    pub pattern: String,
    pub cases: u64,
}

/// A claim's counts without the cases that were replayed from files.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Generated {
    pub compared: u64,
    pub succeeded: u64,
    /// If none succeeded: how often each error was the outcome.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub errors: BTreeMap<String, u64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct WitnessReport {
    pub input: String,
    /// Where the language has source text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    pub size: usize,
    /// Empty in a report of version 0.1.0.
    #[serde(default)]
    pub pattern: String,
    /// Its kind as a known file has it.
    #[serde(skip)]
    pub whole_kind: String,
    /// Whether any input matches its pattern.
    #[serde(skip)]
    pub matches_anything: bool,
    /// The source that an artifact got, where it has a spelling of its own.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub spellings: IndexMap<String, String>,
    /// The source without its wrap or its helpers, if those are long.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub excerpt: Option<String>,
    /// Whether it has the kind and all the constructors of a smaller cause.
    #[serde(default)]
    pub may_be_a_repeat: bool,
    /// How many of the failing inputs that were examined have this cause.
    #[serde(default)]
    pub explains: u64,
    /// What tells its cause from others, beside its pattern and outcomes: a crash's place, say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
    pub shrink_runs: u64,
    pub confirm_runs: u64,
    /// Whether every smaller input over the standard atoms was tried.
    pub minimal: bool,
    /// Whether it showed again every time in fresh programs. A report of version 0.1.0 doesn't say.
    #[serde(default)]
    pub stable: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unstable_because: Option<String>,
    pub crash: bool,
    pub outcomes: IndexMap<String, String>,
    pub steps: IndexMap<String, Option<u64>>,
    /// The artifacts that agree with each other.
    pub sides: Vec<Vec<String>>,
    /// Each outcome's outermost constructor.
    pub kind: Vec<String>,
    /// The first states of two artifacts that differ, where they show any.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub traces: IndexMap<String, Vec<String>>,
    /// The calls of those two on all their ways, where they make choices and the calls are few.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub graphs: IndexMap<String, CallGraph>,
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

/// How an artifact's steps grow, and the input on which it took the most.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GrowthRow {
    pub artifact: String,
    /// The slope of the most steps against size, on log scales. None if there is too little to tell.
    pub exponent: Option<f64>,
    pub worst_size: usize,
    pub worst_steps: u64,
    pub worst_input: String,
}

impl LanguageReport {
    /// The causes of its failed claims, as differences to accept.
    pub fn entries(&self) -> Vec<Entry> {
        let failed = self.claims.iter().filter(|claim| claim.verdict == Verdict::Fails);
        let failures = failed.flat_map(|claim| {
            claim
                .witnesses
                .iter()
                .filter(|witness| witness.crash || claim.expects == Expectation::Agreement)
        });
        let by_pattern: IndexMap<_, _> = failures
            .filter_map(|each| Some(((&each.pattern, &each.whole_kind), each.entry()?)))
            .collect();
        by_pattern.into_values().collect()
    }
}

impl ClaimReport {
    /// The witnesses to put in view, and the rest. An expected difference needs only its smallest.
    pub(super) fn shown_and_larger_witnesses(&self) -> (&[WitnessReport], &[WitnessReport]) {
        let all = self.witnesses.len();
        self.witnesses.split_at(if self.verdict == Verdict::Fails { all } else { all.min(1) })
    }

    /// A sentence for each artifact that is slow.
    pub(super) fn slowness(&self) -> impl Iterator<Item = String> {
        self.slow.iter().map(|(artifact, SlowRun { size, steps, input })| {
            format!(
                "{artifact} is slow, and the cases that it can't finish are inconclusive: \
                 it agrees, but takes {} on {}, of size {}",
                counted(*steps, "step"),
                clipped(input, 400),
                grouped(*size)
            )
        })
    }

    /// A cause's share of the failures that were examined.
    pub fn share_of(&self, witness: &WitnessReport) -> String {
        let examined =
            self.witnesses.iter().fold(0_u64, |sum, each| sum.saturating_add(each.explains));
        let share = share(witness.explains, examined);
        format!(
            "explains {} of {} examined ({share})",
            grouped(witness.explains),
            counted(examined, "failure")
        )
    }
}

impl WitnessReport {
    /// Its cause as an accepted difference. An unstable one has no pattern to go by, and one that
    /// matches anything would let every other failure pass.
    fn entry(&self) -> Option<Entry> {
        let outcomes = self
            .givers(200)
            .into_iter()
            .map(|(given, names)| format!("  {}: {given}", names.join(", ")));
        let input = clipped(&self.input, 2000);
        let comment = input.lines().map(str::to_owned).chain(outcomes);
        let comment = comment.map(|line| printable(&line).into_owned()).collect();
        (self.stable == Some(true) && !self.pattern.is_empty() && !self.matches_anything).then(
            || Entry { comment, kind: self.whole_kind.clone(), pattern: self.pattern.clone() },
        )
    }

    /// Its source, if it has any, and otherwise its term.
    pub fn text(&self) -> &str {
        self.source.as_deref().unwrap_or(&self.input).trim_end()
    }

    /// Another spelling of its source, without the lines that its excerpt leaves out.
    pub fn without_prelude(&self, spelled: &str) -> String {
        let shown = self.excerpt.as_deref().unwrap_or(self.text());
        let mut prelude: HashSet<_> = self.text().lines().map(str::trim).collect();
        shown.lines().for_each(|line| _ = prelude.remove(line.trim()));
        let lines = spelled.lines().filter(|line| !prelude.contains(line.trim()));
        lines.collect::<Vec<_>>().join("\n")
    }

    /// Each outcome, cut to `longest`, with the artifacts that gave it.
    pub fn givers(&self, longest: usize) -> Vec<(String, Vec<&str>)> {
        let mut givers: IndexMap<_, Vec<&str>> = IndexMap::new();
        for (artifact, outcome) in &self.outcomes {
            givers.entry((outcome, self.counts.get(artifact))).or_default().push(artifact);
        }
        let rows = givers.into_iter().map(|((outcome, counts), artifacts)| {
            let counts = counts.map(|counts| format!("  ({counts})")).unwrap_or_default();
            (format!("{}{counts}", clipped(outcome, longest)), artifacts)
        });
        rows.collect()
    }
}

pub fn share(part: u64, whole: u64) -> String {
    match 100.0 * part as f64 / whole.max(1) as f64 {
        _ if part == 0 => "0%".to_owned(),
        ..0.1 => "<0.1%".to_owned(),
        percent @ ..10.0 => format!("{percent:.1}%"),
        percent if part < whole => format!("{:.0}%", percent.min(99.0)),
        percent => format!("{percent:.0}%"),
    }
}
