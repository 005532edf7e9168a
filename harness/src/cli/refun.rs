//! `refun`

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use coincide_semantics::Diagnostic;
use coincide_semantics::idl::File;
use coincide_semantics::idl::refun::{
    Candidate, Candidates, Choice, Stage, Target, candidates, refunctionalize,
};
use coincide_semantics::text::printable;

use super::emit::{Format, Output, Writing};
use super::values::one_of;
use super::{Failure, Status};
use crate::report::summary::Audience;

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
    #[arg(long, default_value = "higher-order", value_parser = one_of(Stage::ALL, Stage::name))]
    pub stage: Stage,
    /// IDL, or a table of transitions
    #[arg(long, value_enum, default_value = "idl")]
    pub format: Format,
    /// Write the program into DIR, under the same file name
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Skip the quick comparison with the source
    #[arg(long)]
    pub no_check: bool,
}

pub fn refun(arguments: &Refun) -> Result<Status, Failure> {
    let file = Arc::new(File::open(&arguments.file)?);
    super::complain_of_each(&file.warnings);

    let mut targets = Vec::new();
    for name in &arguments.types {
        targets.push(Target::of_type(&file, name.trim())?);
    }
    if !arguments.records.is_empty() {
        targets.push(Target::of_records(&file, &arguments.records)?);
    }
    if targets.is_empty() {
        return list(&file);
    }

    let Refun { format, no_check, .. } = *arguments;
    let writing =
        Writing { format, output: arguments.output.clone(), no_check, ..Writing::default() };
    let program = refunctionalize(&file, &targets, arguments.stage)?;
    Output::new(&file, &arguments.file, &writing)?
        .check_and_write(&[(arguments.stage.name(), &program)])
}

/// Shows what could become functions, and why the rest can't.
fn list(file: &File) -> Result<Status, Failure> {
    let mut out = super::output();
    let dim = Audience::CommandLine.dim();
    let Candidates { mut tried, untried } = candidates(file)?;
    tried.sort_by_key(|candidate| candidate.prospect.is_err());

    if untried.is_empty() && tried.iter().all(|candidate| candidate.prospect.is_err()) {
        writeln!(out, "nothing in {} can become a function", printable(&file.source.name))?;
    }
    for candidate in tried {
        print_candidate(candidate, &mut out)?;
    }

    if !untried.is_empty() {
        writeln!(
            out,
            "{dim}the file is too large to try them all, so name any of these to try it:{dim:#}"
        )?;
    }
    for choice in &untried {
        writeln!(out, "{}", flag(choice))?;
    }
    out.flush()?;
    Ok(Status::Success)
}

fn print_candidate(candidate: Candidate, out: &mut impl Write) -> io::Result<()> {
    let bold = Audience::CommandLine.bold();
    let dim = Audience::CommandLine.dim();
    let mut prospect = match candidate.prospect {
        Ok(prospect) => prospect,
        Err(refusal) => return writeln!(out, "{dim}not a candidate: {}{dim:#}", reason(&refusal)),
    };

    let needs_merging = prospect.dispatchers.len() > 1;
    let needs = match (prospect.needs_disentangling, needs_merging) {
        (false, false) => "is ready",
        (true, false) => "needs disentangling",
        (false, true) => "needs merging",
        (true, true) => "needs disentangling and merging",
    };
    prospect.dispatchers.dedup();

    writeln!(out, "{bold}{}{bold:#}", flag(&candidate.choice))?;
    writeln!(out, "  {needs}: taken apart in {}", prospect.dispatchers.join(", "))?;
    match prospect.direct {
        Ok(()) => writeln!(out, "  goes on to direct style"),
        Err(refusal) => writeln!(out, "  {}", reason(&refusal)),
    }
}

fn flag(choice: &Choice) -> String {
    match choice {
        Choice::Type(name) => format!("--type {name}"),
        Choice::Records(names) => format!("--records {}", names.join(",")),
    }
}

fn reason(refusal: &Diagnostic) -> String {
    match refusal.line() {
        Some(line) => format!("{} (line {line})", refusal.message()),
        None => refusal.message().to_owned(),
    }
}
