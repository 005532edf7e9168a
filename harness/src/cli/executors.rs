//! The flags that choose artifacts and add outside ones, and the executors that they stand for.

use std::ffi::OsString;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use coincide_semantics::language::{Editing, Medium};
use coincide_semantics::rules::TWIN;
use coincide_semantics::{Diagnostic, Language};
use regex::bytes::Regex;
use serde::Deserialize;

use super::keys;
use super::values::{bytes, command, count, timeout, tolerance};
use crate::base::{Fuel, SOURCE_STEM};
use crate::execute::command::{
    Command, Common, Confinement, Reading, Refusals, Replacement, Standing, Variable, comparer,
};
use crate::execute::program::Program;
use crate::execute::server::Supervisor;
use crate::execute::{
    Executor, Invocation, Leeway, Placement, Role, Screen, Selection, is_a_twin, spellings_for,
    twin_of,
};

const DEFAULT_MEMORY: u64 = 4 << 30;
const DEFAULT_OUTPUT: u64 = 16 << 20;

#[derive(Args, Default, Deserialize)]
#[serde(default)]
pub struct Artifacts {
    /// Run exactly these artifacts. `check` then tests that they give equal outcomes
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Add a program as an artifact; may be repeated. It answers JSON Lines on standard input
    #[arg(long, value_name = "NAME=COMMAND")]
    #[serde(deserialize_with = "keys::each_parsed")]
    pub with: Vec<Invocation>,
    /// Steps an artifact may take [default: 10000 in check, or more if the language asks; otherwise 100 million]
    #[arg(long, value_name = "N", value_parser = count)]
    #[serde(deserialize_with = "keys::count")]
    pub fuel: Option<u64>,
    /// Compare each command or program with itself, on the spellings `for twin` of the rules
    #[arg(long)]
    pub laws: bool,
    /// Let each later IDL file lack outcomes of the first
    #[arg(long)]
    pub refines: bool,
    /// Run Rust artifacts in a worker process, so that a loop, an overflow or an abort is an outcome
    #[arg(long)]
    pub isolated: bool,
    #[command(flatten)]
    #[serde(flatten)]
    pub commands: Commands,
}

#[derive(Args, Default, Deserialize)]
#[serde(default)]
pub struct Commands {
    /// Add a command that is started for each input; may be repeated. @@ is the source file, and
    /// without it the source goes to standard input
    #[arg(long, value_name = "NAME=COMMAND")]
    #[serde(deserialize_with = "keys::each_parsed")]
    pub run: Vec<Invocation>,
    /// An earlier build of the command or program NAME; may be repeated. A failure that it has too fails no claim
    #[arg(long, value_name = "NAME=COMMAND")]
    #[serde(deserialize_with = "keys::each_parsed")]
    pub baseline: Vec<Invocation>,
    /// Count a failure only if this exits 0 on its input. @@ is the source file
    #[arg(long, value_name = "COMMAND")]
    pub valid: Option<String>,
    /// Time a program or command may take for one input [default: 5s]
    #[arg(long, value_parser = timeout)]
    #[serde(deserialize_with = "keys::timeout")]
    pub timeout: Option<Duration>,
    /// Commands that fail agree only if their statuses and outputs are equal
    #[arg(long)]
    pub strict: bool,
    /// Any two commands that fail agree, whatever they printed
    #[arg(long, conflicts_with = "strict")]
    pub lenient: bool,
    /// Numbers in outputs are equal within this relative error, such as 1e-9
    #[arg(long, value_name = "ERROR", value_parser = tolerance)]
    #[serde(deserialize_with = "keys::tolerance")]
    pub tolerance: Option<f64>,
    /// The order of lines in outputs doesn't matter
    #[arg(long)]
    pub unordered: bool,
    /// Asked when two outputs differ, with their files as its last arguments. They agree if it exits 0
    #[arg(long, value_name = "COMMAND", value_parser = command)]
    #[serde(deserialize_with = "keys::command")]
    pub compare: Option<String>,
    /// Pass a variable on to commands, or set it for them; may be repeated
    #[arg(long, value_name = "NAME[=VALUE]")]
    #[serde(deserialize_with = "keys::each_parsed")]
    pub env: Vec<Variable>,
    /// A command has crashed if its standard error matches this
    #[arg(long, value_name = "REGEX", value_parser = Reading::regex, allow_hyphen_values = true)]
    #[serde(deserialize_with = "keys::regex")]
    pub crash: Option<Regex>,
    /// Rewrite outputs before they are compared; may be repeated
    #[arg(long, value_name = "REGEX=>TEXT", allow_hyphen_values = true)]
    #[serde(deserialize_with = "keys::each_parsed")]
    pub replace: Vec<Replacement>,
    /// What commands print: any text, or a term to compare with the language's own outcomes [default: text]
    #[arg(long, value_enum)]
    pub prints: Option<Prints>,
    /// Resident memory for each process of a command [default: 4G]
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    #[serde(deserialize_with = "keys::bytes")]
    pub max_memory: Option<u64>,
    /// Output that is kept of one run. The rest is compared by its digest [default: 16M]
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    #[serde(deserialize_with = "keys::bytes")]
    pub max_output: Option<u64>,
    /// Let commands write anywhere, use the network and take any memory
    #[arg(long)]
    pub no_sandbox: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Prints {
    Text,
    Term,
}

/// The words of a command line, without the values of `--env` that came from our environment.
pub fn without_secrets(mut words: Vec<String>) -> Vec<String> {
    let public = |text: &str| text.parse().as_ref().map_or(text.to_owned(), Variable::public_text);
    for at in 0..words.len() {
        if at > 0 && words[at - 1] == "--env" {
            words[at] = public(&words[at]);
        } else if let Some(text) = words[at].strip_prefix("--env=") {
            words[at] = format!("--env={}", public(text));
        }
    }
    words
}

impl Artifacts {
    /// The names of the outside artifacts.
    pub fn outside(&self) -> impl Iterator<Item = &str> {
        self.with.iter().chain(&self.commands.run).map(|invocation| invocation.name.as_str())
    }

