//! What can be typed after `reduce`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use crate::cli::arguments::Reading;
use crate::cli::executors::Commands;
use crate::cli::values::{duration, jobs};

#[derive(Args)]
pub struct Reduce {
    /// The source file, or a folder of files. It is never changed
    #[arg(id = "source", value_name = "FILE")]
    pub file: PathBuf,
    /// A command that exits 0 for as long as the file fails. @@ is the file. Its first run may take 5m, and sets the default timeout
    #[arg(long, value_name = "COMMAND", required_unless_present = "run")]
    pub test: Option<String>,
    #[command(flatten)]
    pub commands: Commands,
    /// Let the commands' outputs change freely, even if they then show another difference
    #[arg(long, requires = "run")]
    pub any_difference: bool,
    /// An ANTLR grammar, to shrink the file as a tree first
    #[arg(long, value_name = "G.g4")]
    pub grammar: Option<String>,
    #[command(flatten)]
    pub reading: Reading,
    /// Where the result goes [default: NAME.reduced.EXT, or DIR.reduced]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Replace OUT even if coincide didn't write it
    #[arg(long)]
    pub force: bool,
    /// Stop after this long, with the best result so far
    #[arg(long, value_parser = duration)]
    pub time: Option<Duration>,
    /// Candidates to try at once [default: all cores]
    #[arg(long, value_name = "N", value_parser = jobs)]
    pub jobs: Option<NonZeroUsize>,
}

impl Reduce {
    /// The source's path, ending in its name even if it was given as `.` or `tests/`.
    pub fn named_path(&self) -> PathBuf {
        match self.file.file_name() {
            Some(name) => self.file.with_file_name(name),
            None => self.file.canonicalize().unwrap_or_else(|_| self.file.clone()),
        }
    }
}
