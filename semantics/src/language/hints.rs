//! What a language may say beyond its grammar, and what the search may ask of it.

use std::any::Any;
use std::sync::Arc;

use super::Language;
use super::claim::{Comparer, Described, Precondition};
use crate::artifact::probe::Prober;
use crate::artifact::{Artifact, panics};
use crate::rules::Rules;
use crate::term::{Node, limits};
use crate::{Choices, Meter, Term};

/// Overwrites the term with an input near the size.
type Generate = dyn Fn(&mut Choices<'_>, usize, &mut Term) + Send + Sync;
type Simplifier = dyn Fn(&dyn Any) -> Vec<Term> + Send + Sync;

#[derive(Clone, Default)]
pub(crate) struct Hints {
    pub generator: Option<Arc<Generate>>,
    /// Of 100 random inputs, how many come from the generator, if not the usual number.
    pub generator_share: Option<usize>,
    /// They take the place of a generator.
    pub rules: Option<Arc<Rules>>,
    pub editing: Editing,
    pub given: Option<Given>,
    pub filter: Option<Arc<Precondition>>,
    pub simplifier: Option<Arc<Simplifier>>,
    pub literals: Literals,
    pub always_terminates: bool,
    /// Replaces the default fuel of `check`.
    pub fuel: Option<u64>,
    /// Replaces the equality of outcomes.
    pub comparer: Option<Comparer>,
}

/// How one input may be changed into another.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Editing {
    /// In any way that the grammar allows.
    #[default]
    Free,
    /// Not at all, since only the language's generator makes valid inputs.
    Never,
    /// In any way that its rules allow. Each input is a derivation.
    ByRules,
}

impl Editing {
    pub fn is_free(self) -> bool {
        self == Self::Free
    }
}

/// A precondition of every claim, which can also be run on an input with holes.
#[derive(Clone)]
pub struct Given {
    pub test: Described<Precondition>,
    pub prober: Arc<Prober>,
    /// Its runs say why an input is not accepted.
    pub artifact: Artifact,
}

impl Given {
    /// It has fuel enough for a checker that is quadratic, and little for one that loops.
    pub fn meter(input: &Term) -> Meter {
        Meter::new((input.nodes().len() as u64).pow(2).max(10_000))
    }
}

/// A term with holes: its nodes in order, with `None` for each hole.
pub type Skeleton = Vec<Option<Node>>;

/// The atoms and the shapes that are likely to matter to a language.
#[derive(Clone, Default)]
pub struct Literals {
    pub strings: Vec<String>,
    pub integers: Vec<i64>,
    pub prefers_small_integers: bool,
    pub skeletons: Vec<Skeleton>,
}

#[doc(hidden)]
impl Language {
    pub fn editing(&self) -> Editing {
        self.hints.editing
    }

    pub fn given(&self) -> Option<&Given> {
        self.hints.given.as_ref()
    }

    pub fn literals(&self) -> &Literals {
        &self.hints.literals
    }

    pub fn comparer(&self) -> Option<Comparer> {
        self.hints.comparer
    }

    pub fn has_a_generator(&self) -> bool {
        self.hints.generator.is_some() || self.hints.rules.is_some()
    }

    pub fn generator_share(&self) -> Option<usize> {
        self.hints.generator_share
    }

    pub fn set_generator_share(&mut self, percent: usize) {
        self.hints.generator_share = Some(percent);
    }

    /// Overwrites `out` with an input from the language's own generator, if it has one.
    #[inline]
    pub fn generate(&self, choices: &mut Choices, size: usize, out: &mut Term) {
        if let Some((_, input)) = self.program(choices, size) {
            *out = input;
        } else if let Some(generate) = &self.hints.generator {
            limits::with_stack_for(size, || {
                panics::or_blame("the generator", || generate(choices, size, out));
            });
        }
    }

    /// Whether an input passes the language's filter, and has a source text that keeps to the
    /// `limit` and reads back.
    #[inline]
    pub fn is_worth_generating(&self, input: &Term, limit: usize) -> bool {
        let passes = |filter: &Arc<Precondition>| {
            self.decode(input).lend(|input| panics::or_blame("the filter", || filter(input)))
        };
        self.can_spell(input)
            && self.suits_its_notation(input, limit)
            && self.hints.filter.as_ref().is_none_or(passes)
    }

    /// What the language holds to be simpler than `input`.
    pub fn simplifications(&self, input: &Term) -> Vec<Term> {
        let Some(simplify) = &self.hints.simplifier else { return Vec::new() };
        self.decode(input).lend(|input| panics::or_blame("the simplifier", || simplify(input)))
    }

    /// The fuel for an input of this size when the user named none. A language that always
    /// terminates gets enough for a quadratic artifact.
    #[inline]
    pub fn default_fuel(&self, usual: u64, size: usize) -> u64 {
        let quadratic = if self.hints.always_terminates { 4 * (size as u64).pow(2) } else { 0 };
        usual.max(self.hints.fuel.unwrap_or(0)).max(quadratic)
    }

    /// The language with nothing but its grammar to guide the search, to measure what that is worth.
    #[must_use]
    pub fn without_hints(self) -> Self {
        Self { hints: Hints::default(), ..self }
    }
}