    /// The names of the spellings that its artifacts get.
    pub fn spellings(&self) -> Vec<&str> {
        self.outside().chain(self.laws.then_some(TWIN)).collect()
    }

    /// With `--laws`, each is followed by its twin.
    fn with_twins(&self, invocations: &[Invocation]) -> Vec<Invocation> {
        let twin = |each: &Invocation| Invocation { name: twin_of(&each.name), ..each.clone() };
        let pairs = invocations.iter().map(|each| (each.clone(), self.laws.then(|| twin(each))));
        pairs.flat_map(|(original, twin)| [original].into_iter().chain(twin)).collect()
    }

    pub fn selection(
        &self,
        language: &Language,
        default_fuel: Fuel,
    ) -> Result<Selection, Diagnostic> {
        let has_twins = language.editing() == Editing::ByRules
            && language.rules().is_some_and(|rules| rules.file.has_spelling(TWIN));
        if self.laws && !has_twins {
            return Err(Diagnostic::new(format!("`{}` has no laws", language.name()))
                .help("a law is a rule of a rules file that has a spelling `for twin ::= …`"));
        }
        let mut only: Vec<_> = self.only.iter().map(|name| name.trim().to_owned()).collect();
        if self.laws {
            let originals = only.iter().filter(|name| !is_a_twin(name));
            only = originals.flat_map(|name| [name.clone(), twin_of(name)]).collect();
        }
        let [with, run, baselines] = [&self.with, &self.commands.run, &self.commands.baseline]
            .map(|each| self.with_twins(each));
        let timeout = self.commands.timeout();
        let programs = with.iter().map(|each| self.commands.program(each, language));
        let programs = programs.collect::<Result<Vec<_>, _>>()?;
        let commands = self.commands.executors(&run, language, None)?;
        let fuel = self.fuel.map_or(default_fuel, Fuel::Exactly);
        Ok(Selection {
            only,
            outside: [programs, commands].concat(),
            screens: self.commands.screens_for(&baselines, [&with, &run], language, None)?,
            flags: self
                .commands
                .flags()
                .into_iter()
                .chain(self.laws.then(|| "--laws".into()))
                .collect(),
            laws: self.laws,
            step_bounds: Vec::new(),
            leeway: self.commands.leeway()?,
            fuel,
            timeout,
            placement: if self.isolated { Placement::Isolated } else { Placement::Automatic },
            entrance: Some(crate::execute::Entrance::of_the_command_line()),
        })
    }
}

impl Commands {
    pub fn timeout(&self) -> Duration {
        self.timeout.unwrap_or(Selection::DEFAULT_TIMEOUT)
    }

    fn program(
        &self,
        invocation: &Invocation,
        language: &Language,
    ) -> Result<Arc<dyn Executor>, Diagnostic> {
        let program = Program::new(
            invocation.clone(),
            language.spelled(spellings_for(&invocation.name)).into(),
        )?;
        Ok(Arc::new(Supervisor::new(program, self.timeout())))
    }

    /// `--valid`, and then each `--baseline`. That of one of the `programs` is a program too.
    pub fn screens_for(
        &self,
        baselines: &[Invocation],
        [programs, commands]: [&[Invocation]; 2],
        language: &Language,
        file_name: Option<OsString>,
    ) -> Result<Vec<Arc<Screen>>, Diagnostic> {
        let mut screens = Vec::new();
        if let Some(command) = &self.valid {
            let test =
                self.script("--valid", command, language, file_name.clone(), self.timeout())?;
            screens.push(Screen::new(Role::Validity, test));
        }
        for baseline in baselines {
            let is_in = |all: &[Invocation]| all.iter().any(|each| each.name == baseline.name);
            let executors = if is_in(programs) {
                vec![self.program(baseline, language)?]
            } else if is_in(commands) {
                self.executors(std::slice::from_ref(baseline), language, file_name.clone())?
            } else {
                let name = &baseline.name;
                let names = programs.iter().chain(commands).map(|each| each.name.as_str());
                return Err(Diagnostic::new(format!("no --run or --with is named `{name}`"))
                    .suggest(name, names)
                    .help("a baseline has the name of what it is an earlier build of"));
            };
            screens.extend(executors.into_iter().map(|each| Screen::new(Role::Baseline, each)));
        }
        Ok(screens)
    }

