//! A language with its Rust types forgotten, so that one engine can check any.

use std::any::Any;
use std::sync::Arc;

use crate::claim::{Comparer, Precondition, Relation, Statement};
use crate::grammar::Grammar;
use crate::probe::Prober;
use crate::run::{Ending, Run};
use crate::text::Source;
use crate::{
    Choices, Definition, Diagnostic, Meter, Metered, Syntax, Term, ToTerm, limits, panics,
};

/// A grammar, artifacts and claims, ready to be checked. [`Language::define`] starts one.
#[derive(Clone)]
pub struct Language {
    pub(crate) name: String,
    #[doc(hidden)]
    pub about: String,
    #[doc(hidden)]
    pub grammar: Grammar,
    #[doc(hidden)]
    pub artifacts: Vec<Artifact>,
    #[doc(hidden)]
    pub claims: Vec<Statement>,
    #[doc(hidden)]
    pub hints: Hints,
    pub(crate) decode: Arc<Decoder>,
}

type Decoder = dyn Fn(&Term) -> Option<Decoded> + Send + Sync;
pub type Runner = dyn Fn(&dyn Any, &Meter, &mut Run) -> Metered<()> + Send + Sync;
/// Overwrites the term with an input near the size, and gives the value that it was written from.
pub type Generator = dyn Fn(&mut Choices<'_>, usize, &mut Term) -> Decoded + Send + Sync;
pub type Simplifier = dyn Fn(&dyn Any) -> Vec<Term> + Send + Sync;

/// An input as the artifacts take it.
pub struct Decoded {
    value: Box<dyn Any>,
    /// Those of its term, which bound its depth.
    nodes: usize,
}

impl Decoded {
    pub(crate) fn new(value: impl Any, term: &Term) -> Self {
        Self { value: Box::new(value), nodes: term.nodes().len() }
    }

    /// Lends `work` the input, and stack enough for it.
    #[inline]
    pub fn lend<R>(&self, work: impl FnOnce(&dyn Any) -> R) -> R {
        limits::with_stack_for(self.nodes, || work(&*self.value))
    }
}

impl Drop for Decoded {
    #[inline]
    fn drop(&mut self) {
        limits::with_stack_for(self.nodes, || self.value = Box::new(()));
    }
}

#[derive(Clone)]
pub struct Artifact {
    pub name: String,
    pub source: String,
    pub runner: Arc<Runner>,
    /// Present if its runs say what they reached.
    pub arms: Option<Arc<Arms>>,
    /// Present if it can run an input that is not yet written.
    pub prober: Option<Arc<Prober>>,
}

/// The branches of an artifact's source.
pub struct Arms {
    pub file: String,
    pub text: String,
    /// None for a branch that is not worth reporting.
    pub places: Vec<Option<ArmPlace>>,
}

pub struct ArmPlace {
    pub line: usize,
    pub pattern: std::ops::Range<usize>,
}

impl Arms {
    /// The first features of a run belong to the arms, this many to each.
    pub const FEATURES_EACH: u32 = 16;

    /// Whether the feature comes from a run that gave a value, and not an error.
    pub fn is_of_a_success(feature: u32) -> bool {
        feature % 2 == 1
    }
}

/// What a language's own generator is to its grammar.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    /// Few inputs from the grammar alone do much.
    #[default]
    Needed,
    /// The grammar does well, and the generator shows other bugs sooner.
    Helpful,
}

/// What a language may say beyond its grammar.
#[derive(Clone, Default)]
pub struct Hints {
    pub generator: Option<Arc<Generator>>,
    pub generator_role: Role,
    pub filter: Option<Arc<Precondition>>,
    pub simplifier: Option<Arc<Simplifier>>,
    pub strings: Vec<String>,
    pub integers: Vec<i64>,
    /// The forms of its outcomes, for people.
    pub outcomes: Option<&'static str>,
    /// What `Meter::tally` counts.
    pub tally: Option<String>,
    pub always_terminates: bool,
    /// Replaces the default fuel of `check`.
    pub fuel: Option<u64>,
    pub prefers_small_integers: bool,
    /// Whether each artifact is made from the one before it.
    pub is_pipeline: bool,
    /// Replaces the equality of outcomes.
    pub likeness: Option<Comparer>,
    /// The words that stand for the language on a command line, if its name doesn't.
    pub target: Vec<String>,
}

