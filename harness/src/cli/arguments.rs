//! What can be typed.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use coincide_semantics::idl::{self, refun};
use coincide_semantics::limits::MAX_SIZE;
use coincide_semantics::text::grouped;

use crate::generate::{Budget, Plan, Shard};
use crate::program::Invocation;
use crate::subject::{Fuel, Selection};

/// Do these implementations define the same language, and if not, what is the smallest program
/// that shows it?
#[derive(Parser)]
#[command(
    name = "coincide",
    version,
    max_term_width = 100,
    after_help = "\
Example:
  coincide check interrupts --cases 1000

Exit status: 0 every claim holds, 1 a claim fails, 2 a bad call or bad input,
3 a claim is inconclusive, 130 interrupted."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub action: Action,
}

#[derive(Subcommand)]
pub enum Action {
    /// List the languages, or one's grammar, artifacts and claims
    #[command(after_help = "Example:\n  coincide list interrupts")]
    List(List),
    /// Test every claim on generated inputs, shrink what diverges, and write reports
    #[command(
        after_help = "Example:\n  coincide check interrupts --only natural,big-step --cases 1000"
    )]
    Check(Check),
    /// Show each artifact's outcome and step count on given inputs
    #[command(after_help = "Example:\n  coincide run interrupts '{Catch {Throw} 1}'")]
    Run(Run),
    /// Show the states that an artifact goes through, or two side by side
    #[command(
        after_help = "Example:\n  coincide trace interrupts '{Add 1 2}' --only big-step,natural"
    )]
    Trace(Trace),
    /// Print the inputs that `check` would try, one a line
    #[command(after_help = "Example:\n  coincide generate interrupts --cases 20 --seed 7")]
    Generate(Generate),
    /// Measure how soon planted bugs are found, and how far they shrink
    #[cfg(feature = "languages")]
    #[command(after_help = "Example:\n  coincide mutants environments --seeds 3")]
    Mutants(Mutants),
    /// Derive an abstract machine from an evaluator written in IDL
    #[command(after_help = "Example:\n  coincide derive examples/idl/by-value.idl --stage cps")]
    Derive(Derive),
    /// Refunctionalize a machine written in IDL into its evaluator
    #[command(
        after_help = "Example:\n  coincide refun examples/machines/exec-unwind.idl --type Stack --stage direct"
    )]
    Refun(Refun),
    /// Join the reports of shards, and work the verdicts out anew
    #[command(after_help = "Example:\n  coincide merge shard-1 shard-2 --out merged")]
    Merge(Merge),
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = "Example:\n  coincide completions bash > coincide.bash")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct List {
    /// A language or an IDL file
    pub target: Option<String>,
    #[command(flatten)]
    pub types: Types,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Check {
    /// Languages, checked one by one, or IDL files, checked against each other [default: every language]
    #[arg(value_name = "TARGET")]
    pub targets: Vec<String>,
    #[command(flatten)]
    pub types: Types,
    #[command(flatten)]
    pub sample: Sample,
    /// Time for each language, such as 90s [default, without --cases: 10s]
    #[arg(long, value_parser = duration)]
    pub time: Option<Duration>,
    /// Try every input up to size N, over small pools of atoms, and nothing else
    #[arg(long, value_name = "N", conflicts_with_all = ["cases", "time", "size", "file"])]
    pub exhaustive: Option<usize>,
    /// Check and shrink the inputs in F (- for standard input); generate none without a budget
    #[arg(long, value_name = "F")]
    pub file: Vec<PathBuf>,
    /// Threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = jobs)]
    pub jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    pub parties: Parties,
    /// Stop at the first failed claim, after shrinking it
    #[arg(long)]
    pub fail_fast: bool,
    /// DIR/LANGUAGE/ is replayed first, and witnesses of failed claims are saved there
    #[arg(long, value_name = "DIR", default_value = "corpus")]
    pub corpus: PathBuf,
    /// Neither replay nor change the corpus
    #[arg(long, conflicts_with = "corpus")]
    pub no_corpus: bool,
    /// Where reports go
    #[arg(long, value_name = "DIR", default_value = "reports/latest")]
    pub out: PathBuf,
    /// Take share K of N of the cases, for `merge` to join
    #[arg(long, value_name = "K/N", requires = "seed")]
    pub shard: Option<Shard>,
    /// Print report.json on standard output, and nothing else there
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Types {
    /// The type of the input, for an IDL file without `main` [default: its first]
    #[arg(long, value_name = "TYPE")]
    pub input: Option<String>,
}

impl Types {
    pub fn options(&self) -> idl::Options<'_> {
        idl::Options { input: self.input.as_deref(), stages: false }
    }

    /// Derives the stages if `only` names one, or a name that is nothing else: the error lists them.
    pub fn options_for(&self, only: &[String], programs: &[Invocation]) -> idl::Options<'_> {
        let is_known =
            |name: &str| name == "source" || programs.iter().any(|program| program.name == name);
        idl::Options { stages: !only.iter().all(|name| is_known(name.trim())), ..self.options() }
    }
}

#[derive(Args)]
pub struct Sample {
    /// Inputs to generate for each language [default: 100000]
    #[arg(long, value_name = "N", value_parser = count)]
    pub cases: Option<u64>,
    /// Seed of the random inputs [default: a fresh one, printed]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Largest generated input
    #[arg(long, value_name = "N", default_value_t = Plan::DEFAULT_SIZE, value_parser = size)]
    pub size: usize,
}

