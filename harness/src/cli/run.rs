//! `run`

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::artifact::{Ending, Run};
use coincide_semantics::language::Medium;
use coincide_semantics::language::claim::Likeness;
use coincide_semantics::text::{counted, grouped, printable};
use indexmap::IndexMap;
use serde::Serialize;

use super::arguments::{self, RUN_FUEL};
use super::inputs::{inputs_in, typed_input};
use super::targets::{Catalogue, Wanted, runnable};
use super::{Failure, Status};
use crate::base::Deadline;
use crate::campaign::thread_pool;
use crate::execute::{Executor, Lineup, Purpose, Runner};
use crate::report::csv::{Table, cell};
use crate::report::summary::Audience;

pub fn run(arguments: &arguments::Run, catalogue: &Catalogue) -> Result<Status, Failure> {
    let (targets, typed) = catalogue.split(&arguments.words)?;
    let wanted = Wanted::new(&arguments.reading).with(&arguments.artifacts, &arguments.file);
    let language = catalogue.language(targets, wanted)?;
    let mut selection = arguments.artifacts.selection(&language, RUN_FUEL)?;
    if selection.only.is_empty() {
        let own = language.artifacts.iter().map(|artifact| artifact.name.as_str());
        let outside = selection.outside.iter().map(|executor| executor.name());
        selection.only = own.chain(outside).map(str::to_owned).collect();
    }
    let lineup = runnable(&language, &selection)?;

    let mut inputs = Vec::new();
    if typed.is_some() || arguments.file.is_empty() {
        inputs.push(Arc::new(typed_input(typed, &language)?));
    }
    for (_, input) in inputs_in(&arguments.file, &language)? {
        inputs.push(Arc::new(input));
    }

    // On a thread of the pool, artifacts have the same stack as in `check`.
    thread_pool(Some(NonZeroUsize::MIN))?.install(|| {
        let mut out = super::output();
        if arguments.csv {
            print_csv(&lineup, &inputs, &mut out)?;
        } else {
            let print = if arguments.json { print_json } else { print_text };
            for_each_run(&lineup, &inputs, |input, runs| print(&lineup, input, runs, &mut out))?;
        }
        out.flush()?;
        Ok(Status::Success)
    })
}

/// Shows every artifact's run on each input, in order.
fn for_each_run(
    lineup: &Lineup,
    inputs: &[Arc<Term>],
    mut show: impl FnMut(&Term, &[Run]) -> io::Result<()>,
) -> Result<(), Failure> {
    let Some(first) = inputs.first() else { return Ok(()) };
    // Only a program that answers neither of these has a fault in its set-up.
    let mut greetings = vec![first.clone()];
    if lineup.language.medium() == Medium::Terms {
        greetings.insert(0, Arc::new(lineup.language.smallest_input()));
    }
    greetings.dedup();
    for executor in lineup.outside() {
        executor.introduce(&greetings, Purpose::Show)?;
    }

    let mut runner = Runner::new(lineup, Purpose::Show, Deadline::default());
    runner.expect(inputs);
    for input in inputs {
        runner.with(input, Runner::run_all);
        show(input, &runner.runs)?;
    }
    Ok(())
}

fn print_csv(lineup: &Lineup, inputs: &[Arc<Term>], out: &mut impl Write) -> Result<(), Failure> {
    let mut table = Table::new(out, &["input", "size", "artifact", "outcome", "steps"])?;
    for_each_run(lineup, inputs, |input, runs| {
        let text = lineup.language.show(input);
        let size = lineup.language.size_of(input);
        for (executor, run) in lineup.executors.iter().zip(runs) {
            let outcome = run.outcome.to_string();
            table.row((cell(&text), size, cell(executor.name()), cell(&outcome), run.steps))?;
        }
        Ok(())
    })?;
    table.finish()?;
    Ok(())
}

fn print_text(lineup: &Lineup, input: &Term, runs: &[Run], out: &mut dyn Write) -> io::Result<()> {
    let bold = Audience::CommandLine.bold();
    let dim = Audience::CommandLine.dim();
    let text = lineup.language.show(input).replace('\t', "    ");
    let lines: Vec<_> = text.lines().map(printable).collect();
    let size = grouped(lineup.language.size_of(input));
    writeln!(out, "{bold}{}{bold:#}  {dim}size {size}{dim:#}", lines.join("\n"))?;

    print_outcomes(lineup, runs, out)?;
    print_details(lineup, runs, out)
}

