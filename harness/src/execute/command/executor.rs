//! A command as an artifact.

use std::ffi::OsString;
use std::io;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use coincide_semantics::artifact::{Ending, Run};
use coincide_semantics::{Diagnostic, Language, Term};

use super::confinement::Confinement;
use super::environment::Variable;
use super::launcher::{Launcher, Running, Standing, Supplies};
use super::outcome::{Reading, judges_run};
use super::watch::{End, Finished};
use crate::base::files::Folder;
use crate::base::{Gate, lock};
use crate::execute::executor::{Executor, Input, Limits, Purpose, Session};
use crate::execute::health::{Health, Patience};
use crate::execute::server::Trouble;

/// What all the commands of a run have in common.
#[derive(Clone)]
pub struct Common {
    pub language: Arc<Language>,
    pub standing: Standing,
    pub reading: Reading,
    /// From `--env`.
    pub variables: Vec<Variable>,
    pub confinement: Confinement,
    pub timeout: Duration,
    /// The name of the source file.
    pub file_name: OsString,
    /// Whether that file is written even for a command that has no `@@`.
    pub is_file_always_there: bool,
}

/// The executor for one `--run NAME=COMMAND`.
pub struct Command {
    name: String,
    /// The command as the user wrote it.
    typed: String,
    launcher: Launcher,
    common: Arc<Common>,
    health: Mutex<Health>,
    failures: Mutex<Failures>,
}

/// A command's failures before its first success. Many of them suggest a fault in its set-up.
#[derive(Default)]
struct Failures {
    has_succeeded: bool,
    count: u64,
    /// The first standard error that was not empty.
    errors: String,
}

impl Failures {
    fn note(&mut self, run: &Run, end: End, errors: String) {
        self.has_succeeded |= run.succeeded();
        if !self.has_succeeded && matches!(end, End::Exited(_)) {
            self.count += 1;
            if self.errors.is_empty() {
                self.errors = errors;
            }
        }
    }
}

impl Command {
    /// After this many failures and nothing else, the command itself is taken to be at fault.
    const ENOUGH_FAILURES: u64 = 10;

    pub fn new(name: &str, typed: &str, common: Arc<Common>) -> Result<Self, Diagnostic> {
        let Common { standing, file_name, variables, confinement, .. } = &*common;
        let launcher = Launcher::new(typed, *standing, file_name, variables, *confinement)
            .map_err(|error| Diagnostic::new(format!("can't set `{name}` up: {error}")))?;
        Ok(Self {
            name: name.into(),
            typed: typed.into(),
            launcher,
            health: Mutex::new(Health::new(common.timeout)),
            failures: Mutex::default(),
            common,
        })
    }

    fn start(&self, input: &Term, gate: Option<&Arc<Gate>>) -> io::Result<Running> {
        let Common { language, file_name, reading, is_file_always_there, .. } = &*self.common;
        let source = language.source(input).unwrap_or_default();
        let names_the_file = self.launcher.line.names_the_file;
        let folder = Folder::from_term(input);
        let has_a_file = folder.is_none() && (names_the_file || *is_file_always_there);
        let file = has_a_file.then_some((&**file_name, &*source));
        let input = (!names_the_file).then_some(&*source);
        let supplies =
            Supplies { file_name, files: file.as_slice(), folder: folder.as_ref(), input };
        self.launcher.start(&supplies, reading.crash.as_ref(), gate)
    }

    fn finish(&self, running: Running, wait: Duration) -> io::Result<Finished> {
        self.launcher.finish(running, wait)
    }

    fn run(&self, input: &Term, running: io::Result<Running>, patience: Patience) -> Run {
        let started = Instant::now();
        let wait = lock(&self.health).wait(patience);
        let finished = match running.and_then(|running| self.finish(running, wait)) {
            Ok(finished) => finished,
            Err(error) => {
                return Run::ended(Ending::Declined, &format!("it couldn't be started: {error}"));
            }
        };

        let (end, errors) = (finished.end, finished.errors.text.clone());
        let run = match self.common.standing {
            Standing::Subject => self.common.reading.run(finished, &self.launcher.line),
            Standing::Judge => judges_run(finished),
        };
        match end {
            End::OutOfTime => lock(&self.health).note_trouble(&Trouble::Silent(wait), input),
            _ => lock(&self.health).note_reply(started.elapsed()),
        }
        lock(&self.failures).note(&run, end, errors);
        run
    }

