//! `trace`

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread;

use coincide_semantics::artifact::{Artifact, Run};
use coincide_semantics::term::Node;
use coincide_semantics::text::{clipped, counted, printable};
use coincide_semantics::{Diagnostic, Language, Meter, Term};

use super::arguments::{RUN_FUEL, Trace};
use super::executors::Artifacts;
use super::inputs::{open, typed_input};
use super::targets::{Catalogue, Wanted, runnable};
use super::{Failure, Status};
use crate::base::lock;
use crate::execute::Calls;
use crate::report::summary::Audience;
use crate::report::write_dot;

pub fn trace(arguments: &Trace, catalogue: &Catalogue) -> Result<Status, Failure> {
    let (targets, typed) = catalogue.split(&arguments.words)?;
    let artifacts =
        Artifacts { only: arguments.only.clone(), fuel: arguments.fuel, ..Artifacts::default() };
    let language =
        catalogue.language(targets, Wanted::new(&arguments.reading).with(&artifacts, &[]))?;
    if arguments.only.len() > 2 {
        let error = Diagnostic::new("trace shows one artifact, or two side by side");
        return Err(error.help(format!("try --only {}", arguments.only[..2].join(","))).into());
    }

    let selection = artifacts.selection(&language, RUN_FUEL)?;
    let lineup = runnable(&language, &selection)?;
    let input = match &arguments.file {
        Some(_) if typed.is_some() => {
            return Err(Diagnostic::new("trace takes an input or --file, but not both").into());
        }
        Some(file) => open(file)?.read_one(Some(&language.grammar))?,
        None => typed_input(typed, &language)?,
    };

    // Without `--only`, it shows the first artifact, or the first two if there are several files.
    let count = arguments.only.len().max(targets.len().min(2));
    let shown = lineup.executors.iter().take(count);
    let artifacts =
        shown.map(|executor| language.artifact(executor.name())).collect::<Result<Vec<_>, _>>()?;
    let fuel = lineup.fuel(input.size());
    let calls = Arc::new(CallFilter { wanted: arguments.calls.clone(), seen: Mutex::default() });
    let tracing = Tracing { language: &language, input: &input, fuel, calls: &calls };
    if arguments.graph {
        artifacts.iter().try_for_each(|artifact| tracing.print_graph(artifact))?;
    } else {
        let ways = tracing.ways(&artifacts, arguments.to.as_deref())?;
        tracing.print_traces(&artifacts, &ways)?;
    }
    super::complain_of_each(&calls.warnings());
    Ok(Status::Success)
}

/// A graph stops after this many calls, since it is held whole.
const MOST_IN_A_GRAPH: usize = 200_000;

#[derive(Clone, Copy)]
struct Tracing<'a> {
    language: &'a Language,
    input: &'a Term,
    fuel: u64,
    calls: &'a Arc<CallFilter>,
}

/// The branches of one way through a run that makes choices, and its outcome.
type Way = (Vec<u32>, Term);