    fn refusals(&self) -> Refusals {
        match (self.strict, self.lenient) {
            (true, _) => Refusals::WithStatusAndOutput,
            (_, true) => Refusals::Bare,
            _ => Refusals::WithOutput,
        }
    }

    fn confinement(&self) -> Confinement {
        Confinement {
            is_on: !self.no_sandbox,
            memory: self.max_memory.unwrap_or(DEFAULT_MEMORY),
            output: self.max_output.unwrap_or(DEFAULT_OUTPUT),
        }
    }

    /// How outcomes may differ and still agree.
    pub fn leeway(&self) -> Result<Leeway, Diagnostic> {
        let compare = |typed| comparer(typed, &self.env, self.confinement(), self.timeout());
        Ok(Leeway {
            refusals_may_stop_early: !self.run.is_empty() && !self.strict,
            tolerance: self.tolerance,
            is_unordered: self.unordered,
            compare: self.compare.as_deref().map(compare).transpose()?,
        })
    }

    /// With a `file_name`, the source is in that file even for a command without `@@`.
    pub fn executors(
        &self,
        commands: &[Invocation],
        language: &Language,
        file_name: Option<OsString>,
    ) -> Result<Vec<Arc<dyn Executor>>, Diagnostic> {
        if commands.is_empty() {
            return Ok(Vec::new());
        }
        let reading = Reading {
            refusals: self.refusals(),
            crash: self.crash.clone(),
            replacements: self.replace.clone(),
            prints_terms: self.prints == Some(Prints::Term),
        };
        let common =
            Common { standing: Standing::Subject, reading, ..self.common(language, file_name)? };
        super::complain_of_each(&common.confinement.warnings());

        let executor = |Invocation { name, command, .. }: &Invocation| {
            let language = Arc::new(language.spelled(spellings_for(name)));
            let common = Arc::new(Common { language, ..common.clone() });
            Ok(Arc::new(Command::new(name, command, common)?) as Arc<dyn Executor>)
        };
        commands.iter().map(executor).collect()
    }

    /// The executor for a command by which the user judges an input, such as `--test`. Its run has
    /// succeeded if it exits 0. It keeps the whole environment, and no flag on outputs applies.
    pub fn script(
        &self,
        name: &str,
        command: &str,
        language: &Language,
        file_name: Option<OsString>,
        timeout: Duration,
    ) -> Result<Arc<dyn Executor>, Diagnostic> {
        let common = Common { timeout, ..self.common(language, file_name)? };
        Ok(Arc::new(Command::new(name, command, Arc::new(common))?))
    }

    fn common(
        &self,
        language: &Language,
        file_name: Option<OsString>,
    ) -> Result<Common, Diagnostic> {
        if language.notation().is_none() && language.medium() == Medium::Terms {
            let message = format!("`{}` has no source text to give to a command", language.name());
            return Err(Diagnostic::new(message)
                .help("give it some with the [syntax] table of a job file, or use --with"));
        }

        let ending = language.ending();
        Ok(Common {
            language: Arc::new(language.clone()),
            standing: Standing::Judge,
            reading: Reading::default(),
            variables: self.env.clone(),
            confinement: self.confinement(),
            timeout: self.timeout(),
            is_file_always_there: file_name.is_some(),
            file_name: file_name.unwrap_or_else(|| format!("{SOURCE_STEM}.{ending}").into()),
        })
    }

    /// The words that repeat these settings, but for the commands themselves and the timeout.
    fn flags(&self) -> Vec<String> {
        let mut flags = Vec::new();
        if self.strict {
            flags.push("--strict".to_owned());
        }
        if self.lenient {
            flags.push("--lenient".to_owned());
        }
        if self.unordered {
            flags.push("--unordered".to_owned());
        }
        flags.extend(self.tolerance.map(|tolerance| format!("--tolerance={tolerance:e}")));
        flags.extend(self.compare.iter().map(|command| format!("--compare={command}")));
        flags.extend(self.env.iter().map(|variable| format!("--env={}", variable.public_text())));
        if self.prints == Some(Prints::Term) {
            flags.push("--prints=term".to_owned());
        }
        if self.no_sandbox {
            flags.push("--no-sandbox".to_owned());
        }
        if let Some(regex) = &self.crash {
            flags.push(format!("--crash={regex}"));
        }
        for Replacement { regex, text } in &self.replace {
            flags.push(format!("--replace={regex}=>{text}"));
        }
        if let Some(bytes) = self.max_memory {
            flags.push(format!("--max-memory={bytes}"));
        }
        if let Some(bytes) = self.max_output {
            flags.push(format!("--max-output={bytes}"));
        }
        flags
    }
}
