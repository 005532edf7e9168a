//! `run`

use std::io::{self, Write};
use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::claim::Likeness;
use coincide_semantics::run::{Ending, Run};
use coincide_semantics::text::{counted, grouped, printable};
use indexmap::IndexMap;
use serde::Serialize;

use super::arguments::{self, RUN_FUEL};
use super::targets::{Catalogue, inputs_in, runnable, typed_input};
use super::{Failure, Status};
use crate::check::thread_pool;
use crate::generate::write_smallest;
use crate::program::{OnSilence, Purpose};
use crate::report::csv::{Table, cell};
use crate::report::summary::Audience;
use crate::round::Round;
use crate::subject::{Party, Subject};
use crate::worker::Worker;

pub fn run(arguments: &arguments::Run, catalogue: &Catalogue) -> Result<Status, Failure> {
    let (targets, typed) = catalogue.split(&arguments.words)?;
    let language = catalogue.language(
        targets,
        arguments.types.options_for(&arguments.parties.only, &arguments.parties.with),
    )?;
    let mut selection = arguments.parties.selection(RUN_FUEL);
    if selection.only.is_empty() {
        let artifacts = language.artifacts.iter().map(|artifact| &artifact.name);
        selection.only = artifacts
            .chain(selection.programs.iter().map(|program| &program.name))
            .cloned()
            .collect();
    }
    let subject = runnable(&language, &selection)?;
    let mut inputs = Vec::new();
    if typed.is_some() || arguments.file.is_empty() {
        inputs.push(typed_input(typed, &language)?);
    }
    inputs.extend(inputs_in(&arguments.file, &language)?);
    // On a thread of the pool, artifacts have the same stack as in `check`.
    thread_pool(Some(std::num::NonZeroUsize::MIN))?.install(|| {
        let mut out = super::output();
        if arguments.csv {
            let mut table =
                Table::new(&mut out, &["input", "size", "artifact", "outcome", "steps"])?;
            for_each_run(&subject, &inputs, |input, runs| {
                let (text, size) = (input.to_string(), input.size());
                subject.parties.iter().zip(runs).try_for_each(|(party, run)| {
                    table.row((
                        cell(&text),
                        size,
                        cell(party.name()),
                        cell(&run.outcome.to_string()),
                        run.steps,
                    ))
                })
            })?;
            table.finish()?;
        } else {
            let print = if arguments.json { print_json } else { print_text };
            for_each_run(&subject, &inputs, |input, runs| print(&subject, input, runs, &mut out))?;
        }
        out.flush()?;
        Ok(Status::Success)
    })
}

/// Shows every party's run on each input, in order.
fn for_each_run(
    subject: &Subject,
    inputs: &[Term],
    mut show: impl FnMut(&Term, &[Run]) -> io::Result<()>,
) -> Result<(), Failure> {
    let Some((first, rest)) = inputs.split_first() else { return Ok(()) };
    let (mut worker, never) = (Worker::new(subject), || false);
    // If the first input breaks a program, the smallest tells a bug from a fault in the set-up.
    let mut smallest = Term::blank();
    write_smallest(
        &subject.language.grammar,
        subject.language.grammar.root(),
        smallest.nodes_mut(),
    );
    let mut greetings = vec![first.clone(), smallest];
    greetings.dedup();
    let mut runs = worker.run_rust(first).to_vec();
    for (party, run) in subject.parties.iter().zip(&mut runs) {
        if let Party::Program(program) = party
            && let Some(answer) =
                program.introduce(&greetings, OnSilence::TryAnother, &never)?.into_iter().next()
        {
            *run = answer;
        }
    }
    show(first, &runs)?;
    for inputs in rest.chunks(if subject.has_programs() { 256 } else { 1 }) {
        let mut round = Round::prepare(&mut worker, Arc::new(inputs.to_vec()), Purpose::Answers);
        round.send(&never);
        for input in inputs {
            round.next(&never).map_or(Ok(()), |runs| show(input, &runs))?;
        }
    }
    Ok(())
}

fn print_text(
    subject: &Subject,
    input: &Term,
    runs: &[Run],
    out: &mut dyn Write,
) -> io::Result<()> {
    let (bold, dim) = (Audience::CommandLine.bold(), Audience::CommandLine.dim());
    writeln!(out, "{bold}{input}{bold:#}  {dim}size {}{dim:#}", grouped(input.size()))?;
    let names: Vec<_> = subject.parties.iter().map(|party| printable(party.name())).collect();
    let outcomes: Vec<_> = runs.iter().map(|run| run.outcome.to_string()).collect();
    let name_width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
    let outcome_width =
        outcomes.iter().map(|outcome| outcome.chars().count()).max().unwrap_or(0).min(60);
    for (((name, outcome), run), party) in
        names.iter().zip(&outcomes).zip(runs).zip(&subject.parties)
    {
        let Some(steps) = run.steps else {
            writeln!(out, "  {name:name_width$}  {outcome}")?;
            continue;
        };
        write!(
            out,
            "  {name:name_width$}  {outcome:outcome_width$}  {dim}{}",
            counted(steps, "step")
        )?;
        if let Some(tally) = tally_of(subject, party) {
            write!(out, ", {}: {}", printable(tally), run.tally)?;
        }
        writeln!(out, "{dim:#}")?;
    }
    let mut details = String::new();
    for ((name, run), party) in names.iter().zip(runs).zip(&subject.parties) {
        let likeness = match subject.language.hints.likeness {
            Some(likeness) => likeness(&runs[0], run),
            None if run.outcome == runs[0].outcome => Likeness::Same,
            None => Likeness::Different(None),
        };
        // A language's own artifacts may be meant to differ, but a program is there to agree.
        let must_agree = matches!(party, Party::Program(_)) && runs[0].is_finished();
        let difference = match (likeness, run.ending) {
            (Likeness::Different(Some(how)), _) => Some(how),
            (Likeness::Different(None), Ending::Finished) | (_, Ending::Crashed) if must_agree => {
                Some(format!("differs from {}", names[0]))
            }
            _ => None,
        };
        for detail in difference.as_deref().into_iter().chain(run.detail.as_deref()) {
            Audience::CommandLine
                .detail(name, detail, "  ", &mut details)
                .map_err(io::Error::other)?;
        }
    }
    out.write_all(details.as_bytes())
}

/// The name of what a party counts beside steps. Programs count nothing else.
fn tally_of<'a>(subject: &Subject<'a>, party: &Party) -> Option<&'a str> {
    subject.language.hints.tally.as_deref().filter(|_| matches!(party, Party::Rust(_)))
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
        let tally = tally_of(subject, party).into_iter().map(|name| (name, run.tally));
        (
            party.name(),
            Entry { outcome: run.outcome.to_string(), steps: run.steps, tally: tally.collect() },
        )
    });
    serde_json::to_writer(
        &mut *out,
        &Line { input: input.to_string(), artifacts: artifacts.collect() },
    )?;
    writeln!(out)
}