    fn failure(&self, what: &str, errors: &str) -> Diagnostic {
        let mut failure = Diagnostic::new(format!("the command `{}` {what}", self.name))
            .help(format!("it is: {}", self.typed));
        for line in errors.lines().take(8) {
            failure = failure.help(format!("standard error: {line}"));
        }
        // The first letter may be in either case.
        if errors.contains("ermission denied") && self.common.confinement.is_on {
            failure = failure
                .help("it may write only in its scratch folder, unless --no-sandbox is given");
        }
        failure
    }
}

impl Executor for Command {
    fn name(&self) -> &str {
        &self.name
    }

    fn session(&self, purpose: Purpose) -> Box<dyn Session + '_> {
        Box::new(CommandSession { command: self, purpose, gate: None, begun: None })
    }

    fn gives_terms(&self) -> bool {
        self.common.reading.prints_terms
    }

    fn starts_anew(&self) -> bool {
        true
    }

    fn introduce(&self, inputs: &[Arc<Term>], _: Purpose) -> Result<(), Diagnostic> {
        let Some(input) = inputs.first() else { return Ok(()) };
        let started = Instant::now();
        let finished = self
            .start(input, None)
            .and_then(|running| self.finish(running, self.common.timeout))
            .map_err(|error| self.failure(&format!("can't be started: {error}"), ""))?;
        if finished.found_nothing_to_run() {
            return Err(self.failure("can't be found, or can't be run", &finished.errors.text));
        }
        if !matches!(finished.end, End::OutOfTime) {
            lock(&self.health).note_latency(started.elapsed());
        }
        Ok(())
    }

    fn latency(&self) -> Duration {
        lock(&self.health).latency
    }

    fn hurry(&self) {
        lock(&self.health).is_hurried = true;
    }

    fn flags(&self) -> Vec<String> {
        vec!["--run".into(), format!("{}={}", self.name, self.typed)]
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        let Failures { has_succeeded, count, errors } = &*lock(&self.failures);
        let mut warnings = Vec::new();
        if !has_succeeded && *count >= Self::ENOUGH_FAILURES {
            warnings.push(self.failure("failed on every input", errors).warning());
        }
        warnings.extend(lock(&self.health).warnings(&self.name));
        warnings
    }
}

struct CommandSession<'a> {
    command: &'a Command,
    purpose: Purpose,
    gate: Option<Arc<Gate>>,
    begun: Option<Running>,
}

impl CommandSession<'_> {
    fn start(&self, input: Input) -> io::Result<Running> {
        self.command.start(input.term, self.gate.as_ref())
    }
}

impl Session for CommandSession<'_> {
    fn keep_to(&mut self, gate: &Arc<Gate>) {
        self.gate = Some(gate.clone());
    }

    /// Shrinking tries one input at a time, so that is where cores are idle.
    fn begin(&mut self, input: Input) {
        if self.purpose == Purpose::Shrink && rayon::current_num_threads() > 1 {
            self.begun = self.start(input).ok();
        }
    }

    fn run(&mut self, input: Input, limits: Limits, run: &mut Run) {
        let patience = match self.command.common.standing {
            Standing::Subject => {
                lock(&self.command.health).patience(self.purpose, limits.seems_endless)
            }
            // Nothing confirms its answer later.
            Standing::Judge => Patience::Full,
        };
        let running = self.begun.take().map_or_else(|| self.start(input), Ok);
        *run = self.command.run(input.term, running, patience);
    }

    fn retry(&mut self, input: Input, _: Limits, run: &mut Run) {
        let health = &self.command.health;
        if lock(health).skips_retry(self.purpose) {
            run.is_endless = self.purpose != Purpose::Search;
            return;
        }
        let running = self.start(input);
        let started = Instant::now();
        *run = self.command.run(input.term, running, Patience::Retry);
        run.is_endless = run.ending == Ending::TimedOut;
        if run.is_endless {
            lock(health).is_known_to_hang = true;
        } else {
            lock(health).note_slow_input(started.elapsed());
        }
    }
}
