//! What is under test: a language, the artifacts that run, and the claims on them.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use coincide_semantics::claim::{Relation, Statement};
use coincide_semantics::language::{Artifact, unknown_artifact};
use coincide_semantics::run::Run;
use coincide_semantics::{Diagnostic, Language};

use crate::program::{Invocation, Patience, Program};
use crate::watchdog::Scene;

/// The steps that an artifact may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fuel {
    /// This much, or what the language says it needs.
    Default(u64),
    Exactly(u64),
}

impl Fuel {
    pub const CHECK_STEPS: u64 = 10_000;
    pub const CHECK: Self = Self::Default(Self::CHECK_STEPS);
}

/// Which artifacts to run, and with what limits.
#[derive(Clone, Debug)]
pub struct Selection {
    /// If not empty, exactly these run, and the language's claims are put aside.
    pub only: Vec<String>,
    /// If not empty, and `only` is, they are compared with the language's first artifact.
    pub programs: Vec<Invocation>,
    pub fuel: Fuel,
    pub timeout: Duration,
}

impl Selection {
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);
}

impl Default for Selection {
    fn default() -> Self {
        Self {
            only: Vec::new(),
            programs: Vec::new(),
            fuel: Fuel::CHECK,
            timeout: Self::DEFAULT_TIMEOUT,
        }
    }
}

pub struct Subject<'a> {
    pub language: &'a Language,
    pub selection: &'a Selection,
    pub parties: Vec<Party<'a>>,
    pub claims: Vec<Tested>,
    pub scene: Arc<Scene>,
}

pub enum Party<'a> {
    Rust(&'a Artifact),
    Program(Box<Program<'a>>),
}

/// A claim, and where its parties are in `Subject::parties`.
pub struct Tested {
    pub statement: Statement,
    /// Empty for a claim that runs its parties itself.
    pub parties: Vec<usize>,
}

impl Party<'_> {
    pub fn name(&self) -> &str {
        match self {
            Self::Rust(artifact) => &artifact.name,
            Self::Program(program) => &program.invocation.name,
        }
    }
}

impl<'a> Subject<'a> {
    /// Rust code can't be run again, so it gets a retry's time at once, and never less than this.
    const LEAST_PATIENCE: Duration = Duration::from_secs(2);

    pub fn new(language: &'a Language, selection: &'a Selection) -> Result<Self, Diagnostic> {
        let artifacts = || language.artifacts.iter().map(|artifact| artifact.name.as_str());
        let programs = || selection.programs.iter().map(|program| program.name.as_str());
        if let Some(name) = repeated(artifacts().chain(programs())) {
            return Err(Diagnostic::new(format!("two artifacts are named `{name}`"))
                .help("give the program another name: --with NAME=COMMAND"));
        }
        let names: Vec<&str> = match (&selection.only[..], &selection.programs[..]) {
            ([], []) => artifacts().collect(),
            ([], _) => artifacts().take(1).chain(programs()).collect(),
            (only, _) => only.iter().map(String::as_str).collect(),
        };
        if let Some(name) = repeated(names.iter().copied()) {
            return Err(Diagnostic::new(format!("--only names `{name}` twice"))
                .help("name each artifact once"));
        }
        let party = |name: &&str| {
            let program = selection.programs.iter().find(|program| program.name == *name);
            let program = program
                .map(|program| Party::Program(Box::new(Program::new(program, selection.timeout))));
            (program.or_else(|| language.artifact(name).ok().map(Party::Rust))).ok_or_else(|| {
                unknown_artifact(language.name(), name, artifacts().chain(programs()))
            })
        };
        let parties = names.iter().map(party).collect::<Result<Vec<_>, _>>()?;
        let statements = match selection.only.is_empty() && selection.programs.is_empty() {
            true => language.claims.clone(),
            false => vec![language.equality("equal-outcomes", names.iter().copied())],
        };
        let scene = Scene {
            language: language.name().to_owned(),
            names: names
                .iter()
                .map(|&name| name.to_owned())
                .chain(statements.iter().map(|claim| claim.name.clone()))
                .collect(),
            patience: selection.timeout.saturating_mul(3).max(Self::LEAST_PATIENCE),
            corpus: OnceLock::new(),
            epilogue: OnceLock::new(),
        };
        let claims = statements.into_iter().map(|statement| {
            let position = |name: &String| names.iter().position(|party| party == name);
            let parties = match statement.outcomes {
                Relation::Observed(_) => Vec::new(),
                _ => statement.parties.iter().filter_map(position).collect(),
            };
            Tested { statement, parties }
        });
        Ok(Self { language, selection, claims: claims.collect(), parties, scene: Arc::new(scene) })
    }

    pub fn programs(&self) -> impl Iterator<Item = &Program<'a>> {
        self.parties.iter().filter_map(|party| match party {
            Party::Program(program) => Some(&**program),
            Party::Rust(_) => None,
        })
    }

    /// The parties whose runs say what they reached, with their places.
    pub fn guides(&self) -> impl Iterator<Item = (usize, &Artifact)> {
        self.parties.iter().enumerate().filter_map(|(place, party)| match party {
            Party::Rust(artifact) => artifact.arms.is_some().then_some((place, *artifact)),
            Party::Program(_) => None,
        })
    }

    pub fn has_programs(&self) -> bool {
        self.programs().next().is_some()
    }

    /// How long to wait for a program, given what the Rust parties did. Where they all ran out,
    /// a hang is expected and shows nothing.
    pub fn patience(&self, runs: &[Run]) -> Patience {
        let mut rust = self
            .parties
            .iter()
            .zip(runs)
            .filter(|(party, _)| matches!(party, Party::Rust(_)))
            .peekable();
        if rust.peek().is_some() && rust.all(|(_, run)| run.ran_out()) {
            Patience::Brief
        } else {
            Patience::Wary
        }
    }

    #[inline]
    pub fn fuel(&self, size: usize) -> u64 {
        match self.selection.fuel {
            Fuel::Default(usual) => self.language.default_fuel(usual, size),
            Fuel::Exactly(fuel) => fuel,
        }
    }
}

fn repeated<'a>(names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let names: Vec<_> = names.collect();
    names.iter().enumerate().find(|(at, name)| names[..*at].contains(name)).map(|(_, name)| *name)
}
