//! What a run found. These types are `report.json`.

mod build;
mod command;
#[cfg(feature = "cli")]
pub mod csv;
pub mod summary;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub use command::Command;

#[cfg(feature = "cli")]
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    pub format: u32,
    pub seed: u64,
    pub verdict: Verdict,
    /// Whether Ctrl-C ended the run before its budget did.
    pub interrupted: bool,
    pub languages: Vec<LanguageReport>,
    pub timing: Timing,
}

#[cfg(feature = "cli")]
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Timing {
    pub seconds: f64,
}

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

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LanguageReport {
    pub name: String,
    pub cases: u64,
    /// The sum of the inputs' sizes.
    pub nodes: u64,
    pub coverage: Coverage,
    pub claims: Vec<ClaimReport>,
    pub steps: Vec<StepRow>,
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
}

impl LanguageReport {
    pub fn verdict(&self) -> Verdict {
        Verdict::overall(self.claims.iter().map(|claim| claim.verdict))
    }
}

#[cfg(feature = "cli")]
impl Report {
    pub const FORMAT: u32 = 1;

    pub fn new(seed: u64, languages: Vec<LanguageReport>, interrupted: bool, seconds: f64) -> Self {
        let unfinished = interrupted.then_some(Verdict::Inconclusive);
        let verdict =
            Verdict::overall(languages.iter().map(LanguageReport::verdict).chain(unfinished));
        Self {
            format: Self::FORMAT,
            seed,
            verdict,
            interrupted,
            languages,
            timing: Timing { seconds },
        }
    }

    /// Writes every report file into `folder`.
    pub fn write(&self, folder: &std::path::Path) -> Result<(), coincide_semantics::Diagnostic> {
        use crate::files::write_atomically;
        write_atomically(&folder.join("steps.csv"), |out| csv::write_steps(self, out))?;
        write_atomically(&folder.join("divergences.csv"), |out| csv::write_divergences(self, out))?;
        write_atomically(&folder.join("report.json"), |out| self.write_json(out))
    }

    pub fn write_json(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, self)?;
        writeln!(out)
    }
}
