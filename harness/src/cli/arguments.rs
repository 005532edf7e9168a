//! What can be typed after the name of a command.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use coincide_semantics::language::Medium;
use coincide_semantics::language::Wrap;
use coincide_semantics::{Diagnostic, Language};
use serde::Deserialize;

use super::executors::Artifacts;
use super::keys;
use super::steps::StepBound;
use super::values::{count, duration, extension, jobs, positive, size, weight, wrap};
use crate::base::{
    Budget, Fuel, SEED_VARIABLE, Settings, Shard, Weight, fresh_seed, number_in_variable,
};

#[derive(Args, Default, Deserialize)]
#[serde(default)]
pub struct List {
    /// A language, a rules file, an IDL file, a grammar or a job file
    pub target: Option<String>,
    #[command(flatten)]
    #[serde(flatten)]
    pub reading: Reading,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Print the rules of a language that is built in
    #[arg(long, conflicts_with = "json", requires = "target")]
    pub source: bool,
}

#[derive(Args, Default, Deserialize)]
#[serde(default)]
pub struct Check {
    /// Languages, checked one by one; IDL files, checked against each other; a rules file; an ANTLR grammar; or a job file [default: every language]
    #[arg(value_name = "TARGET")]
    pub targets: Vec<String>,
    #[command(flatten)]
    #[serde(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    #[serde(flatten)]
    pub sample: Sample,
    /// Time for each language, such as 90s [default, without --cases: 10s]
    #[arg(long, value_parser = duration)]
    #[serde(deserialize_with = "keys::duration")]
    pub time: Option<Duration>,
    /// The most time spent on shrinking, in all [default: the search's time, and at least 10s, or 60s for rules; no limit with only --cases]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    #[serde(deserialize_with = "keys::duration")]
    pub shrink_time: Option<Duration>,
    /// Try every input up to size N, over small pools of atoms, and nothing else
    #[arg(long, value_name = "N", conflicts_with_all = ["cases", "time", "size", "file"])]
    #[serde(deserialize_with = "keys::parsed")]
    pub exhaustive: Option<usize>,
    /// Check and shrink the inputs in F, a file or a folder (- for standard input); generate none without a budget
    #[arg(long, value_name = "F")]
    pub file: Vec<PathBuf>,
    /// Cases to run at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = jobs)]
    #[serde(deserialize_with = "keys::jobs")]
    pub jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    #[serde(flatten)]
    pub artifacts: Artifacts,
    /// Add a claim on two artifacts' step counts, such as 'machine <= 3 * source + 10'; may be repeated
    #[arg(long, value_name = "BOUND")]
    #[serde(deserialize_with = "keys::each_parsed")]
    pub steps: Vec<StepBound>,
    /// Stop at the first failed claim, after shrinking it
    #[arg(long)]
    pub fail_fast: bool,
    /// Accepted differences: patterns with their kinds. They are counted, and fail no claim
    #[arg(long, value_name = "FILE")]
    pub known: Option<PathBuf>,
    /// Add this run's causes to the --known file, which is made if need be
    #[arg(long)]
    pub accept: bool,
    /// Stop looking for further causes after N
    #[arg(long, value_name = "N", default_value_t = Settings::DEFAULT_MAX_CAUSES, value_parser = positive)]
    #[serde(deserialize_with = "keys::positive")]
    pub max_causes: usize,
    /// DIR/LANGUAGE/ is replayed first, and witnesses of failed claims are saved there [default: corpus]
    #[arg(long, value_name = "DIR")]
    pub corpus: Option<PathBuf>,
    /// Neither replay nor change the corpus
    #[arg(long, conflicts_with = "corpus")]
    pub no_corpus: bool,
    /// Where reports go
    #[arg(long, value_name = "DIR", default_value = "reports/latest")]
    pub out: PathBuf,
    /// Take share K of N of the cases, for `merge` to join
    #[arg(long, value_name = "K/N")]
    #[serde(deserialize_with = "keys::parsed")]
    pub shard: Option<Shard>,
    /// Print report.json on standard output, and nothing else there
    #[arg(long)]
    pub json: bool,
}