fn print_outcomes(lineup: &Lineup, runs: &[Run], out: &mut dyn Write) -> io::Result<()> {
    let dim = Audience::CommandLine.dim();
    let names: Vec<_> =
        lineup.executors.iter().map(|executor| printable(executor.name())).collect();
    let outcomes: Vec<_> = runs.iter().map(|run| run.outcome.to_string()).collect();
    let name_width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
    let outcome_width =
        outcomes.iter().map(|outcome| outcome.chars().count()).max().unwrap_or(0).min(60);

    for (place, run) in runs.iter().enumerate() {
        let name = &names[place];
        let outcome = &outcomes[place];
        let Some(steps) = run.steps else {
            writeln!(out, "  {name:name_width$}  {outcome}")?;
            continue;
        };
        let steps = counted(steps, "step");
        write!(out, "  {name:name_width$}  {outcome:outcome_width$}  {dim}{steps}")?;
        if let Some(tally) = tally_of(lineup, lineup.executors[place]) {
            write!(out, ", {}: {}", printable(tally), run.tally)?;
        }
        writeln!(out, "{dim:#}")?;
    }
    Ok(())
}

/// For each run: how it differs from the first, and its own detail.
fn print_details(lineup: &Lineup, runs: &[Run], out: &mut dyn Write) -> io::Result<()> {
    let mut details = String::new();
    for (run, executor) in runs.iter().zip(&lineup.executors) {
        let likeness = match lineup.language.comparer() {
            Some(comparer) => (comparer.likeness)(&runs[0], run),
            None if run.outcome == runs[0].outcome => Likeness::Same,
            None => Likeness::Different(None),
        };
        let is_forgiven = || {
            let leeway = lineup.selection.leeway.test().filter(|_| run.is_finished());
            leeway.is_some_and(|leeway| (leeway.function)(&runs[0], run))
        };
        // A language's own artifacts may be meant to differ, but a program is there to agree.
        let must_agree = executor.artifact().is_none() && runs[0].is_finished();
        let difference = match (likeness, run.ending) {
            (Likeness::Different(Some(how)), _) => Some(how),
            (Likeness::Different(None), Ending::Finished) | (_, Ending::Crashed)
                if must_agree && !is_forgiven() =>
            {
                Some(format!("differs from {}", printable(lineup.executors[0].name())))
            }
            _ => None,
        };

        let name = printable(executor.name());
        for detail in difference.as_deref().into_iter().chain(run.detail.as_deref()) {
            Audience::CommandLine
                .detail(&name, detail, "  ", &mut details)
                .map_err(io::Error::other)?;
        }
    }
    out.write_all(details.as_bytes())
}

/// The name of what an executor counts beside steps. Programs count nothing else.
fn tally_of<'a>(lineup: &Lineup<'a>, executor: &dyn Executor) -> Option<&'a str> {
    lineup.language.description.tally.as_deref().filter(|_| executor.artifact().is_some())
}

#[derive(Serialize)]
struct Line<'a> {
    input: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<String>,
    artifacts: IndexMap<&'a str, Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    outcome: String,
    steps: Option<u64>,
    #[serde(flatten)]
    tally: IndexMap<&'a str, u64>,
}

fn print_json(lineup: &Lineup, input: &Term, runs: &[Run], out: &mut dyn Write) -> io::Result<()> {
    let mut artifacts = IndexMap::new();
    for (&executor, run) in lineup.executors.iter().zip(runs) {
        let tally = tally_of(lineup, executor).map(|name| (name, run.tally)).into_iter().collect();
        let entry = Entry { outcome: run.outcome.to_string(), steps: run.steps, tally };
        artifacts.insert(executor.name(), entry);
    }
    let line = Line {
        input: lineup.language.show(input),
        source: lineup.language.source_text(input),
        artifacts,
    };
    serde_json::to_writer(&mut *out, &line)?;
    writeln!(out)
}
