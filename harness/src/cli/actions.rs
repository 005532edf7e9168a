//! The commands that can be typed.

use clap::{Parser, Subcommand};

#[cfg(feature = "dev")]
use super::arguments::Mutants;
use super::arguments::{Check, Generate, List, Merge, Run, Trace};
use super::derive::Derive;
use super::reduce::Reduce;
use super::refocus::Refocus;
use super::refun::Refun;

/// Do these implementations define the same language, and if not, what is the smallest program
/// that shows it?
#[derive(Parser)]
#[command(
    name = "coincide",
    version,
    max_term_width = 100,
    after_help = "\
Example:
  coincide check lua --run 'lua=lua5.4 @@' --run 'mine=./mylua @@'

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
    #[command(after_help = "\
Examples:
  # A language that is built in. `list` names them
  coincide check lua --run 'lua=lua5.4 @@' --run 'mine=./mylua @@'
  # Rules for a language of your own
  coincide check mine.rules --run 'old=./v1 @@' --run 'new=./v2 @@'
  # An ANTLR grammar
  coincide check Mine.g4 --run 'old=./v1 @@' --run 'new=./v2 @@'
  # Semantics written in IDL
  coincide check evaluator.idl machine.idl
  # Artifacts written in Rust, here those of a paper
  coincide check interrupts --only natural,big-step")]
    Check(Box<Check>),
    /// Show each artifact's outcome and step count on given inputs
    #[command(after_help = "Example:\n  coincide run interrupts '{Catch {Throw} 1}'")]
    Run(Box<Run>),
    /// Shrink a source file, or a folder of them, for as long as it fails
    #[command(
        after_help = "Example:\n  coincide reduce examples/awk/Awk.g4 --test 'grep -q substr @@' -o small.g4"
    )]
    Reduce(Box<Reduce>),
    /// Show the states that an artifact goes through, or two side by side
    #[command(
        after_help = "Example:\n  coincide trace interrupts '{Add 1 2}' --only big-step,natural"
    )]
    Trace(Trace),
    /// Print the inputs that `check` would try, one a line
    #[command(after_help = "Example:\n  coincide generate interrupts --cases 20 --seed 7")]
    Generate(Generate),
    /// Measure how soon planted bugs are found, and how far they shrink
    #[cfg(feature = "dev")]
    #[command(after_help = "Example:\n  coincide mutants environments --seeds 3")]
    Mutants(Mutants),
    /// Derive an abstract machine from an evaluator written in IDL
    #[command(after_help = "Example:\n  coincide derive examples/idl/by-value.idl --stage cps")]
    Derive(Derive),
    /// Derive an abstract machine from a small-step semantics written in IDL
    #[command(after_help = "Example:\n  coincide refocus examples/small-step/by-value.idl")]
    Refocus(Refocus),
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
