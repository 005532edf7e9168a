//! Reads the arguments, and hands them to their command.

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches};
use coincide_semantics::artifact::panics;
use coincide_semantics::{DefinitionError, Diagnostic, Language};

use super::actions::{Action, Arguments};
use super::help::with_grouped_flags;
#[cfg(feature = "dev")]
use super::mutants;
use super::status::{Failure, Status};
use super::streams::complain;
use super::targets::Catalogue;
use super::{
    check, derive, generate, job, list, merge, reduce, refocus, refun, run, signals, trace,
};
use crate::base::{PROGRAM_NAME, program_name};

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
    let languages: Vec<_> = languages.into_iter().collect();
    crate::execute::arrive_at_main(languages.iter().flatten());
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
    let mut program = with_grouped_flags(Arguments::command());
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