/// How a TARGET is read, and how its inputs are written.
#[derive(Args, Default, Deserialize)]
#[serde(default)]
pub struct Reading {
    /// The type of the input, for an IDL file without `main` [default: its first]
    #[arg(long, value_name = "TYPE")]
    pub input: Option<String>,
    /// The rule of a whole input, for a grammar [default: the first that ends in EOF]
    #[arg(long, value_name = "RULE")]
    pub start: Option<String>,
    /// Make most random inputs of a Rust, IDL or ANTLR language from these rules
    #[arg(long, value_name = "FILE")]
    pub rules: Option<PathBuf>,
    /// Text around every generated input, such as 'print(@@)'
    #[arg(long, value_name = "TEXT", value_parser = wrap, allow_hyphen_values = true)]
    #[serde(deserialize_with = "keys::wrap")]
    pub wrap: Option<Wrap>,
    /// The ending of source files [default: that of the given files, or the grammar's name]
    #[arg(long, value_name = "EXT", value_parser = extension)]
    #[serde(deserialize_with = "keys::extension")]
    pub extension: Option<String>,
}

#[derive(Args, Default, Deserialize)]
#[serde(default)]
pub struct Sample {
    /// Inputs to generate for each language [default: 100000]
    #[arg(long, value_name = "N", value_parser = count)]
    #[serde(deserialize_with = "keys::count")]
    pub cases: Option<u64>,
    /// Seed of the random inputs [default: COINCIDE_SEED, or else a fresh one, printed]
    #[arg(long, value_name = "N")]
    #[serde(deserialize_with = "keys::parsed")]
    pub seed: Option<u64>,
    /// Largest generated input [default: 60; for a grammar 100 tokens, and for rules 200 of them]
    #[arg(long, value_name = "N", value_parser = size)]
    #[serde(deserialize_with = "keys::size")]
    size: Option<usize>,
    /// Generate no input with these features, types, constructors, rules or tokens
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub without: Vec<String>,
    /// Make one more or less frequent, such as Add=3 or Add=0.5; may be repeated
    #[arg(long, value_name = "NAME=FACTOR", value_parser = weight)]
    #[serde(deserialize_with = "keys::weights")]
    pub weight: Vec<Weight>,
}

impl Sample {
    pub fn seed(&self) -> Result<u64, Diagnostic> {
        match self.seed {
            Some(seed) => Ok(seed),
            None => Ok(number_in_variable(SEED_VARIABLE)?.unwrap_or_else(fresh_seed)),
        }
    }

    pub fn size(&self, languages: &[Language]) -> usize {
        let usual = languages.iter().filter_map(Language::usual_size);
        self.size.or(usual.max()).unwrap_or(Settings::DEFAULT_SIZE)
    }

    pub fn weights(&self) -> Vec<Weight> {
        let left_out =
            self.without.iter().map(|name| Weight { name: name.trim().to_owned(), factor: 0.0 });
        left_out.chain(self.weight.iter().cloned()).collect()
    }
}

#[derive(Args, Default, Deserialize)]
#[serde(default)]
pub struct Run {
    /// A target as for check, and then an input: term text, or source text for a grammar
    #[arg(
        value_name = "TARGET [INPUT]",
        required_unless_present = "run",
        allow_negative_numbers = true
    )]
    pub words: Vec<String>,
    #[command(flatten)]
    #[serde(flatten)]
    pub reading: Reading,
    /// A file of inputs (- for standard input)
    #[arg(long, value_name = "F")]
    pub file: Vec<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    pub artifacts: Artifacts,
    /// Print a line of JSON for each input
    #[arg(long)]
    pub json: bool,
    /// Print a CSV row for each input and artifact
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
}

