//! Runs the original, to see that it fails and how.

use std::ffi::OsString;
use std::sync::Arc;
use std::time::{Duration, Instant};

use coincide_semantics::text::clipped;
use coincide_semantics::{Diagnostic, Language, Term};

use super::arguments::Reduce;
use crate::base::Deadline;
use crate::campaign::Tester;
use crate::campaign::goal::{Difference, Keep};
use crate::execute::{Lineup, Purpose, Selection};
use crate::judge::Judgement;

/// Without `--timeout`, a script's first run may take this long.
const FIRST_TIMEOUT: Duration = Duration::from_secs(300);

/// The timeout for its later runs. Candidates are smaller, but they share the machine.
fn timeout_after(first_run: Duration) -> Duration {
    first_run * 4 + Duration::from_secs(1)
}

pub struct FirstRun<'a> {
    pub arguments: &'a Reduce,
    pub language: &'a Language,
    pub input: Arc<Term>,
}

impl FirstRun<'_> {
    /// A selection for each script that must exit 0, with a timeout that fits it.
    pub fn scripts(&self) -> Result<Vec<Selection>, Diagnostic> {
        let Reduce { test, commands, .. } = self.arguments;
        // With `--run`, it is asked only about candidates on which the commands differ.
        let valid = commands.valid.as_ref().filter(|_| commands.run.is_empty());
        let scripts = [("--test", test.as_ref()), ("--valid", valid)];
        let given = scripts.into_iter().filter_map(|(name, command)| Some((name, command?)));
        given.map(|(name, command)| self.script(name, command)).collect()
    }

    fn script(&self, name: &str, command: &str) -> Result<Selection, Diagnostic> {
        let commands = &self.arguments.commands;
        let selection = |timeout| {
            let script =
                commands.script(name, command, self.language, self.file_name(), timeout)?;
            Ok(Selection { outside: vec![script], timeout, ..Selection::default() })
        };

        let first = selection(commands.timeout.unwrap_or(FIRST_TIMEOUT))?;
        let lineup = Lineup::new(self.language, &first)?;
        let mut tester = Tester::new(&lineup, Purpose::Confirm, Deadline::default());
        let started = Instant::now();
        if tester.test(0, &self.input).is_some() || !tester.succeeded(0) {
            return Err(self.refusal(&format!("{name} must exit 0 on it"), &tester));
        }
        selection(commands.timeout.unwrap_or_else(|| timeout_after(started.elapsed())))
    }

    /// The `--run` commands, if there are any.
    pub fn commands(&self) -> Result<Option<Selection>, Diagnostic> {
        let commands = &self.arguments.commands;
        let selection = Selection {
            outside: commands.executors(&commands.run, self.language, self.file_name())?,
            screens: commands.screens_for(
                &commands.baseline,
                [&[], &commands.run],
                self.language,
                self.file_name(),
            )?,
            leeway: commands.leeway()?,
            timeout: commands.timeout(),
            ..Selection::default()
        };
        Ok(Some(selection).filter(|selection| !selection.outside.is_empty()))
    }

    pub fn difference<'l>(&self, lineup: &'l Lineup<'l>) -> Result<Difference<'l>, Diagnostic> {
        let keep =
            if self.arguments.any_difference { Keep::SameKind } else { Keep::SameDifference };
        let mut tester = Tester::new(lineup, Purpose::Confirm, Deadline::default());
        let rule = match tester.judge(0, &self.input) {
            Judgement::Diverged(original) => return Ok(Difference { lineup, original, keep }),
            Judgement::Invalid => "--valid must exit 0 on it",
            Judgement::Unchanged => "the baseline must not do the same on it",
            _ if lineup.executors.len() == 1 => "the command must crash on it",
            _ => "the commands must differ on it",
        };
        Err(self.refusal(rule, &tester))
    }

    /// A command may know the file by its name, and a compiler may care for it.
    fn file_name(&self) -> Option<OsString> {
        self.arguments.named_path().file_name().map(Into::into)
    }

    fn refusal(&self, rule: &str, tester: &Tester) -> Diagnostic {
        let file = self.arguments.file.display();
        let mut error = Diagnostic::new(format!("{file} doesn't fail: {rule}"));
        for (executor, run) in tester.runner.lineup.executors.iter().zip(&tester.runner.runs) {
            let outcome = run.outcome.to_string();
            error = error.help(format!("`{}` gave {}", executor.name(), clipped(&outcome, 200)));
            for line in run.detail.as_deref().unwrap_or_default().lines().take(8) {
                error = error.help(line);
            }
            if run.ran_out() {
                error = error.help("if it is only slow, raise --timeout");
            }
        }
        error
    }
}
