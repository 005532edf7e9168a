//! `check`

use std::sync::Arc;
use std::time::Instant;

use coincide_semantics::artifact::panics;
use coincide_semantics::language::Medium;
use coincide_semantics::text::{clipped, counted, printable};
use coincide_semantics::{Choices, Diagnostic, Language, Term};
use indexmap::IndexSet;
use rayon_core::ThreadPool;
use xxhash_rust::xxh3::xxh3_64;

use super::arguments::Check;
use super::console::Console;
use super::inputs::{inputs_in, material};
use super::progress::Progress;
use super::steps::StepBound;
use super::targets::{Catalogue, Wanted, runnable};
use super::{Failure, Status, restart, signals};
use crate::base::{Budget, Fuel, Settings, Shard, Weight, is_interrupted};
use crate::campaign::stored::Store;
use crate::campaign::{Campaign, features, known_file, thread_pool};
use crate::edit::Builder;
use crate::execute::{Epilogue, Lineup, Purpose, Selection};
use crate::report::{Command, LanguageReport, Report, ReportFolder, RunSettings, Verdict};
use crate::search::{Plan, steered};

pub fn check(arguments: &Check, catalogue: &Catalogue) -> Result<Status, Failure> {
    let started = Instant::now();
    let languages = languages(arguments, catalogue)?;
    let first =
        languages.first().ok_or_else(|| Diagnostic::new("there is no language to check"))?;
    let mut selection = arguments.artifacts.selection(first, Fuel::CHECK)?;
    selection.flags.extend(arguments.reading.flags(first));
    selection.step_bounds = StepBound::claims(&arguments.steps);
    let mut settings = settings(arguments, &languages)?;
    warn_of_a_missing_corpus(arguments);

    // Everything that can be refused is, before any time is spent.
    let steered = languages.iter().map(|language| steered(language, &arguments.sample.weights()));
    let steered = steered.collect::<Result<Vec<_>, _>>()?;
    let prepared = languages.iter().zip(&steered).map(|(language, steered)| {
        Prepared::new(language, steered, &selection, &settings, arguments)
    });
    let prepared = prepared.collect::<Result<Vec<_>, _>>()?;
    let out = ReportFolder::cleared(&arguments.out)?;
    let pool = thread_pool(arguments.jobs)?;
    signals::catch();
    pool.install(|| prepared.iter().try_for_each(|each| each.introduce_executors(&settings)))?;

    let console = Console::new(arguments.json);
    console.print(&format!("seed {}\n", settings.seed));
    let mut report = Report::new(
        settings.seed,
        run_settings(arguments, &languages, &selection, &settings),
        arguments.shard,
    );
    for each @ Prepared { lineup, .. } in &prepared {
        let scene = &lineup.scene;
        scene.epilogue.get_or_init(|| {
            last_report(lineup, report.clone(), out.clone(), arguments.json, started)
        });
        scene.rescue.get_or_init(|| restart::rescue(arguments, lineup.language, settings.seed));
        let language = each.run(&mut settings, &pool, &console)?;
        console.language(&language);
        let is_enough = arguments.fail_fast && language.verdict() == Verdict::Fails;
        report.languages.push(language);
        if is_enough || is_interrupted() {
            break;
        }
    }
    report.interrupted = is_interrupted();
    complete(&mut report, started);
    out.write(&report)?;
    conclude(&report, arguments, console)
}

/// Adds what is known only at the end of a run.
fn complete(report: &mut Report, started: Instant) {
    report.timing.seconds = started.elapsed().as_secs_f64();
    report.warnings = super::warnings();
    report.judge();
}

/// Prints the last lines, and accepts the causes if that was asked for.
fn conclude(report: &Report, arguments: &Check, console: Console) -> Result<Status, Failure> {
    console.conclusion(report, &arguments.out);
    if let Some(file) = arguments.known.as_ref().filter(|_| arguments.accept) {
        let entries: Vec<_> = report.languages.iter().flat_map(LanguageReport::entries).collect();
        known_file::extend(file, &entries)?;
        let causes = counted(entries.len(), "stable cause");
        let file = file.to_string_lossy();
        console.print(&format!("accepted {causes} in {}\n", printable(&file)));
    } else if report.verdict == Verdict::Fails {
        console.print(&format!("repeat this run: {}\n", repetition(report, arguments)));
    }
    let status = console.finish(report)?;
    Ok(if report.interrupted { Status::Interrupted } else { status })
}

fn languages(arguments: &Check, catalogue: &Catalogue) -> Result<Vec<Language>, Diagnostic> {
    let artifacts = &arguments.artifacts;
    let is_alone = arguments.artifacts.outside().next().is_none();
    let mut wanted = Wanted::new(&arguments.reading).with(artifacts, &arguments.file);
    wanted.stages |= artifacts.only.is_empty() && is_alone;
    let languages = catalogue.languages(&arguments.targets, wanted)?;
    let flags = [
        ("--file", arguments.file.is_empty()),
        ("--with", is_alone),
        ("--known", arguments.known.is_none()),
        ("--steps", arguments.steps.is_empty()),
    ];
    let needing_one = flags.into_iter().find(|(_, is_absent)| !is_absent);
    match (needing_one, &languages[..]) {
        (Some((flag, _)), [first, _, ..]) => {
            Err(Diagnostic::new(format!("{flag} needs one language"))
                .help(format!("name it: check {} {flag} …", first.name())))
        }
        _ => Ok(languages),
    }
}