impl Language {
    /// Starts a language with inputs `I` and outcomes `O`. Its name is typed on command lines and
    /// names its corpus folder.
    pub fn define<I: Syntax, O: ToTerm + 'static>(name: &str) -> Definition<I, O> {
        Definition::new(name)
    }

    /// The language's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What one artifact gives for an input in term text: its own outcome, `{OutOfFuel}` or
    /// `{Crash "message"}`.
    pub fn outcome(&self, artifact: &str, input: &str, fuel: u64) -> Result<Term, Diagnostic> {
        let input = Source::from_text("input", input).read_one(Some(&self.grammar))?;
        Ok(self.run(self.artifact(artifact)?, &input, &Meter::new(fuel)).outcome)
    }

    #[doc(hidden)]
    pub fn artifact(&self, name: &str) -> Result<&Artifact, Diagnostic> {
        self.artifacts.iter().find(|artifact| artifact.name == name).ok_or_else(|| {
            unknown_artifact(&self.name, name, self.artifacts.iter().map(|a| a.name.as_str()))
        })
    }

    #[doc(hidden)]
    pub fn run(&self, artifact: &Artifact, input: &Term, meter: &Meter) -> Run {
        let mut run = Run::default();
        self.decode(input).lend(|input| artifact.run(input, meter, &mut run));
        run
    }

    /// The claim that `parties` give equal outcomes, as this language sees equality.
    #[doc(hidden)]
    pub fn equality<'a>(
        &self,
        name: &str,
        parties: impl IntoIterator<Item = &'a str>,
    ) -> Statement {
        Statement {
            outcomes: self.hints.likeness.map_or(Relation::Equal, Relation::Alike),
            ..Statement::equality(name, parties)
        }
    }

    #[doc(hidden)]
    pub fn target(&self) -> &[String] {
        if self.hints.target.is_empty() {
            std::slice::from_ref(&self.name)
        } else {
            &self.hints.target
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn decode(&self, input: &Term) -> Decoded {
        limits::with_stack_for(input.nodes().len(), || (self.decode)(input))
            .expect("an input is in its language's grammar")
    }

    /// The fuel for an input of this size when the user named none. A language that always
    /// terminates gets enough for a quadratic artifact.
    #[doc(hidden)]
    #[inline]
    pub fn default_fuel(&self, usual: u64, size: usize) -> u64 {
        let quadratic = if self.hints.always_terminates { 4 * (size as u64).pow(2) } else { 0 };
        usual.max(self.hints.fuel.unwrap_or(0)).max(quadratic)
    }
}

impl Artifact {
    /// Overwrites `run`, keeping its allocation.
    #[inline]
    pub fn run(&self, input: &dyn Any, meter: &Meter, run: &mut Run) {
        (run.detail, run.held) = (None, None);
        run.reached.clear();
        match panics::catch(|| (self.runner)(input, meter, run)) {
            Ok(Ok(())) => run.ending = Ending::Finished,
            Ok(Err(_)) => run.end(Ending::OutOfFuel, ""),
            Err(message) => run.end(Ending::Crashed, &message),
        }
        (run.steps, run.spent, run.tally) = (Some(meter.steps()), meter.spent(), meter.tallied());
    }
}

pub fn unknown_artifact<'a>(
    language: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    let known: Vec<_> = known.into_iter().collect();
    Diagnostic::new(format!("`{language}` has no artifact `{name}`"))
        .suggest(name, known.iter().copied())
        .help(format!("its artifacts are {}", known.join(", ")))
}
