//! Any program as an artifact, over JSON Lines.

mod exchange;
mod health;
pub mod json;
mod process;

use std::str::FromStr;
use std::sync::{Mutex, MutexGuard, OnceLock};
use std::time::{Duration, Instant};

use coincide_semantics::run::{Ending, Run};
use coincide_semantics::text::clipped;
use coincide_semantics::{Diagnostic, Term};

use crate::lock;
pub use exchange::{Exchange, Purpose};
use health::Health;
pub use health::Patience;
pub use process::Stop;
use process::{Process, Trouble};

/// `NAME=COMMAND`.
#[derive(Clone, Debug)]
pub struct Invocation {
    pub name: String,
    pub command: String,
    words: Vec<String>,
}

impl FromStr for Invocation {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let example = "such as 'mine=python3 mine.py'";
        let (name, command) =
            text.split_once('=').ok_or(format!("expected NAME=COMMAND, {example}"))?;
        let name = name.trim();
        if name.is_empty() || name.contains(',') {
            return Err(format!("expected a name without a comma before `=`, {example}"));
        }
        let words =
            shell_words::split(command).map_err(|error| format!("in the command: {error}"))?;
        if words.is_empty() {
            return Err(format!("expected a command after `=`, {example}"));
        }
        Ok(Self { name: name.to_owned(), command: command.to_owned(), words })
    }
}

pub struct Program<'a> {
    pub invocation: &'a Invocation,
    timeout: Duration,
    /// Running copies that no worker is using.
    idle: Mutex<Vec<Process>>,
    /// A request that it is known to answer, and the answer. It wakes a new copy up, and shows
    /// that an old one is still in step.
    greeting: OnceLock<(Vec<u8>, Run)>,
    health: Mutex<Health>,
}

/// What to do when a program that has never answered is silent on an input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnSilence {
    GiveUp,
    TryAnother,
}

/// What went wrong, and the end of the program's standard error.
struct Mishap {
    trouble: Trouble,
    errors: String,
}

impl<'a> Program<'a> {
    /// The first reply after each start gets this much more than the timeout.
    const START_UP: Duration = Duration::from_secs(10);

    pub fn new(invocation: &'a Invocation, timeout: Duration) -> Self {
        Self {
            invocation,
            timeout,
            idle: Mutex::default(),
            greeting: OnceLock::new(),
            health: Mutex::default(),
        }
    }

