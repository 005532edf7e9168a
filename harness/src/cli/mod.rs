//! The command line.

mod actions;
mod arguments;
mod check;
mod console;
mod derive;
mod emit;
mod executors;
mod generate;
mod inputs;
mod job;
mod keys;
mod list;
mod merge;
#[cfg(feature = "dev")]
mod mutants;
mod programs;
mod progress;
mod racket;
mod reduce;
mod refocus;
mod refun;
mod restart;
mod run;
mod signals;
mod steps;
mod targets;
mod trace;
mod values;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Mutex;

use clap::{ArgMatches, CommandFactory, FromArgMatches};
use coincide_semantics::artifact::panics;
use coincide_semantics::{DefinitionError, Diagnostic, Language};

use crate::base::{PROGRAM_NAME, lock, program_name};
use crate::report::Verdict;
use actions::{Action, Arguments};
use targets::Catalogue;

/// Runs the whole `coincide` command line on your own languages.
///
/// ```no_run
/// # fn language() -> Result<coincide::Language, coincide::DefinitionError> {
/// #     coincide::Language::define("same").function("identity", |n: &u8| *n).build()
/// # }
/// fn main() -> std::process::ExitCode {
///     coincide::main([language()])
/// }
/// ```
pub fn main(languages: impl IntoIterator<Item = Result<Language, DefinitionError>>) -> ExitCode {
    if crate::execute::serve_if_asked() {
        return ExitCode::SUCCESS;
    }
    if let Some(program) = std::env::args_os().next()
        && let Some(name) = Path::new(&program).file_stem()
    {
        PROGRAM_NAME.get_or_init(|| name.to_string_lossy().into_owned());
    }
    signals::heed_children();

    let result = panics::rescue(|| match perform(action()?, &Catalogue::new(languages)?) {
        Ok(status) => Ok(status),
        // Whoever reads the output has seen enough.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            Ok(Status::Success)
        }
        Err(Failure::Output(error)) => {
            Err(Diagnostic::new(format!("can't write the output: {error}")))
        }
        Err(Failure::Call(error)) => Err(error),
    });
    let status = result.unwrap_or_else(|error| {
        complain(&error);
        Status::BadCall
    });
    ExitCode::from(status as u8)
}

/// What was typed, over the settings of its job file if it names one.
fn action() -> Result<Action, Diagnostic> {
    let mut program = Arguments::command();
    let matches = program.get_matches_mut();
    let action = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).action;
    let Some((name, typed)) = matches.subcommand() else { return Ok(action) };
    let Some(command) = program.find_subcommand(name) else { return Ok(action) };
    let Some(path) = first_positional(command, typed).filter(|path| job::has_extension(path))
    else {
        return Ok(action);
    };

    let job = || job::Job::open(path);
    Ok(match action {
        Action::List(_) => Action::List(job()?.settings(command, typed)?),
        Action::Check(_) => Action::Check(job()?.settings(command, typed)?),
        Action::Run(_) => Action::Run(job()?.settings(command, typed)?),
        Action::Trace(_) => Action::Trace(job()?.settings(command, typed)?),
        Action::Generate(_) => Action::Generate(job()?.settings(command, typed)?),
        other => other,
    })
}

fn first_positional<'a>(command: &clap::Command, typed: &'a ArgMatches) -> Option<&'a str> {
    command
        .get_positionals()
        .find_map(|argument| typed.get_raw(argument.get_id().as_str())?.next()?.to_str())
}

fn perform(action: Action, catalogue: &Catalogue) -> Result<Status, Failure> {
    match action {
        Action::List(arguments) => list::list(&arguments, catalogue),
        Action::Check(arguments) => check::check(arguments.complete()?, catalogue),
        Action::Run(arguments) => run::run(&arguments, catalogue),
        Action::Reduce(arguments) => reduce::reduce(&arguments, catalogue),
        Action::Trace(arguments) => trace::trace(&arguments, catalogue),
        Action::Derive(arguments) => derive::derive(&arguments),
        Action::Refocus(arguments) => refocus::refocus(&arguments),
        Action::Refun(arguments) => refun::refun(&arguments),
        #[cfg(feature = "dev")]
        Action::Mutants(arguments) => mutants::mutants(&arguments),
        Action::Merge(arguments) => merge::merge(&arguments),
        Action::Completions { shell } => completions(shell),
        Action::Generate(arguments) => generate::generate(&arguments, catalogue),
    }
}

fn completions(shell: clap_complete::Shell) -> Result<Status, Failure> {
    // Writing straight to a closed pipe, `generate` would panic.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), program_name(), &mut script);
    io::stdout().write_all(&script)?;
    Ok(Status::Success)
}

/// The exit status.
#[derive(Clone, Copy)]
enum Status {
    Success = 0,
    Fails = 1,
    BadCall = 2,
    Inconclusive = 3,
    Interrupted = 130,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Holds => Self::Success,
            Verdict::Inconclusive => Self::Inconclusive,
            Verdict::Fails => Self::Fails,
        }
    }
}

/// Why a command couldn't do its work.
enum Failure {
    /// A fault in the arguments, or in what they name.
    Call(Diagnostic),
    Output(io::Error),
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Call(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

/// Buffered standard output, which drops colours unless it is a terminal.
fn output() -> impl Write {
    io::BufWriter::new(anstream::stdout().lock())
}

/// Whether both paths exist, and lead to one file.
fn is_same_file(a: &Path, b: &Path) -> bool {
    matches!((a.canonicalize(), b.canonicalize()), (Ok(a), Ok(b)) if a == b)
}

/// Writes to standard error. If that fails too, there is nowhere left to say so.
fn note(text: impl std::fmt::Display) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

static WARNINGS: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Shows an error or a warning on standard error, and keeps a warning for the report.
fn complain(diagnostic: &Diagnostic) {
    if diagnostic.is_warning() {
        lock(&WARNINGS).push(diagnostic.text());
    }
    note(diagnostic.styled());
}

fn complain_of_each(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        complain(diagnostic);
    }
}

/// The text of every warning so far, for the report.
fn warnings() -> indexmap::IndexSet<String> {
    lock(&WARNINGS).iter().cloned().collect()
}
