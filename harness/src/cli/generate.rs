//! `generate`

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use coincide_semantics::Language;

use super::arguments::Generate;
use super::targets::Catalogue;
use super::{Failure, Status};
use crate::check::{Context, Event, INTERRUPTED, Settings, fresh_seed, thread_pool};
use crate::generate::{Budget, Plan};
use crate::search::search;
use crate::subject::{Selection, Subject};

pub fn generate(arguments: &Generate, catalogue: &Catalogue) -> Result<Status, Failure> {
    let language =
        catalogue.language(std::slice::from_ref(&arguments.target), arguments.types.options())?;
    let sample = &arguments.sample;
    let (seed, budget) = (
        sample.seed.unwrap_or_else(fresh_seed),
        sample.cases.map_or(Budget::DEFAULT, Budget::cases),
    );
    let plan = Plan::new(&language, seed, sample.size, budget)?;
    if sample.seed.is_none() {
        super::note(format!("seed {seed}"));
    }
    if language.artifacts.iter().any(|artifact| artifact.arms.is_some()) {
        let settings = Settings {
            seed,
            budget,
            size: sample.size,
            announces_inputs: true,
            ..Settings::default()
        };
        return print_with_feedback(&language, &settings, &plan);
    }
    print(plan.inputs())?;
    Ok(Status::Success)
}

fn print(inputs: impl IntoIterator<Item: Display>) -> io::Result<()> {
    let mut out = super::output();
    inputs.into_iter().try_for_each(|input| writeln!(out, "{input}"))?;
    out.flush()
}

/// Later inputs depend on what earlier ones reached, so they have to be run.
fn print_with_feedback(
    language: &Language,
    settings: &Settings,
    plan: &Plan,
) -> Result<Status, Failure> {
    let selection =
        Selection { only: vec![language.artifacts[0].name.clone()], ..Selection::default() };
    let (subject, trouble) = (Subject::new(language, &selection)?, Mutex::new(None));
    let watcher = |event: Event| {
        if let Event::Tried(inputs) = event
            && let Err(error) = print(inputs)
        {
            *crate::lock(&trouble) = Some(error);
            INTERRUPTED.store(true, Relaxed);
        }
    };
    search(&Context::new(&subject, settings, &watcher), &thread_pool(None)?, &[], plan);
    crate::lock(&trouble).take().map_or(Ok(Status::Success), |error| Err(error.into()))
}
