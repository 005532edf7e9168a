//! What is under test: a language, the artifacts that run, and the claims on them.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use coincide_semantics::artifact::Artifact;
use coincide_semantics::language::Medium;
use coincide_semantics::language::claim::{Relation, Statement};
use coincide_semantics::language::unknown_artifact;
use coincide_semantics::{Diagnostic, Language};

use super::entrance::Entrance;
use super::executor::Executor;
use super::isolated::Isolation;
use super::leeway::Leeway;
use super::pace::Pace;
use super::screen::{Role, Screen};
use super::twin::{is_a_twin, twin_of};
use super::watchdog::Scene;
use crate::base::Fuel;

/// Which artifacts to run, and with what limits.
#[derive(Clone)]
pub struct Selection {
    /// If not empty, exactly these run, and the language's claims are put aside.
    pub only: Vec<String>,
    /// Artifacts that are not the language's own. Without `only`, they are compared with its first.
    pub outside: Vec<Arc<dyn Executor>>,
    pub screens: Vec<Arc<Screen>>,
    /// The words by which a command line sets those up, beside their own.
    pub flags: Vec<String>,
    /// Claims on step counts, which are tested beside the others.
    pub step_bounds: Vec<Statement>,
    /// For the claims that ask for equal outcomes.
    pub leeway: Leeway,
    pub fuel: Fuel,
    pub timeout: Duration,
    pub placement: Placement,
    /// Without it, no worker can be started.
    pub entrance: Option<Entrance>,
    /// Whether each outside artifact is compared with its twin, and with nothing else.
    pub laws: bool,
}

/// Where Rust artifacts run.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Placement {
    #[default]
    InProcess,
    Isolated,
    /// In this process, unless they print.
    Automatic,
}

impl Selection {
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);

    /// Whether the language is tested as it was defined: all its artifacts, and its own claims.
    fn is_whole_language(&self) -> bool {
        self.only.is_empty() && self.outside.is_empty()
    }
}

impl Default for Selection {
    fn default() -> Self {
        Self {
            only: Vec::new(),
            outside: Vec::new(),
            screens: Vec::new(),
            flags: Vec::new(),
            step_bounds: Vec::new(),
            leeway: Leeway::default(),
            placement: Placement::default(),
            entrance: None,
            laws: false,
            fuel: Fuel::CHECK,
            timeout: Self::DEFAULT_TIMEOUT,
        }
    }
}

/// A [`Selection`] applied to a language. An executor's *place* is its index in `executors`.
pub struct Lineup<'a> {
    pub language: &'a Language,
    pub selection: &'a Selection,
    pub executors: Vec<&'a dyn Executor>,
    pub claims: Vec<Tested>,
    /// The code that is in this program: an entry for each executor, each claim and each screen.
    /// It is `None` for an outside executor, and for a claim that doesn't run its artifacts itself.
    pub jobs: Vec<Option<Artifact>>,
    pub scene: Arc<Scene>,
    pub isolation: Isolation,
}

/// A claim, and where its artifacts are in `Lineup::executors`.
pub struct Tested {
    pub statement: Statement,
    /// Empty for a claim that runs its artifacts itself.
    pub executors: Vec<usize>,
    pub pace: Pace,
    /// Whether it says that every executor gives the same outcome.
    pub equates_all: bool,
    has_failed_by_a_loop: AtomicBool,
    is_sure_to_fail: AtomicBool,
}

impl Tested {
    /// `names` are those of the lineup's executors.
    fn new(statement: Statement, names: &[&str]) -> Self {
        let place_of = |name: &String| names.iter().position(|known| known == name);
        let executors = match statement.outcomes {
            Relation::Observed(_) => Vec::new(),
            _ => statement.artifacts.iter().filter_map(place_of).collect(),
        };
        let is_equality = matches!(statement.outcomes, Relation::Equal | Relation::Alike(_));
        Self {
            equates_all: is_equality && executors.len() == names.len(),
            statement,
            executors,
            pace: Pace::default(),
            has_failed_by_a_loop: false.into(),
            is_sure_to_fail: false.into(),
        }
    }

    /// From now on the claim can't hold, so further loops needn't get all the fuel of a second try.
    pub fn note_a_loop(&self) {
        self.has_failed_by_a_loop.store(true, Relaxed);
    }

    pub fn has_failed_by_a_loop(&self) -> bool {
        self.has_failed_by_a_loop.load(Relaxed)
    }
}