    pub fn health(&self) -> MutexGuard<'_, Health> {
        lock(&self.health)
    }

    /// Gets a first valid reply, to one of `inputs`; without one, the set-up is at fault. Gives
    /// the runs on the inputs that it tried.
    pub fn introduce(
        &self,
        inputs: &[Term],
        on_silence: OnSilence,
        stop: Stop,
    ) -> Result<Vec<Run>, Diagnostic> {
        let mut mishaps: Vec<Mishap> = Vec::new();
        for input in inputs {
            let mut request = Vec::new();
            json::write_request(input, &mut request);
            let started = Instant::now();
            let mut process =
                Process::start(&self.invocation.words).map_err(|error| self.unstartable(&error))?;
            process.send(request.clone(), 1);
            let trouble = match process.reply(self.timeout.saturating_add(Self::START_UP), stop) {
                Ok(run) => {
                    self.health().start_up = started.elapsed();
                    self.greeting.get_or_init(|| (request, run.clone()));
                    lock(&self.idle).push(process);
                    return Ok(mishaps.into_iter().map(Mishap::into_run).chain([run]).collect());
                }
                Err(Trouble::Stopped) => return Ok(Vec::new()),
                Err(Trouble::Silent) => {
                    process.close_input();
                    if process.reply(Duration::from_secs(2), stop).is_ok() {
                        return Err(self.failure("doesn't flush its output").help(
                            "it answered only when its input was closed: end each reply with a \
                             line end and flush it, and read one line at a time",
                        ));
                    }
                    Trouble::Silent
                }
                Err(trouble) => trouble,
            };
            let is_last = trouble == Trouble::Silent && on_silence == OnSilence::GiveUp;
            mishaps.push(Mishap { trouble, errors: process.bury() });
            if is_last {
                break;
            }
        }
        mishaps.first().map_or(Ok(Vec::new()), |first| Err(self.unanswered(first, &inputs[0])))
    }

    /// How long a small input takes, there and back. The first reply doesn't tell: it includes
    /// the start-up.
    pub fn latency(&self, stop: Stop) -> Duration {
        let started = Instant::now();
        if let Ok(mut process) = self.take(stop)
            && self.greet(&mut process, self.timeout, stop).is_ok()
        {
            self.put_back(process);
        }
        let latency = started.elapsed();
        self.health().slowest_reply = latency;
        latency
    }

    /// The run on one input.
    pub fn ask(&self, input: &Term, patience: Patience, stop: Stop) -> Run {
        let mut exchange =
            Exchange::new(self, std::slice::from_ref(input), Purpose::Answers, |_| patience);
        exchange
            .next(std::slice::from_ref(input), stop)
            .unwrap_or_else(|| Run::ended(Ending::Declined, "interrupted"))
    }

    /// A copy that is ready for a request: an idle one, or else a new one that has been greeted.
    fn take(&self, stop: Stop) -> Result<Process, Mishap> {
        let idle = lock(&self.idle).pop();
        if let Some(mut process) = idle {
            if !process.has_unread_output() {
                return Ok(process);
            }
            self.health().has_misbehaved = true;
        }
        let started = Instant::now();
        let mut process = Process::start(&self.invocation.words).map_err(|error| Mishap {
            trouble: Trouble::Broke(format!("couldn't be started again: {error}")),
            errors: String::new(),
        })?;
        match self.greet(&mut process, self.timeout.saturating_add(Self::START_UP), stop) {
            Ok(_) => {
                self.health().start_up = started.elapsed();
                Ok(process)
            }
            Err(trouble) => Err(Mishap { trouble, errors: process.bury() }),
        }
    }

    fn put_back(&self, process: Process) {
        lock(&self.idle).push(process);
    }

    /// Whether the greeting gets the answer that it got at first.
    fn greet(&self, process: &mut Process, limit: Duration, stop: Stop) -> Result<bool, Trouble> {
        let (request, known) = self.greeting.get().ok_or(Trouble::Stopped)?;
        process.send(request.clone(), 1);
        Ok(process.reply(limit, stop)?.outcome == known.outcome)
    }

    fn failure(&self, what: &str) -> Diagnostic {
        let Invocation { name, command, .. } = self.invocation;
        Diagnostic::new(format!("the program `{name}` {what}"))
            .help(format!("its command is: {command}"))
    }

    fn unstartable(&self, error: &std::io::Error) -> Diagnostic {
        let file = &self.invocation.words[0];
        let failure = self.failure(&format!("can't be started: {file}: {error}"));
        match error.kind() {
            std::io::ErrorKind::NotFound if file.contains('=') => {
                failure.help("it is run without a shell: to set a variable, start it with `env`")
            }
            _ if std::path::Path::new(file).is_file() => failure.help(format!(
                "put its interpreter first, or make it executable and give a path, such as ./{}",
                file.trim_start_matches("./")
            )),
            _ => failure,
        }
    }

    fn unanswered(&self, mishap: &Mishap, input: &Term) -> Diagnostic {
        let mut request = Vec::new();
        json::write_request(input, &mut request);
        let what = match &mishap.trouble {
            Trouble::Broke(what) => format!("gave no valid reply: it {what}"),
            _ => format!("gave no reply within {:?}", self.timeout.saturating_add(Self::START_UP)),
        };
        let failure = self.failure(&what)
            .help(format!("it was sent: {}", clipped(String::from_utf8_lossy(&request).trim_end(), 200)))
            .help("it should answer each line with its outcome, such as {\"outcome\": {\"Value\": [1]}} for {Value 1}, and print anything else on standard error");
        let lines: Vec<_> = mishap.errors.lines().collect();
        lines[lines.len().saturating_sub(8)..]
            .iter()
            .fold(failure, |failure, line| failure.help(format!("standard error: {line}")))
    }
}

impl Mishap {
    fn into_run(self) -> Run {
        let run = match (&self.trouble, self.errors.lines().next_back()) {
            (Trouble::Broke(what), Some(last)) => {
                Run::ended(Ending::Crashed, &format!("{what}: {}", clipped(last.trim(), 200)))
            }
            (Trouble::Broke(what), None) => Run::ended(Ending::Crashed, what),
            _ => Run::ended(Ending::TimedOut, ""),
        };
        let detail = format!("standard error ended with:\n{}", self.errors);
        Run { detail: (!self.errors.is_empty()).then(|| detail.into()), ..run }
    }
}