/// Whether its inputs are source files with no grammar, so that none can be generated.
fn is_plain_text(language: &Language) -> bool {
    language.medium() == Medium::Files && language.notation().is_none()
}

fn settings(arguments: &Check, languages: &[Language]) -> Result<Settings, Diagnostic> {
    let can_generate = !languages.iter().any(is_plain_text);
    if !can_generate && arguments.file.is_empty() {
        return Err(Diagnostic::new("there is nothing to give to the commands")
            .help("name a grammar to generate from, or source files with --file"));
    }
    let known = match (&arguments.known, languages) {
        (Some(file), [language]) if file.exists() || !arguments.accept => {
            known_file::read(file, language)?
        }
        _ => Vec::new(),
    };
    let witnesses =
        if arguments.no_corpus { arguments.out.join("witnesses") } else { arguments.corpus() };
    Ok(Settings {
        seed: arguments.sample.seed()?,
        budget: if can_generate { arguments.budget() } else { Budget::cases(0) },
        size: arguments.sample.size(languages),
        fail_fast: arguments.fail_fast,
        shrink_time: arguments.shrink_time,
        known,
        accepts: arguments.accept,
        max_causes: arguments.max_causes,
        classifier: None,
        announces_inputs: false,
        witnesses: Some(witnesses),
    })
}

fn warn_of_a_missing_corpus(arguments: &Check) {
    if let Some(corpus) = arguments.corpus.as_ref().filter(|corpus| !corpus.exists()) {
        let message =
            format!("the corpus {} doesn't exist, so nothing is replayed", corpus.display());
        let warning = Diagnostic::new(message).help("it is made when there is a witness to save");
        super::complain(&warning.warning());
    }
}

/// The settings as the report records them.
fn run_settings(
    arguments: &Check,
    languages: &[Language],
    selection: &Selection,
    settings: &Settings,
) -> RunSettings {
    let Check { artifacts, reading, sample, .. } = arguments;
    let (cases, time) = match arguments.budget() {
        Budget::Sample { cases, time } => (cases, time),
        Budget::Exhaustive(_) => (None, None),
    };
    let texts = languages.iter().flat_map(|language| &language.description.texts);
    let baselines = artifacts.commands.baseline.iter();
    let flags: IndexSet<_> = (selection.flags.iter().cloned())
        .chain(artifacts.commands.valid.iter().map(|command| format!("--valid={command}")))
        .chain(baselines.map(|each| format!("--baseline={}={}", each.name, each.command)))
        .chain(artifacts.refines.then(|| "--refines".to_owned()))
        .chain(reading.start.iter().map(|rule| format!("--start={rule}")))
        .chain(reading.wrap.iter().map(|wrap| format!("--wrap={}@@{}", wrap.before, wrap.after)))
        .collect();
    let weights = sample.weights();

    RunSettings {
        version: env!("CARGO_PKG_VERSION").to_owned(),
        languages: languages.iter().map(|language| language.name().to_owned()).collect(),
        cases,
        time: time.map(|time| time.as_secs_f64()),
        exhaustive: arguments.exhaustive,
        size: settings.size,
        fuel: artifacts.fuel,
        timeout: selection.timeout.as_secs_f64(),
        only: selection.only.clone(),
        with: artifacts.with.iter().map(|each| format!("{}={}", each.name, each.command)).collect(),
        input: reading.input.clone(),
        known: settings
            .known
            .iter()
            .map(|known| languages[0].show_pattern(&known.pattern))
            .collect(),
        weights: weights.iter().map(|each| format!("{}={}", each.name, each.factor)).collect(),
        fail_fast: arguments.fail_fast,
        run: artifacts
            .commands
            .run
            .iter()
            .map(|each| format!("{}={}", each.name, each.command))
            .collect(),
        flags: flags.into_iter().collect(),
        sources: texts.map(|text| format!("{:016x}", xxh3_64(text.as_bytes()))).collect(),
    }
}

/// One language, ready to be checked.
struct Prepared<'a> {
    lineup: Lineup<'a>,
    plan: Plan<'a>,
    unparsed: u64,
}

