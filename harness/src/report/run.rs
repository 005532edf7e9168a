//! A whole run, as `report.json` holds it.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::{KnownReport, LanguageReport, Verdict};
use crate::base::Shard;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    pub format: u32,
    pub seed: u64,
    pub verdict: Verdict,
    /// Whether Ctrl-C ended the run before its budget did.
    pub interrupted: bool,
    pub settings: RunSettings,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// In a merged report.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub missing_shards: Vec<u64>,
    #[serde(default)]
    pub warnings: IndexSet<String>,
    /// The accepted differences, with the cases of all claims.
    #[serde(default)]
    pub known: Vec<KnownReport>,
    pub languages: Vec<LanguageReport>,
    pub timing: Timing,
}

/// All that decides which cases are tried and what they show, but for the seed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RunSettings {
    pub version: String,
    pub languages: Vec<String>,
    pub cases: Option<u64>,
    /// In seconds, as `timeout` is.
    pub time: Option<f64>,
    pub exhaustive: Option<usize>,
    pub size: usize,
    pub fuel: Option<u64>,
    pub timeout: f64,
    pub only: Vec<String>,
    /// As `NAME=COMMAND`.
    pub with: Vec<String>,
    pub input: Option<String>,
    pub fail_fast: bool,
    /// A hash of each IDL file's text.
    pub sources: Vec<String>,
    /// The known patterns, and the weights as `NAME=FACTOR`.
    #[serde(default)]
    pub known: Vec<String>,
    #[serde(default)]
    pub weights: Vec<String>,
    /// Commands as `NAME=COMMAND`, and the flags that go with them.
    #[serde(default)]
    pub run: Vec<String>,
    #[serde(default)]
    pub flags: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Timing {
    pub seconds: f64,
}

impl Report {
    pub const FORMAT: u32 = 1;
    pub const FILE: &str = "report.json";

    /// A run that has shown nothing yet.
    pub fn new(seed: u64, settings: RunSettings, shard: Option<Shard>) -> Self {
        Self {
            format: Self::FORMAT,
            seed,
            verdict: Verdict::Inconclusive,
            interrupted: false,
            settings,
            shard,
            missing_shards: Vec::new(),
            warnings: IndexSet::new(),
            known: Vec::new(),
            languages: Vec::new(),
            timing: Timing { seconds: 0.0 },
        }
    }

    /// Works the verdict out. A run with a part missing never holds.
    pub fn judge(&mut self) {
        for claim in self.languages.iter().flat_map(|language| &language.claims) {
            add_known(&mut self.known, claim.known.clone());
        }
        let unfinished =
            (self.interrupted || !self.missing_shards.is_empty()).then_some(Verdict::Inconclusive);
        self.verdict =
            Verdict::overall(self.languages.iter().map(LanguageReport::verdict).chain(unfinished));
    }

    pub fn claims_with(&self, verdict: Verdict) -> usize {
        self.languages
            .iter()
            .flat_map(|language| &language.claims)
            .filter(|claim| claim.verdict == verdict)
            .count()
    }

    /// The counts behind the verdict, in words.
    pub fn tally(&self) -> String {
        let [held, inconclusive, failed] = [Verdict::Holds, Verdict::Inconclusive, Verdict::Fails]
            .map(|verdict| self.claims_with(verdict));
        format!(
            "{held} of {} held, {failed} failed, {inconclusive} inconclusive",
            coincide_semantics::text::counted(held + failed + inconclusive, "claim")
        )
    }

    /// What keeps the run from being whole, if anything does.
    pub fn gap(&self) -> Option<String> {
        let missing: Vec<_> = self.missing_shards.iter().take(20).map(u64::to_string).collect();
        let more = if self.missing_shards.len() > missing.len() { " and more" } else { "" };
        match &missing[..] {
            [] => self.interrupted.then(|| "interrupted".to_owned()),
            [one] => Some(format!("shard {one} is missing")),
            several => Some(format!("shards {}{more} are missing", several.join(", "))),
        }
    }

    pub fn write_json(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, self)?;
        writeln!(out)
    }
}

pub fn add_known(sums: &mut Vec<KnownReport>, counts: Vec<KnownReport>) {
    for known in counts {
        match sums.iter_mut().find(|sum| sum.pattern == known.pattern) {
            Some(sum) => sum.cases = sum.cases.saturating_add(known.cases),
            None => sums.push(known),
        }
    }
}
