//! `run`

use std::io::{self, Write};

use coincide_semantics::Term;
use coincide_semantics::run::Run;
use coincide_semantics::text::{counted, printable};
use indexmap::IndexMap;
use serde::Serialize;

use super::arguments::{self, RUN_FUEL};
use super::targets::{Catalogue, inputs_in, typed_input};
use super::{Failure, Status};
use crate::check::thread_pool;
use crate::report::csv::{Table, cell};
use crate::report::summary::Audience;
use crate::subject::Subject;
use crate::worker::Worker;

pub fn run(arguments: &arguments::Run, catalogue: &Catalogue) -> Result<Status, Failure> {
    let language = catalogue.language(&arguments.target)?;
    let selection = arguments.parties.selection(RUN_FUEL);
    let subject = Subject::new(&language, &selection)?;
    let mut inputs = Vec::from_iter(
        arguments.input.as_ref().map(|text| typed_input(text, &language)).transpose()?,
    );
    inputs.extend(inputs_in(&arguments.file, &language)?);
    // On a thread of the pool, artifacts have the same stack as in `check`.
    thread_pool(Some(std::num::NonZeroUsize::MIN))?.install(|| {
        let mut worker = Worker::new(&subject);
        let mut out = super::output();
        if arguments.csv {
            let mut table =
                Table::new(&mut out, &["input", "size", "artifact", "outcome", "steps"])?;
            for input in &inputs {
                let (text, size) = (input.to_string(), input.size());
                for (party, run) in subject.parties.iter().zip(worker.run_all(input)) {
                    table.row((
                        cell(&text),
                        size,
                        cell(&party.name),
                        cell(&run.outcome.to_string()),
                        run.steps,
                    ))?;
                }
            }
            table.finish()?;
        } else {
            let print = if arguments.json { print_json } else { print_text };
            for input in &inputs {
                print(&subject, input, worker.run_all(input), &mut out)?;
            }
        }
        out.flush()?;
        Ok(Status::Success)
    })
}

fn print_text(
    subject: &Subject,
    input: &Term,
    runs: &[Run],
    out: &mut dyn Write,
) -> io::Result<()> {
    let (bold, dim) = (Audience::CommandLine.bold(), Audience::CommandLine.dim());
    writeln!(out, "{bold}{input}{bold:#}")?;
    let names: Vec<_> = subject.parties.iter().map(|party| printable(&party.name)).collect();
    let outcomes: Vec<_> = runs.iter().map(|run| run.outcome.to_string()).collect();
    let name_width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
    let outcome_width =
        outcomes.iter().map(|outcome| outcome.chars().count()).max().unwrap_or(0).min(60);
    for ((name, outcome), run) in names.iter().zip(&outcomes).zip(runs) {
        let Some(steps) = run.steps else {
            writeln!(out, "  {name:name_width$}  {outcome}")?;
            continue;
        };
        write!(
            out,
            "  {name:name_width$}  {outcome:outcome_width$}  {dim}{}",
            counted(steps, "step")
        )?;
        if let Some(tally) = &subject.language.hints.tally {
            write!(out, ", {}: {}", printable(tally), run.tally)?;
        }
        writeln!(out, "{dim:#}")?;
    }
    Ok(())
}

#[derive(Serialize)]
struct Line<'a> {
    input: String,
    artifacts: IndexMap<&'a str, Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    outcome: String,
    steps: Option<u64>,
    #[serde(flatten)]
    tally: IndexMap<&'a str, u64>,
}

fn print_json(
    subject: &Subject,
    input: &Term,
    runs: &[Run],
    out: &mut dyn Write,
) -> io::Result<()> {
    let artifacts = subject.parties.iter().zip(runs).map(|(party, run)| {
        let tally = subject.language.hints.tally.iter().map(|name| (name.as_str(), run.tally));
        (
            party.name.as_str(),
            Entry { outcome: run.outcome.to_string(), steps: run.steps, tally: tally.collect() },
        )
    });
    serde_json::to_writer(
        &mut *out,
        &Line { input: input.to_string(), artifacts: artifacts.collect() },
    )?;
    writeln!(out)
}