#[derive(Args, Default, Deserialize)]
#[serde(default)]
pub struct Trace {
    /// A language or IDL files, and then an input in term text
    #[arg(value_name = "TARGET [INPUT]", required = true, allow_negative_numbers = true)]
    pub words: Vec<String>,
    #[command(flatten)]
    #[serde(flatten)]
    pub reading: Reading,
    /// A file with one input (- for standard input)
    #[arg(long, value_name = "F")]
    pub file: Option<PathBuf>,
    /// One artifact, or two [default: the language's first]
    #[arg(long, value_name = "A[,B]", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Show only the calls of these functions
    #[arg(long, value_name = "F", value_delimiter = ',')]
    pub calls: Vec<String>,
    /// Print the calls as a graph in DOT, with every way that `amb` allows, and equal calls merged
    #[arg(long)]
    pub graph: bool,
    /// With `amb`, show a way to this outcome [default: one that the other artifact lacks, or an error]
    #[arg(long, value_name = "OUTCOME", conflicts_with = "graph")]
    pub to: Option<String>,
    /// Steps an artifact may take [default: 100 million]
    #[arg(long, value_name = "N", value_parser = count)]
    #[serde(deserialize_with = "keys::count")]
    pub fuel: Option<u64>,
}

#[derive(Args, Default, Deserialize)]
#[serde(default)]
pub struct Generate {
    /// A language, a rules file, an IDL file, a grammar or a job file
    pub target: String,
    /// Write a file for each input into DIR
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Source files, or folders of them, to change and splice
    #[arg(long, value_name = "F")]
    pub file: Vec<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    #[serde(flatten)]
    pub sample: Sample,
}

#[cfg(feature = "dev")]
#[derive(Args)]
pub struct Mutants {
    /// Languages [default: all]
    #[arg(value_name = "LANGUAGE")]
    pub languages: Vec<String>,
    /// How many seeds to try each mutant on
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u64).range(1..))]
    pub seeds: u64,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Print CSV
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
}

#[derive(Args)]
pub struct Merge {
    /// The folders that the shards wrote
    #[arg(value_name = "DIR", required = true)]
    pub shards: Vec<PathBuf>,
    /// Where the merged reports go
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Print report.json on standard output, and nothing else there
    #[arg(long)]
    pub json: bool,
}

/// The default fuel for inputs that someone chose to run.
pub const RUN_FUEL: Fuel = Fuel::Default(100_000_000);

impl Check {
    /// Refuses a flag that lacks another. Either may be in a job file, so clap can't tell.
    pub fn complete(&self) -> Result<&Self, Diagnostic> {
        if self.accept && self.known.is_none() {
            return Err(Diagnostic::new("--accept needs --known FILE, to add to"));
        }
        if self.shard.is_some() && self.sample.seed.is_none() {
            return Err(Diagnostic::new("--shard needs a --seed, the same for all shards"));
        }
        Ok(self)
    }

    pub fn corpus(&self) -> PathBuf {
        self.corpus.clone().unwrap_or_else(|| "corpus".into())
    }

    pub fn budget(&self) -> Budget {
        match (self.exhaustive, self.sample.cases, self.time) {
            (Some(size), ..) => Budget::Exhaustive(size),
            (None, None, None) if self.file.is_empty() => Budget::DEFAULT,
            (None, None, None) => Budget::cases(0),
            (None, cases, time) => Budget::Sample { cases, time },
        }
    }
}

impl Reading {
    /// The flags that a printed command needs, beside those that its target brings.
    pub fn flags(&self, language: &Language) -> impl Iterator<Item = String> {
        // A saved source file has its wrap and its ending already.
        let wrap =
            self.wrap.iter().map(|Wrap { before, after }| format!("--wrap={before}@@{after}"));
        let flags = wrap.chain(self.extension.iter().map(|ending| format!("--extension={ending}")));
        flags.filter(|_| language.medium() == Medium::Terms)
    }
}