impl<'a> Prepared<'a> {
    fn new(
        language: &'a Language,
        steered: &'a Language,
        selection: &'a Selection,
        settings: &Settings,
        arguments: &Check,
    ) -> Result<Self, Diagnostic> {
        let lineup = runnable(language, selection)?;
        let shard = arguments.shard.unwrap_or(Shard::WHOLE);
        let mut given = Vec::new();
        // Only the first shard replays them, but source files are material for all.
        if shard.index == 1 || language.medium() == Medium::Files {
            // Without a grammar, nothing says that two runs are about the same language.
            if !arguments.no_corpus && arguments.exhaustive.is_none() && !is_plain_text(language) {
                given = Store::new(&arguments.corpus(), language)
                    .load(|warning| super::complain(&warning))?;
                features::leave_out(&mut given, language, steered).iter().for_each(super::complain);
            }
            given.extend(inputs_in(&arguments.file, language)?);
        }
        let (trees, unparsed) = material(&given, language);
        let (fatal, warning) = restart::fatal_run(language).unzip();
        if let Some(warning) = warning {
            super::complain(&warning);
        }
        let given = given.into_iter().map(|(_, input)| input).filter(|_| shard.index == 1);
        let plan = Plan::new(steered, settings.seed, settings.size, settings.budget)?
            .for_shard(shard)
            .with_files(given.chain(fatal).collect(), trees);
        Ok(Self { lineup, plan, unparsed: unparsed * u64::from(shard.index == 1) })
    }

    /// Checks its language. That uses up some of the time for shrinking in the `settings`.
    fn run(
        &self,
        settings: &mut Settings,
        pool: &ThreadPool,
        console: &Console,
    ) -> Result<LanguageReport, Diagnostic> {
        let Self { lineup, plan, unparsed } = self;
        // Where a refusal may be let pass, leaving its feature out would hide what else is wrong there.
        let may_narrow =
            plan.generates() && lineup.selection.screens.is_empty() && settings.known.is_empty();
        let probe = || if may_narrow { features::lacks(lineup, plan.language) } else { Vec::new() };
        let lacks = panics::rescue(|| Ok(pool.install(probe)))?;
        super::complain_of_each(&features::warnings(lineup, &lacks));
        let left_out = lacks.iter().map(|lack| Weight { name: lack.feature.clone(), factor: 0.0 });
        let narrowed = (!lacks.is_empty())
            .then(|| steered(plan.language, &left_out.collect::<Vec<_>>()))
            .transpose()?;
        // The refusals are differences like any other, but they mustn't crowd the others out.
        settings.max_causes += lacks.len();
        let probes = lacks.into_iter().map(|lack| lack.probe).filter(|_| plan.shard.index == 1);
        let narrowed = narrowed.as_ref().map(|language| plan.narrowed(language, probes.collect()));
        let plan = narrowed.as_ref().unwrap_or(plan);

        let is_bounded = !matches!(settings.budget, Budget::Sample { cases: None, .. });
        let cases = is_bounded.then(|| plan.len());
        let progress = Progress::start(lineup.language, cases, console);
        let totals = Campaign::new(lineup, settings, &|event| progress.show(event))
            .steered(plan.language)
            .run(pool, plan)?;
        drop(progress);

        settings.shrink_time =
            settings.shrink_time.map(|time| time.saturating_sub(totals.shrink_time));
        let mut report = LanguageReport::new(lineup, plan, &totals);
        report.coverage.unparsed = *unparsed;
        Ok(report)
    }

    /// The smallest input comes first. A program that dies on it may only have a bug, so it gets
    /// a few others before its set-up is blamed.
    fn introduce_executors(&self, settings: &Settings) -> Result<(), Diagnostic> {
        self.lineup.outside().try_for_each(|executor| {
            let mut builder = Builder::new(self.plan.language);
            let inputs = [0, 1, 2, 3].map(|number| {
                let mut input = Term::blank();
                let size = settings.size.min(6 * number);
                builder.input(&mut Choices::from_seed(number as u64), size, &mut input);
                Arc::new(input)
            });
            executor.introduce(&inputs, Purpose::Search)
        })
    }
}

/// Writes the reports if an artifact ends the process, so that older ones don't stand for this run.
fn last_report(
    lineup: &Lineup,
    so_far: Report,
    out: ReportFolder,
    is_json: bool,
    started: Instant,
) -> Epilogue {
    let language = lineup.language.name().to_owned();
    let target = lineup.language.target().to_vec();
    Box::new(move |fatal| {
        let mut command = Command::new("run");
        let mut report = so_far.clone();
        command.words(&target).word(fatal.input).flag("--only", fatal.artifact);
        super::note(format!("  reproduce: {}", clipped(&command.to_string(), 10_000)));
        report.languages.push(LanguageReport::of_fatal_run(&language, fatal, command.to_string()));
        complete(&mut report, started);
        if let Err(error) = out.write(&report) {
            super::complain(&error);
        }
        let _ = Console::new(is_json).finish(&report);
    })
}

/// The command as it was typed, with its seed.
fn repetition(report: &Report, arguments: &Check) -> Command {
    let mut command = Command::new("check");
    let typed = std::env::args_os().skip(2).map(|word| word.to_string_lossy().into_owned());
    command.words(&super::executors::without_secrets(typed.collect()));
    if arguments.sample.seed.is_none() {
        command.flag("--seed", report.seed);
    }
    command
}
