//! `generate`

use std::io::{self, Write};
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use coincide_semantics::artifact::panics;
use coincide_semantics::{Diagnostic, Language, Term};

use super::arguments::Generate;
use super::inputs::{inputs_in, material};
use super::targets::{Catalogue, Wanted};
use super::{Failure, Status};
use crate::base::files::{self, Destination, Replaces};
use crate::base::{Budget, Event, INTERRUPTED, Settings, lock};
use crate::campaign::{Campaign, thread_pool};
use crate::execute::{Lineup, Selection};
use crate::search::{Plan, Schedule, steered};

pub fn generate(arguments: &Generate, catalogue: &Catalogue) -> Result<Status, Failure> {
    let wanted = Wanted { files: &arguments.file, ..Wanted::new(&arguments.reading) };
    let language = catalogue.language(std::slice::from_ref(&arguments.target), wanted)?;
    let (trees, _) = material(&inputs_in(&arguments.file, &language)?, &language);
    let sample = &arguments.sample;
    let seed = sample.seed()?;
    let budget = sample.cases.map_or(Budget::DEFAULT, Budget::cases);
    let language = steered(&language, &sample.weights())?;
    let size = sample.size(std::slice::from_ref(&language));
    let plan = Plan::new(&language, seed, size, budget)?.with_files(Vec::new(), trees);
    let mut sink = Sink::new(&language, arguments.out.as_deref(), plan.len())?;
    if sample.seed.is_none() {
        super::note(format!("seed {seed}"));
    }
    if !language.has_a_generator() && (!language.artifacts.is_empty() || language.given().is_some())
    {
        let settings =
            Settings { seed, budget, size, announces_inputs: true, ..Settings::default() };
        return print_with_feedback(&settings, &plan, sink);
    }
    let mut inputs = Schedule::inputs_at(&plan, 0..plan.len());
    panics::rescue(|| Ok(inputs.try_for_each(|input| sink.put(&input))))??;
    sink.finish()
}

/// Where inputs go: a line each on standard output, or a file each in a folder.
struct Sink<'a> {
    language: &'a Language,
    folder: Option<&'a Path>,
    out: io::BufWriter<io::Stdout>,
    count: u64,
}

impl<'a> Sink<'a> {
    fn new(
        language: &'a Language,
        folder: Option<&'a Path>,
        cases: u64,
    ) -> Result<Self, Diagnostic> {
        let sink = Self { language, folder, out: io::BufWriter::new(io::stdout()), count: 0 };
        if let Some(folder) = folder {
            files::prepare(folder)?;
            // A file that is in the way is refused before any is written.
            let present = folder.read_dir().into_iter().flatten().flatten();
            let numbers =
                present.filter_map(|entry| entry.path().file_stem()?.to_str()?.parse().ok());
            for number in numbers.filter(|number| (1..=cases).contains(number)) {
                sink.destination(folder, number)?;
            }
        }
        Ok(sink)
    }

    fn destination(&self, folder: &Path, number: u64) -> Result<Destination, Diagnostic> {
        let ending = self.language.notation().map_or("term", |_| self.language.ending());
        let path = folder.join(format!("{number:06}.{ending}"));
        Destination::in_prepared_folder(path, Replaces::NoOther)
            .map_err(|error| error.help("move it, or choose another folder with --out"))
    }

    fn put(&mut self, input: &Term) -> Result<(), Failure> {
        let language = self.language;
        let notation = language.notation();
        self.count += 1;
        let Some(folder) = self.folder else {
            let text = notation.map(|notation| language.wrapped(notation.listed(input), ""));
            let text = text.unwrap_or_else(|| input.to_string());
            return Ok(writeln!(self.out, "{}", text.strip_suffix('\n').unwrap_or(&text))?);
        };
        let contents =
            language.source(input).unwrap_or_else(|| format!("{input}\n").into_bytes().into());
        Ok(self.destination(folder, self.count)?.write_quickly(&contents)?)
    }

    fn finish(mut self) -> Result<Status, Failure> {
        Ok(self.out.flush().map(|()| Status::Success)?)
    }
}

/// Later inputs depend on what earlier ones reached, so they have to be run.
fn print_with_feedback(settings: &Settings, plan: &Plan, sink: Sink) -> Result<Status, Failure> {
    let first = plan.language.artifacts.iter().take(1).map(|artifact| artifact.name.clone());
    let selection = Selection { only: first.collect(), ..Selection::default() };
    let lineup = Lineup::new(plan.language, &selection)?;
    let state = Mutex::new((sink, None));
    let watcher = |event: Event| {
        let (sink, trouble) = &mut *lock(&state);
        if let Event::Tried(input) = event
            && let Err(error) = sink.put(input)
        {
            *trouble = Some(error);
            INTERRUPTED.store(true, Relaxed);
        }
    };
    Campaign::new(&lineup, settings, &watcher).search(&thread_pool(None)?, plan);
    let (sink, trouble) = state.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner);
    trouble.map_or_else(|| sink.finish(), Err)
}
