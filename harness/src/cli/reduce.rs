//! `reduce`

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use coincide_semantics::text::{clipped, counted, grouped, printable};
use coincide_semantics::{Diagnostic, Language, Term};
use indicatif::ProgressBar;

use super::arguments::Reduce;
use super::console::Console;
use super::inputs::material;
use super::targets::{Catalogue, Wanted};
use super::{Failure, Status, is_same_file, signals};
use crate::base::files::{self, Destination, Replaces};
use crate::base::{Deadline, is_interrupted, lock};
use crate::campaign::corpus::read_source;
use crate::campaign::reduce::{Goal, Progress, Reduction};
use crate::campaign::{Tester, thread_pool};
use crate::execute::{Lineup, Purpose, Selection};

/// Off a terminal, a line of progress is printed at most this often.
const BETWEEN_LINES: Duration = Duration::from_secs(2);

pub fn reduce(arguments: &Reduce, catalogue: &Catalogue) -> Result<Status, Failure> {
    let language = language(arguments, catalogue)?;
    let input = Arc::new(read_source(&arguments.file)?);
    let output = output(arguments)?;
    let selection = selection(arguments, &language)?;
    let lineup = Lineup::new(&language, &selection)?;
    let text = input.file().unwrap_or_default();
    let (mut trees, _) = material(&[(arguments.file.clone(), Term::clone(&input))], &language);
    let tree = trees.pop().map(Arc::unwrap_or_clone);

    let pool = thread_pool(arguments.jobs)?;
    signals::catch();
    let goal = pool.install(|| goal(&lineup, &input, arguments))?;
    output.write(text)?;

    let tracker = Tracker::new(&output, text.len());
    let watcher = |progress: Progress| tracker.update(progress);
    let mut reduction =
        Reduction::new(&lineup, goal, text, Deadline::after(arguments.time), &watcher);
    let best = pool.install(|| reduction.run(tree));
    tracker.bar.finish_and_clear();

    output.write(&best)?;
    if best.trim_ascii().is_empty() {
        let name = arguments.file.file_name().unwrap_or_default().to_string_lossy();
        let warning = Diagnostic::new("even a blank file fails in this way")
            .help("see whether each command works at all")
            .help(format!("it must read `@@` or `{name}`, and not the original by a longer path"));
        super::complain(&warning.warning());
    }
    Console::new(false).print(&format!(
        "reduced {} bytes to {} in {}: {}\n",
        grouped(text.len()),
        grouped(best.len()),
        counted(reduction.runs + 1, "run"),
        printable(&output.path().to_string_lossy())
    ));
    Ok(if is_interrupted() { Status::Interrupted } else { Status::Success })
}

fn language(arguments: &Reduce, catalogue: &Catalogue) -> Result<Language, Diagnostic> {
    let files = std::slice::from_ref(&arguments.file);
    let wanted = Wanted { has_commands: true, files, ..Wanted::new(&arguments.reading) };
    let language = catalogue.language(arguments.grammar.as_slice(), wanted)?;
    if !language.hints.is_text {
        return Err(Diagnostic::new("--grammar takes an ANTLR grammar, whose name ends in .g4"));
    }
    Ok(language)
}

/// The `--test` script if there is one, and otherwise the `--run` commands.
fn selection(arguments: &Reduce, language: &Language) -> Result<Selection, Diagnostic> {
    let Reduce { file, commands, test, .. } = arguments;
    // A command may know the file by its name, and a compiler may care for it.
    let name = file.file_name().map(|name| files::file_name_with_ending(&name.to_string_lossy()));
    let invocations = match test {
        Some(test) => &vec![format!("test={test}").parse().map_err(Diagnostic::new)?],
        None => &commands.run,
    };
    let outside = commands.executors(invocations, language, name)?;
    Ok(Selection {
        outside,
        leeway: commands.leeway()?,
        timeout: commands.timeout(),
        ..Selection::default()
    })
}

/// Where the result goes. For `a.c`, the default is `a.reduced.c`.
fn output(Reduce { file, output, force, .. }: &Reduce) -> Result<Destination, Diagnostic> {
    let ending =
        file.extension().map(|ending| format!(".{}", ending.to_string_lossy())).unwrap_or_default();
    let output = output.clone().unwrap_or_else(|| file.with_extension(format!("reduced{ending}")));
    let destination =
        Destination::new(output.clone(), if *force { Replaces::Any } else { Replaces::NoOther });
    if is_same_file(&output, file) {
        let message = format!("{} is never changed, so it can't be the output", file.display());
        return Err(Diagnostic::new(message));
    }
    destination
        .map_err(|error| error.help("choose another name with -o, or replace it with --force"))
}

/// Saves each new best text, and shows how far the reduction has got.
struct Tracker<'a> {
    output: &'a Destination,
    bar: ProgressBar,
    shown: Mutex<Shown>,
}

struct Shown {
    length: usize,
    last_line: Instant,
}

impl<'a> Tracker<'a> {
    fn new(output: &'a Destination, length: usize) -> Self {
        let shown = Mutex::new(Shown { length, last_line: Instant::now() });
        Self { output, bar: ProgressBar::new_spinner(), shown }
    }

    fn update(&self, Progress { runs, best }: Progress) {
        let mut shown = lock(&self.shown);
        if let Some(best) = best {
            shown.length = best.len();
            // If this save fails, so will the last one, which is reported.
            _ = self.output.write(best);
        }

        let left = counted(shown.length, "byte");
        self.bar.set_message(format!("{left} left after {}", counted(runs, "run")));
        if self.bar.is_hidden() && shown.last_line.elapsed() >= BETWEEN_LINES {
            shown.last_line = Instant::now();
            super::note(self.bar.message());
        }
    }
}

/// What the file does, which every candidate must do too.
fn goal(lineup: &Lineup, input: &Arc<Term>, arguments: &Reduce) -> Result<Goal, Diagnostic> {
    let mut tester = Tester::new(lineup, Purpose::Confirm, Deadline::default());
    let what = match (tester.test(0, input), &arguments.test) {
        (Some(divergence), None) => return Ok(Goal::Diverges(divergence)),
        (None, Some(_)) if tester.succeeded(0) => return Ok(Goal::Succeeds),
        (_, Some(_)) => "the test must exit 0 on it",
        (None, None) if lineup.executors.len() == 1 => "the command must crash on it",
        (None, None) => "the commands must differ on it",
    };

    let mut error = Diagnostic::new(format!("{} doesn't fail: {what}", arguments.file.display()));
    for (executor, run) in lineup.executors.iter().zip(&tester.runner.runs) {
        let outcome = run.outcome.to_string();
        error = error.help(format!("`{}` gave {}", executor.name(), clipped(&outcome, 200)));
        for line in run.detail.as_deref().unwrap_or_default().lines().take(8) {
            error = error.help(line);
        }
        if run.ran_out() {
            error = error.help("if it is only slow, raise --timeout");
        }
    }
    Err(error)
}