impl<'a> Lineup<'a> {
    pub fn new(language: &'a Language, selection: &'a Selection) -> Result<Self, Diagnostic> {
        let candidates = Candidates::new(language, selection)?;
        let executors = candidates.selected()?;
        let names: Vec<_> = executors.iter().map(|executor| executor.name()).collect();

        for screen in selection.screens.iter().filter(|each| matches!(each.role, Role::Baseline)) {
            let name = screen.executor.name();
            if !names.contains(&name) {
                return Err(unknown_artifact(language.name(), name, names.iter().copied()).help(
                    "a baseline has the name of the artifact that it is an earlier build of",
                ));
            }
        }

        let mut statements = statements(language, selection, &executors);
        let tolerance = selection.leeway.tolerance.map(Leeway::checked_tolerance);
        tolerance.transpose().map_err(Diagnostic::new)?;
        for statement in &mut statements {
            if matches!(statement.outcomes, Relation::Equal | Relation::Alike(_)) {
                statement.leeway = selection.leeway.test();
            }
        }
        for bound in &selection.step_bounds {
            statements.push(candidates.step_bound(bound, &names)?);
        }

        let claim_names = statements.iter().map(|statement| statement.name.clone());
        let screens = || selection.screens.iter().map(|screen| &screen.executor);
        let watched = (names.iter().map(|&name| name.to_owned()).chain(claim_names))
            .chain(screens().map(|executor| executor.name().to_owned()))
            .collect();
        let scene = Arc::new(Scene::new(language.name(), watched, selection.timeout));

        let mut claims: Vec<_> =
            statements.into_iter().map(|statement| Tested::new(statement, &names)).collect();
        let artifacts = executors.iter().map(|executor| executor.artifact().cloned());
        let observers = claims.iter().map(|claim| claim.statement.observer());
        let jobs = artifacts
            .chain(observers)
            .chain(screens().map(|each| each.artifact().cloned()))
            .collect();

        let is_isolated = selection.placement == Placement::Isolated && Self::is_in_rust(language);
        if is_isolated && !cfg!(unix) {
            return Err(Diagnostic::new("artifacts can be isolated only on Unix"));
        }
        // A worker knows nothing of the claims on step counts, which come last.
        let own = claims.len() - selection.step_bounds.len();
        let placed =
            claims[..own].iter_mut().map(|claim| (&mut claim.statement, &claim.executors[..]));
        let isolation = Isolation::new(placed, is_isolated);

        Ok(Self { language, selection, executors, claims, jobs, scene, isolation })
    }

    /// Notes that nothing can make a claim hold any more. Only then may a search save time on hangs.
    pub fn note_sure_failure(&self, claim: usize) {
        self.claims[claim].is_sure_to_fail.store(true, Relaxed);
        for &place in self.claims[claim].executors.iter().filter(|&&at| self.may_hurry(at)) {
            self.executors[place].hurry();
        }
    }

    /// Whether the executor at `place` has claims, and all are sure to fail.
    pub fn may_hurry(&self, place: usize) -> bool {
        let its_claims = || self.claims.iter().filter(|claim| claim.executors.contains(&place));
        its_claims().next().is_some() && its_claims().all(|each| each.is_sure_to_fail.load(Relaxed))
    }

    pub fn has_a_sure_failure(&self) -> bool {
        self.claims.iter().any(|claim| claim.is_sure_to_fail.load(Relaxed))
    }

    /// IDL needs no isolation, and its results can't leave their process.
    fn is_in_rust(language: &Language) -> bool {
        language.comparer().is_none() && !language.artifacts.is_empty()
    }

    /// Whether it is yet to be seen where the artifacts should run.
    pub fn is_unplaced(&self) -> bool {
        self.selection.placement == Placement::Automatic && Self::is_in_rust(self.language)
    }

    /// The places of the executors whose code is in this program.
    pub fn inside(&self) -> Vec<usize> {
        (0..self.executors.len()).filter(|&place| self.jobs[place].is_some()).collect()
    }

