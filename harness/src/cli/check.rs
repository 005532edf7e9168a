//! `check`

use std::io::{self, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use coincide_semantics::text::{clipped, counted, printable};
use coincide_semantics::{Choices, Diagnostic, Language, Term};

use super::arguments::{Check, Parties};
use super::progress::Progress;
use super::targets::{Catalogue, inputs_in, runnable};
use super::{Failure, Status};
use crate::check::{Context, INTERRUPTED, Settings, fresh_seed, is_interrupted, thread_pool};
use crate::corpus::Corpus;
use crate::files;
use crate::generate::{Budget, Generator, Plan};
use crate::program::OnSilence;
use crate::report::summary::Audience;
use crate::report::{Command, LanguageReport, Report, Verdict};
use crate::subject::{Fuel, Selection, Subject};
use crate::watchdog::Epilogue;

pub fn check(arguments: &Check, catalogue: &Catalogue) -> Result<Status, Failure> {
    let started = Instant::now();
    let Parties { only, with, .. } = &arguments.parties;
    let mut options = arguments.types.options_for(only, with);
    options.stages |= only.is_empty() && with.is_empty();
    let languages = catalogue.languages(&arguments.targets, options)?;
    let selection = arguments.parties.selection(Fuel::CHECK);
    if languages.len() > 1 && !arguments.file.is_empty() {
        let error = Diagnostic::new("--file needs one language to read its inputs in");
        return Err(error.help(format!("name it: check {} --file …", languages[0].name())).into());
    }
    if languages.len() > 1 && !selection.programs.is_empty() {
        let error = Diagnostic::new("--with needs one language, which the program implements");
        return Err(error.help(format!("name it: check {} --with …", languages[0].name())).into());
    }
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
    files::prepare(&arguments.out)
        .map_err(|error| error.help("choose another folder with --out"))?;
    let pool = thread_pool(arguments.jobs)?;
    catch_interrupts();
    jobs.iter().try_for_each(|job| job.introduce_programs(&settings))?;

    let mut console = Console { is_json: arguments.json, trouble: None };
    console.print(&format!("seed {}\n", settings.seed));
    let mut reports = Vec::new();
    for Job { subject, given, plan } in &jobs {
        subject
            .scene
            .epilogue
            .get_or_init(|| last_report(subject, &reports, settings.seed, arguments, started));
        let is_bounded = !matches!(settings.budget, Budget::Sample { cases: None, .. });
        let progress = Progress::start(
            subject.language.name(),
            is_bounded.then(|| plan.len() + given.len() as u64),
        );
        let report = Context::new(subject, &settings, &|event| progress.show(event))
            .check(&pool, given, plan)?;
        drop(progress);
        let mut text = String::from("\n");
        Audience::CommandLine.language(&report, &mut text).map_err(io::Error::other)?;
        console.print(&text);
        let is_enough = arguments.fail_fast && report.verdict() == Verdict::Fails;
        reports.push(report);
        if is_enough || is_interrupted() {
            break;
        }
    }

    let report =
        Report::new(settings.seed, reports, is_interrupted(), started.elapsed().as_secs_f64());
    report.write(&arguments.out)?;
    console.print(&conclusion(&report, arguments));
    console.finish(&report)?;
    Ok(if report.interrupted { Status::Interrupted } else { report.verdict.into() })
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
        let subject = runnable(language, selection)?;
        let mut given = match arguments.no_corpus || arguments.exhaustive.is_some() {
            true => Vec::new(),
            false => Corpus::new(&arguments.corpus, language.name()).load(&language.grammar)?,
        };
        given.extend(inputs_in(&arguments.file, language)?);
        Ok(Self {
            subject,
            given,
            plan: Plan::new(language, settings.seed, settings.size, settings.budget)?,
        })
    }
}

impl Job<'_> {
    /// The smallest input comes first. A program that dies on it may only have a bug, so it gets
    /// a few others before its set-up is blamed.
    fn introduce_programs(&self, settings: &Settings) -> Result<(), Diagnostic> {
        let mut generator = Generator::new(self.subject.language);
        let inputs = (0..4).map(|seed| {
            let mut input = Term::blank();
            generator.input(
                &mut Choices::from_seed(seed),
                settings.size.min(6 * seed as usize),
                &mut input,
            );
            input
        });
        let inputs: Vec<_> = inputs.take(if self.subject.has_programs() { 4 } else { 0 }).collect();
        self.subject.programs().try_for_each(|program| {
            program.introduce(&inputs, OnSilence::GiveUp, &is_interrupted).map(drop)
        })
    }
}

/// Writes the reports if an artifact ends the process, so that older ones don't stand for this run.
fn last_report(
    subject: &Subject,
    earlier: &[LanguageReport],
    seed: u64,
    arguments: &Check,
    started: Instant,
) -> Epilogue {
    let (language, earlier) = (subject.language.name().to_owned(), earlier.to_vec());
    let (target, out, is_json) =
        (subject.language.target().to_vec(), arguments.out.clone(), arguments.json);
    Box::new(move |casualty| {
        let mut command = Command::new("run");
        command.words(&target).word(casualty.input).flag("--only", casualty.artifact);
        super::note(format!("  reproduce: {}", clipped(&command.to_string(), 10_000)));
        let last = LanguageReport::of_casualty(&language, casualty, command.to_string());
        let report = Report::new(
            seed,
            [&earlier[..], &[last]].concat(),
            false,
            started.elapsed().as_secs_f64(),
        );
        if let Err(error) = report.write(&out) {
            super::complain(&error);
        }
        let _ = Console { is_json, trouble: None }.finish(&report);
    })
}

/// The first Ctrl-C winds the run up, and a second ends it at once.
fn catch_interrupts() {
    // Without the handler, Ctrl-C just ends the process as usual.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Relaxed) {
            std::process::exit(Status::Interrupted as i32);
        }
    });
}

/// Where the summary goes. A closed pipe must cost neither the reports nor the exit status.
struct Console {
    is_json: bool,
    trouble: Option<io::Error>,
}

impl Console {
    fn print(&mut self, text: &str) {
        if self.is_json {
            super::note(text.trim_end());
        } else if let Err(error) = anstream::stdout().write_all(text.as_bytes()) {
            self.trouble.get_or_insert(error);
        }
    }

    fn finish(mut self, report: &Report) -> io::Result<()> {
        if self.is_json {
            let mut out = super::output();
            self.trouble = report.write_json(&mut out).and_then(|()| out.flush()).err();
        }
        self.trouble.filter(|error| error.kind() != io::ErrorKind::BrokenPipe).map_or(Ok(()), Err)
    }
}

fn conclusion(report: &Report, arguments: &Check) -> String {
    let claims = || report.languages.iter().flat_map(|language| &language.claims);
    let with = |verdict| claims().filter(|claim| claim.verdict == verdict).count();
    let colour = Audience::CommandLine.colour_of(report.verdict);
    let mut text = format!(
        "\n{colour}{}{colour:#}: {} of {} held, {} failed, {} inconclusive ({:.1} s{})\nreports in {}\n",
        report.verdict.text(),
        with(Verdict::Holds),
        counted(claims().count(), "claim"),
        with(Verdict::Fails),
        with(Verdict::Inconclusive),
        report.timing.seconds,
        if report.interrupted { ", interrupted" } else { "" },
        printable(&arguments.out.to_string_lossy()),
    );
    if report.verdict == Verdict::Fails {
        text += &format!("repeat this run: {}\n", repetition(report, arguments));
    }
    text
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
