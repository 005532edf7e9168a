//! `check`

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use coincide_semantics::text::clipped;
use coincide_semantics::{Choices, Diagnostic, Language, Term};
use xxhash_rust::xxh3::xxh3_64;

use super::arguments::{Check, Parties};
use super::console::Console;
use super::progress::Progress;
use super::targets::{Catalogue, inputs_in, runnable};
use super::{Failure, Status};
use crate::check::{Context, INTERRUPTED, Settings, fresh_seed, is_interrupted, thread_pool};
use crate::corpus::Corpus;
use crate::generate::{Budget, Generator, Plan, Shard};
use crate::program::OnSilence;
use crate::report::{Command, LanguageReport, Report, RunSettings, Verdict};
use crate::subject::{Fuel, Selection, Subject};
use crate::watchdog::Epilogue;

pub fn check(arguments: &Check, catalogue: &Catalogue) -> Result<Status, Failure> {
    let started = Instant::now();
    let (languages, selection) =
        (languages(arguments, catalogue)?, arguments.parties.selection(Fuel::CHECK));
    let settings = Settings {
        seed: arguments.sample.seed.unwrap_or_else(fresh_seed),
        budget: arguments.budget(),
        size: arguments.sample.size,
        fail_fast: arguments.fail_fast,
        announces_inputs: false,
        witnesses: Some(if arguments.no_corpus {
            arguments.out.join("witnesses")
        } else {
            arguments.corpus.clone()
        }),
    };
    // Everything that can be refused is, before any time is spent.
    let jobs =
        languages.iter().map(|language| Job::new(language, &selection, &settings, arguments));
    let jobs = jobs.collect::<Result<Vec<_>, _>>()?;
    Report::prepare(&arguments.out)?;
    let pool = thread_pool(arguments.jobs)?;
    catch_interrupts();
    jobs.iter().try_for_each(|job| job.introduce_programs(&settings))?;

    let mut console = Console::new(arguments.json);
    console.print(&format!("seed {}\n", settings.seed));
    let mut report = Report::new(
        settings.seed,
        run_settings(arguments, &languages, &selection),
        arguments.shard,
    );
    for Job { subject, given, plan } in &jobs {
        subject
            .scene
            .epilogue
            .get_or_init(|| last_report(subject, report.clone(), arguments, started));
        let is_bounded = !matches!(settings.budget, Budget::Sample { cases: None, .. });
        let progress = Progress::start(
            subject.language.name(),
            is_bounded.then(|| plan.len() + given.len() as u64),
        );
        let language = Context::new(subject, &settings, &|event| progress.show(event))
            .check(&pool, given, plan)?;
        drop(progress);
        console.language(&language);
        let is_enough = arguments.fail_fast && language.verdict() == Verdict::Fails;
        report.languages.push(language);
        if is_enough || is_interrupted() {
            break;
        }
    }

    (report.interrupted, report.timing.seconds) =
        (is_interrupted(), started.elapsed().as_secs_f64());
    report.judge();
    report.write(&arguments.out)?;
    console.conclusion(&report, &arguments.out);
    if report.verdict == Verdict::Fails {
        console.print(&format!("repeat this run: {}\n", repetition(&report, arguments)));
    }
    let status = console.finish(&report)?;
    Ok(if report.interrupted { Status::Interrupted } else { status })
}

fn languages(arguments: &Check, catalogue: &Catalogue) -> Result<Vec<Language>, Diagnostic> {
    let Parties { only, with, .. } = &arguments.parties;
    let mut options = arguments.types.options_for(only, with);
    options.stages |= only.is_empty() && with.is_empty();
    let languages = catalogue.languages(&arguments.targets, options)?;
    let needing_one = [("--file", arguments.file.is_empty()), ("--with", with.is_empty())]
        .into_iter()
        .find(|(_, is_absent)| !is_absent);
    match (needing_one, &languages[..]) {
        (Some((flag, _)), [first, _, ..]) => {
            Err(Diagnostic::new(format!("{flag} needs one language"))
                .help(format!("name it: check {} {flag} …", first.name())))
        }
        _ => Ok(languages),
    }
}

