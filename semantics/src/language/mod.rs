//! A language with its Rust types forgotten, so that one engine can check any.

pub mod claim;
mod definition;
mod hints;
mod notation;
mod of_rules;
mod outcomes;
pub mod templates;

use std::any::Any;
use std::sync::Arc;

use crate::artifact::{Artifact, Run, panics};
use crate::grammar::Grammar;
use crate::term::limits;
use crate::text::Source;
use crate::{Diagnostic, Meter, Syntax, Term, ToTerm};
pub use claim::Claim;
use claim::{Relation, Statement};
pub use definition::{Definition, DefinitionError};
pub(crate) use hints::Hints;
pub use hints::{Editing, Given, Literals, Skeleton};
pub(crate) use notation::SourceText;
pub use notation::{Medium, Notation, Wrap};

/// A grammar, artifacts and claims, ready to be checked. [`Language::define`] starts one.
#[derive(Clone)]
pub struct Language {
    name: String,
    #[doc(hidden)]
    pub description: Description,
    #[doc(hidden)]
    pub grammar: Grammar,
    #[doc(hidden)]
    pub artifacts: Vec<Artifact>,
    #[doc(hidden)]
    pub claims: Vec<Statement>,
    pub(crate) hints: Hints,
    pub(crate) text: SourceText,
    decode: Arc<Decoder>,
}

type Decoder = dyn Fn(&Term) -> Option<Decoded> + Send + Sync;

/// An input as the artifacts take it.
pub struct Decoded {
    value: Box<dyn Any>,
    /// The number of nodes in its term, which bounds its depth.
    nodes: usize,
}

impl Decoded {
    fn new(value: impl Any, term: &Term) -> Self {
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
        // Dropping the value recurses over it, so that is done here, with stack enough.
        limits::with_stack_for(self.nodes, || self.value = Box::new(()));
    }
}

/// What reports and printed commands say of a language.
#[derive(Clone, Default)]
pub struct Description {
    pub about: String,
    /// The forms of its outcomes, for people.
    pub outcomes: Option<String>,
    /// What `Meter::tally` counts.
    pub tally: Option<String>,
    /// Whether each artifact is made from the one before it.
    pub is_pipeline: bool,
    /// The files that define it, which shards must have in common.
    pub texts: Vec<String>,
    /// The words that stand for it on a command line, if its name doesn't.
    pub target: Option<Vec<String>>,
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
}

#[doc(hidden)]
impl Language {
    /// A language whose artifacts take an input as the `Term` that it is. It has no claim yet.
    pub fn of_terms(name: String, description: Description, grammar: Grammar) -> Self {
        Self {
            name,
            description,
            grammar,
            artifacts: Vec::new(),
            claims: Vec::new(),
            hints: Hints::default(),
            text: SourceText::default(),
            decode: Arc::new(|input: &Term| Some(Decoded::new(input.clone(), input))),
        }
    }

    pub fn artifact(&self, name: &str) -> Result<&Artifact, Diagnostic> {
        self.artifacts.iter().find(|artifact| artifact.name == name).ok_or_else(|| {
            unknown_artifact(&self.name, name, self.artifacts.iter().map(|a| a.name.as_str()))
        })
    }

    pub fn run(&self, artifact: &Artifact, input: &Term, meter: &Meter) -> Run {
        let mut run = Run::default();
        self.decode(input).lend(|input| artifact.run(input, meter, &mut run));
        run
    }

    /// The claim that `artifacts` give equal outcomes, as this language sees equality.
    pub fn equality<'a>(
        &self,
        name: &str,
        artifacts: impl IntoIterator<Item = &'a str>,
    ) -> Statement {
        Statement {
            outcomes: self.hints.comparer.map_or(Relation::Equal, Relation::Alike),
            preconditions: self.hints.given.iter().map(|given| given.test.clone()).collect(),
            ..Statement::equality(name, artifacts)
        }
    }

    /// The same, under its usual name.
    pub fn agreement<'a>(&self, artifacts: impl IntoIterator<Item = &'a str>) -> Statement {
        self.equality(
            self.hints.comparer.map_or("equal-outcomes", |comparer| comparer.claim),
            artifacts,
        )
    }

    /// The artifacts that are not properties.
    pub fn implementations(&self) -> impl Iterator<Item = &Artifact> {
        self.artifacts.iter().filter(|artifact| self.property(&artifact.name).is_none())
    }

    /// The claim of this name, if it is a property: one artifact that must give `#t`.
    pub fn property(&self, name: &str) -> Option<&Statement> {
        self.claims
            .iter()
            .find(|claim| matches!(claim.outcomes, Relation::GivesTrue) && claim.name == name)
    }

    /// Whether there are inputs of which no claim speaks.
    pub fn is_guarded(&self) -> bool {
        !self.claims.is_empty() && self.claims.iter().all(|claim| !claim.preconditions.is_empty())
    }

    /// Whether some claim speaks of this input.
    pub fn accepts(&self, input: &Term) -> bool {
        // A `#:given` takes the term itself, so there is nothing to decode.
        if let Some(given) = &self.hints.given {
            return (given.test.function)(input);
        }
        if !self.is_guarded() {
            return true;
        }
        let is_met = |input: &dyn Any| self.claims.iter().any(|claim| claim.applies_to(input));
        self.decode(input).lend(|input| panics::or_blame("a precondition", || is_met(input)))
    }

    /// The words that stand for the language on a command line.
    pub fn target(&self) -> &[String] {
        self.description.target.as_deref().unwrap_or(std::slice::from_ref(&self.name))
    }

    #[inline]
    pub fn decode(&self, input: &Term) -> Decoded {
        limits::with_stack_for(input.nodes().len(), || (self.decode)(input))
            .expect("an input is in its language's grammar")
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