#[derive(Args, Default)]
pub struct Parties {
    /// Run exactly these artifacts. `check` then tests that they give equal outcomes
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Add a program as an artifact; may be repeated. It answers JSON Lines on standard input
    #[arg(long, value_name = "NAME=COMMAND")]
    pub with: Vec<Invocation>,
    /// Time a program may take for one input [default: 5s]
    #[arg(long, value_parser = timeout)]
    pub timeout: Option<Duration>,
    /// Steps an artifact may take [default: 10000 in check, or more if the language asks; otherwise 100 million]
    #[arg(long, value_name = "N", value_parser = count)]
    pub fuel: Option<u64>,
}

#[derive(Args)]
pub struct Run {
    /// A language or IDL files, and then an input in term text
    #[arg(value_name = "TARGET [INPUT]", required = true, allow_negative_numbers = true)]
    pub words: Vec<String>,
    #[command(flatten)]
    pub types: Types,
    /// A file of inputs (- for standard input)
    #[arg(long, value_name = "F")]
    pub file: Vec<PathBuf>,
    #[command(flatten)]
    pub parties: Parties,
    /// Print a line of JSON for each input
    #[arg(long)]
    pub json: bool,
    /// Print a CSV row for each input and artifact
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
}

#[derive(Args)]
pub struct Trace {
    /// A language or IDL files, and then an input in term text
    #[arg(value_name = "TARGET [INPUT]", required = true, allow_negative_numbers = true)]
    pub words: Vec<String>,
    #[command(flatten)]
    pub types: Types,
    /// A file with one input (- for standard input)
    #[arg(long, value_name = "F")]
    pub file: Option<PathBuf>,
    /// One artifact, or two [default: the language's first]
    #[arg(long, value_name = "A[,B]", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Steps an artifact may take [default: 100 million]
    #[arg(long, value_name = "N", value_parser = count)]
    pub fuel: Option<u64>,
}

#[derive(Args)]
pub struct Generate {
    /// A language or an IDL file
    pub target: String,
    #[command(flatten)]
    pub types: Types,
    #[command(flatten)]
    pub sample: Sample,
}

#[cfg(feature = "languages")]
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

#[derive(Args)]
pub struct Derive {
    /// An IDL file
    pub file: PathBuf,
    /// How far to go
    #[arg(long, default_value = "machine", value_parser = one_of(idl::Stage::ALL, idl::Stage::name))]
    pub stage: idl::Stage,
    /// Write the program into DIR, under the same file name [default with -i, -d or -t: out]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Write each stage too
    #[arg(short, long)]
    pub intermediate: bool,
    /// Write each stage with the analysis's labels and flow sets
    #[arg(short, long)]
    pub debug: bool,
    /// Run `raco test` on each file that is written
    #[arg(short = 't', long)]
    pub self_test: bool,
    /// Skip the quick comparison with the source
    #[arg(long)]
    pub no_check: bool,
}

#[derive(Args)]
pub struct Refun {
    /// An IDL file
    pub file: PathBuf,
    /// The type that is to become functions; may be repeated [default: list the candidates]
    #[arg(long = "type", value_name = "T", value_delimiter = ',')]
    pub types: Vec<String>,
    /// Records that are to become functions together
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub records: Vec<String>,
    /// How far to go
    #[arg(long, default_value = "higher-order", value_parser = one_of(refun::Stage::ALL, refun::Stage::name))]
    pub stage: refun::Stage,
    /// Write the program into DIR, under the same file name
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Skip the quick comparison with the source
    #[arg(long)]
    pub no_check: bool,
}

fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    all: [T; N],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.map(name))
        .try_map(move |text| all.into_iter().find(|&each| name(each) == text).ok_or("unknown"))
}

/// The default fuel for inputs that someone chose to run.
pub const RUN_FUEL: Fuel = Fuel::Default(100_000_000);

impl Parties {
    pub fn selection(&self, default_fuel: Fuel) -> Selection {
        let only = self.only.iter().map(|name| name.trim().to_owned()).collect();
        Selection {
            only,
            programs: self.with.clone(),
            fuel: self.fuel.map_or(default_fuel, Fuel::Exactly),
            timeout: self.timeout.unwrap_or(Selection::DEFAULT_TIMEOUT),
        }
    }
}

impl Check {
    pub fn budget(&self) -> Budget {
        match (self.exhaustive, self.sample.cases, self.time) {
            (Some(size), ..) => Budget::Exhaustive(size),
            (None, None, None) if self.file.is_empty() => Budget::DEFAULT,
            (None, None, None) => Budget::cases(0),
            (None, cases, time) => Budget::Sample { cases, time },
        }
    }
}

/// A whole number, with or without separators between its thousands.
fn count(text: &str) -> Result<u64, String> {
    let number = text.replace(['_', ','], "").parse().ok().filter(|&number| number <= u64::MAX / 2);
    number.ok_or_else(|| "expected a whole number, such as 100000".to_owned())
}

fn size(text: &str) -> Result<usize, String> {
    let size = usize::try_from(count(text)?).ok().filter(|&size| size <= MAX_SIZE);
    size.ok_or_else(|| format!("the limit on an input is {} nodes", grouped(MAX_SIZE)))
}

fn jobs(text: &str) -> Result<NonZeroUsize, String> {
    let jobs = text.parse().ok().filter(|jobs: &NonZeroUsize| jobs.get() <= 1024);
    jobs.ok_or_else(|| "expected a number from 1 to 1024".to_owned())
}

/// A duration with its unit, or a number of seconds.
fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds
        .map_or_else(|| humantime::parse_duration(text), Ok)
        .map_err(|error| format!("{error}; try 500ms, 90s or 2h"))
}

fn timeout(text: &str) -> Result<Duration, String> {
    Some(duration(text)?)
        .filter(|time| !time.is_zero())
        .ok_or_else(|| "expected more than zero, such as 500ms".to_owned())
}