fn run_settings(arguments: &Check, languages: &[Language], selection: &Selection) -> RunSettings {
    let (cases, time) = if let Budget::Sample { cases, time } = arguments.budget() {
        (cases, time)
    } else {
        (None, None)
    };
    let files = languages
        .iter()
        .flat_map(|language| &language.artifacts)
        .filter_map(|artifact| artifact.arms.as_ref());
    RunSettings {
        version: env!("CARGO_PKG_VERSION").to_owned(),
        languages: languages.iter().map(|language| language.name().to_owned()).collect(),
        cases,
        time: time.map(|time| time.as_secs_f64()),
        exhaustive: arguments.exhaustive,
        size: arguments.sample.size,
        fuel: arguments.parties.fuel,
        timeout: selection.timeout.as_secs_f64(),
        only: selection.only.clone(),
        with: selection
            .programs
            .iter()
            .map(|program| format!("{}={}", program.name, program.command))
            .collect(),
        input: arguments.types.input.clone(),
        fail_fast: arguments.fail_fast,
        sources: files.map(|file| format!("{:016x}", xxh3_64(file.text.as_bytes()))).collect(),
    }
}

struct Job<'a> {
    subject: Subject<'a>,
    given: Vec<Term>,
    plan: Plan<'a>,
}

impl<'a> Job<'a> {
    fn new(
        language: &'a Language,
        selection: &'a Selection,
        settings: &Settings,
        arguments: &Check,
    ) -> Result<Self, Diagnostic> {
        let (subject, shard) =
            (runnable(language, selection)?, arguments.shard.unwrap_or(Shard::WHOLE));
        let mut given = Vec::new();
        if shard.index == 1 {
            if !arguments.no_corpus && arguments.exhaustive.is_none() {
                given = replayed(&Corpus::new(&arguments.corpus, language.name()), language)?;
            }
            given.extend(inputs_in(&arguments.file, language)?);
        }
        Ok(Self {
            subject,
            given,
            plan: Plan::new(language, settings.seed, settings.size, settings.budget)?
                .for_shard(shard),
        })
    }

    /// The smallest input comes first. A program that dies on it may only have a bug, so it gets
    /// a few others before its set-up is blamed.
    fn introduce_programs(&self, settings: &Settings) -> Result<(), Diagnostic> {
        self.subject.programs().try_for_each(|program| {
            let (mut generator, mut inputs) =
                (Generator::new(self.subject.language), vec![Term::blank(); 4]);
            for (number, input) in inputs.iter_mut().enumerate() {
                generator.input(
                    &mut Choices::from_seed(number as u64),
                    settings.size.min(6 * number),
                    input,
                );
            }
            program.introduce(&inputs, OnSilence::GiveUp, &is_interrupted).map(drop)
        })
    }
}

/// An IDL file's types change as it is written, and its stem may be another language's name.
fn replayed(corpus: &Corpus, language: &Language) -> Result<Vec<Term>, Diagnostic> {
    if language.hints.target.is_empty() {
        return corpus.load(&language.grammar);
    }
    corpus.load_or(&language.grammar, |error| {
        let help =
            "this file is in the corpus, but doesn't fit the input's type, so it is not replayed";
        super::complain(&error.help(help).warning());
        Ok(Vec::new())
    })
}

/// Writes the reports if an artifact ends the process, so that older ones don't stand for this run.
fn last_report(subject: &Subject, so_far: Report, arguments: &Check, started: Instant) -> Epilogue {
    let (language, target) =
        (subject.language.name().to_owned(), subject.language.target().to_vec());
    let (out, is_json) = (arguments.out.clone(), arguments.json);
    Box::new(move |casualty| {
        let (mut command, mut report) = (Command::new("run"), so_far.clone());
        command.words(&target).word(casualty.input).flag("--only", casualty.artifact);
        super::note(format!("  reproduce: {}", clipped(&command.to_string(), 10_000)));
        report.languages.push(LanguageReport::of_casualty(
            &language,
            casualty,
            command.to_string(),
        ));
        report.timing.seconds = started.elapsed().as_secs_f64();
        report.judge();
        if let Err(error) = report.write(&out) {
            super::complain(&error);
        }
        let _ = Console::new(is_json).finish(&report);
    })
}

/// The first Ctrl-C or SIGTERM winds the run up, and a later one ends it at once.
fn catch_interrupts() {
    // `timeout` signals its command and then their whole group, so one request may come twice.
    const ECHO: Duration = Duration::from_millis(500);
    let mut first = None;
    // Without the handler, Ctrl-C just ends the process as usual.
    let _ = ctrlc::set_handler(move || {
        INTERRUPTED.store(true, Relaxed);
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            std::process::exit(Status::Interrupted as i32);
        }
    });
}

/// The command as it was typed, with its seed.
fn repetition(report: &Report, arguments: &Check) -> Command {
    let mut command = Command::new("check");
    for word in std::env::args_os().skip(2) {
        command.word(word.to_string_lossy());
    }
    if arguments.sample.seed.is_none() {
        command.flag("--seed", report.seed);
    }
    command
}
