//! Reads the case, reduces it, and says what is left.

use coincide_semantics::language::Medium;
use coincide_semantics::text::{counted, grouped, printable};
use coincide_semantics::{Diagnostic, Language};

use super::arguments::Reduce;
use super::first_run::FirstRun;
use super::output::{self, FolderOutput, Output};
use super::tracker::Tracker;
use crate::base::{Deadline, is_interrupted};
use crate::campaign::goal::Goal;
use crate::campaign::programs::read_source;
use crate::campaign::reduce::{Progress, Reducible, Reduction, shrink_tree};
use crate::campaign::thread_pool;
use crate::cli::console::Console;
use crate::cli::inputs::{material, read_folder};
use crate::cli::targets::{Catalogue, Wanted};
use crate::cli::{Failure, Status, complain, note, signals};
use crate::execute::Lineup;

pub(in crate::cli) fn reduce(arguments: &Reduce, catalogue: &Catalogue) -> Result<Status, Failure> {
    let language = language(arguments, catalogue)?;
    let pool = thread_pool(arguments.jobs)?;
    let reduce = if arguments.file.is_dir() { reduce_folder } else { reduce_file };
    match pool.install(|| reduce(arguments, &language)) {
        Ok(()) if is_interrupted() => Ok(Status::Interrupted),
        Ok(()) => Ok(Status::Success),
        Err(Stop::Interrupted) => {
            note("interrupted during the first run, so nothing was written");
            Ok(Status::Interrupted)
        }
        Err(Stop::Refused(error)) => Err(error.into()),
    }
}

/// Why there is no result.
enum Stop {
    Interrupted,
    Refused(Diagnostic),
}

impl Stop {
    /// A run that was cut short says nothing about the file.
    fn in_the_first_run(error: Diagnostic) -> Self {
        if is_interrupted() { Self::Interrupted } else { Self::Refused(error) }
    }
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Refused(error)
    }
}

fn language(arguments: &Reduce, catalogue: &Catalogue) -> Result<Language, Diagnostic> {
    if arguments.file.is_dir() && arguments.grammar.is_some() {
        return Err(Diagnostic::new("--grammar is for one file, and not for a folder"));
    }
    let files = std::slice::from_ref(&arguments.file);
    let wanted = Wanted { has_commands: true, files, ..Wanted::new(&arguments.reading) };
    let language = catalogue.language(arguments.grammar.as_slice(), wanted)?;
    if language.medium() == Medium::Terms {
        return Err(Diagnostic::new("--grammar takes an ANTLR grammar, whose name ends in .g4"));
    }
    Ok(language)
}

fn reduce_file(arguments: &Reduce, language: &Language) -> Result<(), Stop> {
    let source = read_source(&arguments.file)?;
    let text = source.file().unwrap_or_default().to_vec();
    let output = output::for_file(arguments)?;
    let (mut trees, _) = material(&[(arguments.file.clone(), source)], language);
    let result = reduced(arguments, language, &text, &output, |reduction| {
        if let Some(tree) = trees.pop() {
            shrink_tree(reduction, language, std::sync::Arc::unwrap_or_clone(tree));
        }
    })?;
    if result.trim_ascii().is_empty() {
        warn_of_a_blank("a blank file", arguments);
    }
    Ok(())
}

fn reduce_folder(arguments: &Reduce, language: &Language) -> Result<(), Stop> {
    let folder = read_folder(&arguments.file)?;
    let output = FolderOutput::new(&folder, arguments)?;
    if reduced(arguments, language, &folder, &output, |_| {})?.files.is_empty() {
        warn_of_a_blank("an empty folder", arguments);
    }
    Ok(())
}

/// `begin` may take the first steps.
fn reduced<C: Reducible>(
    arguments: &Reduce,
    language: &Language,
    original: &C,
    output: &dyn Output<C>,
    begin: impl FnOnce(&mut Reduction<C>),
) -> Result<C, Stop> {
    signals::catch();
    let first_run = FirstRun { arguments, language, input: original.input() };
    let lineup = |selection| Lineup::new(language, selection);
    let commands = first_run.commands()?;
    let commands = commands.as_ref().map(lineup).transpose()?;
    let scripts = first_run.scripts().map_err(Stop::in_the_first_run)?;
    let scripts = scripts.iter().map(lineup).collect::<Result<Vec<_>, _>>()?;
    let difference = commands.as_ref().map(|lineup| first_run.difference(lineup));
    let difference = difference.transpose().map_err(Stop::in_the_first_run)?;
    output.save(original)?;

    let tracker = Tracker::new(original.size());
    let watcher = |Progress { runs, best }: Progress<C>| {
        // If this save fails, so will the last one, which is reported.
        _ = best.map(|best| output.save(best));
        tracker.update(runs, best.map(C::size));
    };
    let goal = Goal { scripts: &scripts, difference };
    let mut reduction = Reduction::new(goal, original, Deadline::after(arguments.time), &watcher);
    begin(&mut reduction);
    let result = reduction.run();
    tracker.finish();
    output.save(&result)?;

    if !reduction.is_steady() && !is_interrupted() {
        let file = arguments.file.display();
        let warning =
            Diagnostic::new(format!("the commands don't differ alike each time on {file}"))
                .help("so the result may differ only by chance")
                .help("if they print times or addresses, rewrite those with --replace");
        complain(&warning.warning());
    }
    Console::new(false).print(&format!(
        "reduced {} bytes to {} in {}: {}\n",
        grouped(original.size()),
        grouped(result.size()),
        counted(reduction.runs + 1, "run"),
        printable(&output.path().to_string_lossy())
    ));
    Ok(result)
}

fn warn_of_a_blank(what: &str, arguments: &Reduce) {
    let path = arguments.named_path();
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let warning = Diagnostic::new(format!("even {what} fails in this way"))
        .help("see whether each command works at all")
        .help(format!("it must read `@@` or `{name}`, and not the original by a longer path"));
    complain(&warning.warning());
}