    /// The executors whose speed is not in our hands, so that only a clock can limit their work.
    pub fn outside(&self) -> impl Iterator<Item = &'a dyn Executor> {
        self.executors.iter().copied().filter(|executor| executor.artifact().is_none())
    }

    pub fn has_outside(&self) -> bool {
        self.outside().next().is_some()
    }

    /// The artifacts whose runs say what they reached, with their places.
    pub fn guides(&self) -> impl Iterator<Item = (usize, &Artifact)> {
        let artifacts = self.executors.iter().map(|executor| executor.artifact());
        artifacts.enumerate().filter_map(|(place, artifact)| {
            artifact.filter(|artifact| artifact.arms.is_some()).map(|artifact| (place, artifact))
        })
    }

    #[inline]
    pub fn fuel(&self, size: usize) -> u64 {
        match self.selection.fuel {
            Fuel::Default(usual) => self.language.default_fuel(usual, size),
            Fuel::Exactly(fuel) => fuel,
        }
    }
}

/// The executors that a selection can name: the language's own, and then the outside ones.
struct Candidates<'a> {
    language: &'a Language,
    selection: &'a Selection,
}

impl<'a> Candidates<'a> {
    fn new(language: &'a Language, selection: &'a Selection) -> Result<Self, Diagnostic> {
        let candidates = Self { language, selection };
        if let Some(name) = first_repeated(candidates.all().map(Executor::name)) {
            return Err(Diagnostic::new(format!("two artifacts are named `{name}`"))
                .help("choose another name before the `=`"));
        }
        Ok(candidates)
    }

    fn own(&self) -> impl Iterator<Item = &'a dyn Executor> {
        self.language.artifacts.iter().map(|artifact| artifact as &dyn Executor)
    }

    fn outside(&self) -> impl Iterator<Item = &'a dyn Executor> {
        self.selection.outside.iter().map(|executor| &**executor as &dyn Executor)
    }

    fn all(&self) -> impl Iterator<Item = &'a dyn Executor> {
        self.own().chain(self.outside())
    }

    fn named(&self, name: &str) -> Result<&'a dyn Executor, Diagnostic> {
        let unknown =
            || unknown_artifact(self.language.name(), name, self.all().map(Executor::name));
        self.all().find(|executor| executor.name() == name).ok_or_else(unknown)
    }

    /// Those that are to run.
    fn selected(&self) -> Result<Vec<&'a dyn Executor>, Diagnostic> {
        let only = &self.selection.only;
        if let Some(name) = first_repeated(only.iter().map(String::as_str)) {
            return Err(Diagnostic::new(format!("--only names `{name}` twice"))
                .help("name each artifact once"));
        }

        if self.selection.is_whole_language() {
            Ok(self.own().collect())
        } else if !only.is_empty() {
            only.iter().map(|name| self.named(name)).collect()
        } else if self.outside().all(Executor::gives_terms) {
            let reference =
                self.language.implementations().take(1).map(|first| first as &dyn Executor);
            Ok(reference.chain(self.outside()).collect())
        } else {
            Ok(self.outside().collect())
        }
    }

    /// Gives a claim on step counts the language's preconditions. Its artifacts must be `running`.
    fn step_bound(&self, bound: &Statement, running: &[&str]) -> Result<Statement, Diagnostic> {
        if let Some(name) = bound.artifacts.iter().find(|name| !running.contains(&name.as_str())) {
            // A misspelt name gets the error that suggests the right one.
            self.named(name)?;
            let message = format!("`{}` needs `{name}`, which is not run", bound.name);
            return Err(Diagnostic::new(message).help("name both of its artifacts in --only"));
        }
        let preconditions = self.language.equality("", []).preconditions;
        Ok(Statement { preconditions, ..bound.clone() })
    }
}

/// The claims to test on `executors`, apart from those on step counts.
fn statements(
    language: &Language,
    selection: &Selection,
    executors: &[&dyn Executor],
) -> Vec<Statement> {
    if selection.is_whole_language() {
        return language.claims.clone();
    }
    let names = || executors.iter().map(|executor| executor.name());

    if selection.laws {
        let originals = names().filter(|name| !is_a_twin(name));
        let laws = |name| language.equality(&format!("laws-of-{name}"), [name, &*twin_of(name)]);
        return originals.map(laws).collect();
    }

    // A lone command has nothing to be compared with.
    if let [only] = executors
        && (!only.gives_terms() || language.medium() == Medium::Files)
    {
        let equality = language.equality("no-crash", names());
        return vec![Statement { outcomes: Relation::NoCrash, ..equality }];
    }

    // If every name is that of a property, each is a claim of its own.
    let properties: Option<Vec<_>> = names().map(|name| language.property(name).cloned()).collect();
    properties.unwrap_or_else(|| vec![language.agreement(names())])
}

fn first_repeated<'a>(mut names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let mut seen = HashSet::new();
    names.find(|&name| !seen.insert(name))
}
