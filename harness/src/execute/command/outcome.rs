//! From what a command did to its outcome.

use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::str::FromStr;

use coincide_semantics::Term;
use coincide_semantics::artifact::{Ending, Run};
use coincide_semantics::term::Node;
use regex::bytes::{Regex, RegexBuilder};

use super::line::{CommandLine, FATAL_SIGNALS};
use super::watch::{End, Finished};
use crate::execute::json::ending_of;
use crate::execute::printed::Printed;
use crate::execute::process::SanitizerReport;

/// What the outcome of a command that exits with an error holds.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Refusals {
    Bare,
    #[default]
    WithOutput,
    WithStatusAndOutput,
}

/// How to read an outcome from a command's status and output.
#[derive(Clone, Default)]
pub struct Reading {
    pub refusals: Refusals,
    /// A match on standard error means a crash.
    pub crash: Option<Regex>,
    pub replacements: Vec<Replacement>,
    pub prints_terms: bool,
}

/// `REGEX=>TEXT`.
#[derive(Clone)]
pub struct Replacement {
    pub regex: Regex,
    pub text: String,
}

impl Reading {
    /// In it, `^` and `$` match at each line.
    pub fn regex(text: &str) -> Result<Regex, String> {
        RegexBuilder::new(text).multi_line(true).build().map_err(|error| error.to_string())
    }

    /// For a command under test.
    pub(super) fn run(&self, finished: Finished, line: &CommandLine) -> Run {
        let Finished { end, output, errors } = finished;
        let end = match end {
            End::Exited(status) if FATAL_SIGNALS.contains(&(status - 128)) => {
                End::Signalled(status - 128)
            }
            // Programs exit with 137 for other reasons too, so this takes the shell's word for it.
            End::Exited(137) if line.needs_a_shell() && errors.text.contains("Killed") => {
                End::Signalled(libc::SIGKILL)
            }
            end => end,
        };

        // After `2>&1`, the report of a sanitizer that has aborted is in the output.
        let has_aborted = matches!(end, End::Signalled(libc::SIGABRT));
        let redirected = || Some(SanitizerReport::find(&output.bytes, 0)?.1);
        if let Some(report) = errors.sanitizer.or_else(|| has_aborted.then(redirected)?) {
            return report.run();
        }
        let run = match (end, errors.crash_line) {
            (End::Interrupted, _) | (_, None) => run_of(end, |status| self.exited(status, output)),
            (_, Some(line)) => Run::ended(Ending::Crashed, &line),
        };
        with_errors(run, end, &errors.text)
    }

    fn exited(&self, status: i32, mut output: Printed) -> Run {
        for Replacement { regex, text } in &self.replacements {
            output.bytes = regex.replace_all(&output.bytes, text.as_bytes()).into_owned();
        }
        if status == 0
            && self.prints_terms
            && output.excess.is_none()
            && let Ok(Ok(term)) = str::from_utf8(&output.bytes).map(str::parse)
        {
            return Run { ending: ending_of(&term), ..Run::finished(term) };
        }

        let is_silent = output.bytes.is_empty() && output.excess.is_none();
        Run::finished(match self.refusals {
            _ if status == 0 => output.into_outcome("Output", None),
            Refusals::WithStatusAndOutput => output.into_outcome("Failed", Some(status)),
            Refusals::WithOutput if !is_silent => output.into_outcome("Failed", None),
            _ => Term::from_nodes(vec![Node::Record("Failed", 0)]),
        })
    }
}

/// For one of the user's own commands, which may well crash a program on purpose.
pub(super) fn judges_run(Finished { end, output, errors }: Finished) -> Run {
    with_errors(run_of(end, |status| Reading::default().exited(status, output)), end, &errors.text)
}

fn run_of(end: End, exited: impl FnOnce(i32) -> Run) -> Run {
    let stopped = |why: &str| {
        let detail = Some(format!("it was stopped for {why}").into());
        Run { detail, ..Run::ended(Ending::TimedOut, "") }
    };
    match end {
        End::Exited(status) => exited(status),
        End::Interrupted => Run::ended(Ending::Declined, "interrupted"),
        End::OutOfTime => Run::ended(Ending::TimedOut, ""),
        End::OutOfMemory => stopped("taking too much memory: see --max-memory"),
        End::Signalled(libc::SIGXFSZ) => stopped("writing too large a file: see --max-output"),
        End::Signalled(signal) => {
            Run::ended(Ending::Crashed, &format!("died ({})", ExitStatus::from_raw(signal)))
        }
    }
}

fn with_errors(run: Run, end: End, errors: &str) -> Run {
    let detail = match (errors.trim(), end) {
        ("", End::Exited(status @ 1..)) => Some(format!("exit status {status}, with no message")),
        ("", _) => None,
        (errors, _) => Some(format!("standard error:\n{errors}")),
    };
    Run { detail: run.detail.clone().or(detail.map(Into::into)), ..run }
}

impl FromStr for Replacement {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (regex, text) =
            text.rsplit_once("=>").ok_or("expected REGEX=>TEXT, such as '-nan=>nan'")?;
        Ok(Self { regex: Reading::regex(regex)?, text: text.to_owned() })
    }
}