impl Tracing<'_> {
    /// For each artifact, the way to show.
    fn ways(
        self,
        artifacts: &[&Artifact],
        goal: Option<&str>,
    ) -> Result<Vec<Option<Way>>, Diagnostic> {
        // Only IDL makes choices, and a run of anything else may print.
        if self.language.comparer().is_none() && goal.is_none() {
            return Ok(vec![None; artifacts.len()]);
        }
        let run = |artifact| self.language.run(artifact, self.input, &Meter::new(self.fuel));
        let runs: Vec<_> = artifacts.iter().copied().map(run).collect();

        let is_the_goal = |outcome: &Term| goal.is_some_and(|goal| is_written_as(outcome, goal));
        if let Some(goal) = goal
            && !runs.iter().flat_map(Run::each_outcome).any(|way| is_the_goal(&way.outcome))
        {
            let outcome = runs.first().map(|run| run.outcome.to_string()).unwrap_or_default();
            return Err(Diagnostic::new(format!("no way leads to {goal}"))
                .help(format!("the run gives {}", clipped(&outcome, 400))));
        }
        let ways =
            runs.iter().map(|run| run.way_to(is_the_goal).or_else(|| run.telling_way(&runs)));
        Ok(ways.map(|way| way.map(|(branches, outcome)| (branches, outcome.clone()))).collect())
    }

    /// Each artifact runs on a thread, a little ahead of the printing, so that no trace is stored.
    fn print_traces(self, artifacts: &[&Artifact], ways: &[Option<Way>]) -> io::Result<()> {
        let Self { language, input, fuel, .. } = self;
        thread::scope(|scope| {
            let mut columns = Vec::new();
            let mut threads = Vec::new();
            for (&artifact, way) in artifacts.iter().zip(ways) {
                let (sender, states) = sync_channel(64);
                let calls = self.calls.clone();
                let way = way.as_ref().map(|(branches, _)| branches.clone());
                let tracer = move |branch, state: Term| {
                    let is_shown = calls.admits(&state)
                        && way.as_ref().is_none_or(|way| way.binary_search(&branch).is_ok());
                    let is_gone = is_shown && sender.send(state.to_string()).is_err();
                    if is_gone { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                };
                let run = move || language.run(artifact, input, &Meter::tracing(fuel, tracer));
                threads
                    .push(thread::Builder::new().stack_size(128 << 20).spawn_scoped(scope, run)?);
                columns.push(states);
            }
            print_states(columns)?;

            let runs = threads.into_iter().flat_map(|thread| thread.join());
            for ((artifact, way), run) in artifacts.iter().zip(ways).zip(runs) {
                note_outcome(artifact, &run);
                if let Some((_, outcome)) = way.as_ref().filter(|(_, own)| *own != run.outcome) {
                    super::note(format!("  that was a way to {outcome}. --to chooses another"));
                }
            }
            Ok(())
        })
    }

    fn print_graph(self, artifact: &Artifact) -> io::Result<()> {
        let seen = Rc::new(RefCell::new((Calls::default(), 0)));
        let (tracers, wanted) = (seen.clone(), self.calls.clone());
        let meter = Meter::tracing(self.fuel, move |branch, state| {
            let (calls, count) = &mut *tracers.borrow_mut();
            if wanted.admits(&state) {
                calls.note(branch, state);
                *count += 1;
            }
            if *count < MOST_IN_A_GRAPH {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        let run = self.language.run(artifact, self.input, &meter);

        let (calls, count) = seen.take();
        let mut out = super::output();
        write_dot(&artifact.name, &calls.graph(&run), &mut out)?;
        out.flush()?;
        note_outcome(artifact, &run);
        if count == MOST_IN_A_GRAPH {
            super::note(format!("  the graph stops after {}", counted(count, "call")));
        }
        Ok(())
    }
}

/// An outcome may hold a function, which has no text to read. So texts are compared too.
fn is_written_as(outcome: &Term, text: &str) -> bool {
    text.parse::<Term>().map_or_else(|_| outcome.to_string() == text, |term| term == *outcome)
}

/// It goes to standard error, so that standard output has only the states, a line for each step.
fn note_outcome(artifact: &Artifact, run: &Run) {
    let bold = Audience::CommandLine.bold();
    let name = printable(&artifact.name);
    let steps = counted(run.steps.unwrap_or(0), "step");
    super::note(format!("{name} gives {bold}{}{bold:#} after {steps}", run.outcome));
    if let Some(detail) = &run.detail {
        super::note(format!("  {}", printable(detail)));
    }
}

struct CallFilter {
    /// The functions whose calls are shown, or none for all.
    wanted: Vec<String>,
    seen: Mutex<BTreeSet<&'static str>>,
}

impl CallFilter {
    fn admits(&self, state: &Term) -> bool {
        if self.wanted.is_empty() {
            return true;
        }
        let Node::Record(name, _) = state.nodes()[0] else { return false };
        lock(&self.seen).insert(name);
        self.wanted.iter().any(|wanted| wanted == name)
    }

    /// One for each function that was asked for in vain.
    fn warnings(&self) -> Vec<Diagnostic> {
        let seen = Vec::from_iter(lock(&self.seen).iter().copied());
        let unseen = self.wanted.iter().filter(|name| !seen.contains(&name.as_str()));
        let warning = |name| {
            Diagnostic::new(format!("the run never calls `{name}`"))
                .help(format!("it calls {}", clipped(&seen.join(", "), 400)))
                .warning()
        };
        unseen.map(warning).collect()
    }
}

fn print_states(columns: Vec<Receiver<String>>) -> io::Result<()> {
    let mut out = super::output();
    if let [left, right] = columns.as_slice() {
        print_side_by_side(left, right, &mut out)?;
    } else {
        for state in columns.iter().flatten() {
            writeln!(out, "{state}")?;
        }
    }
    out.flush()
}

fn print_side_by_side(
    left: &Receiver<String>,
    right: &Receiver<String>,
    out: &mut impl Write,
) -> io::Result<()> {
    // The first states set the width, since a trace may be too long to hold.
    let first: Vec<String> = left.iter().take(200).collect();
    let width = first.iter().map(|state| state.chars().count()).max().unwrap_or(0).min(100);
    let mut left = first.into_iter().chain(left);
    loop {
        match (left.next(), right.recv().ok()) {
            (None, None) => return Ok(()),
            (Some(left), None) => writeln!(out, "{left:width$} │")?,
            (left, Some(right)) => writeln!(out, "{:width$} │ {right}", left.unwrap_or_default())?,
        }
    }
}
