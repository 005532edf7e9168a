//! Claims: what should be true of a language's artifacts.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::Arc;

use super::outcomes::value_of;
use crate::artifact::{Artifact, Run};
use crate::{Meter, Metered, Term, ToTerm, Writer};

/// A statement about some artifacts of a language with inputs `I` and outcomes `O`. Unless told
/// otherwise, it compares whole outcomes, on every input.
///
/// ```
/// # use coincide_semantics::{Claim, Language};
/// let language = Language::define("halves")
///     .function("divide", |n: &i32| n / 2)
///     .function("shift", |n: &i32| n >> 1)
///     .claim(Claim::agreement("naturals", ["divide", "shift"]).given("n ≥ 0", |n| *n >= 0))
///     .claim(Claim::divergence("rounding-differs", ["divide", "shift"]))
///     .claim(
///         Claim::agreement("close", ["divide", "shift"])
///             .related_by("at most 1 apart", |a: &i32, b| a.abs_diff(*b) <= 1),
///     )
///     .build();
/// assert!(language.is_ok());
/// ```
#[must_use]
pub struct Claim<I, O> {
    pub(crate) statement: Statement,
    types: PhantomData<fn(&I, &O)>,
}

/// Whether a claim says that its artifacts always agree, or that they sometimes differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expects {
    Agreement,
    Divergence,
}

/// What it means when some artifacts finish and others don't.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Termination {
    MustAgree,
    Ignored,
}

/// A claim with its types forgotten.
#[derive(Clone)]
pub struct Statement {
    pub name: String,
    pub expects: Expects,
    pub artifacts: Vec<String>,
    pub preconditions: Vec<Described<Precondition>>,
    pub outcomes: Relation,
    /// Lets two outcomes agree although they are not equal.
    pub leeway: Option<Described<RunTest>>,
    /// What must hold of the first artifact's counts and each other's.
    pub counts: Vec<Described<RunTest>>,
    pub termination: Termination,
}

pub type Precondition = dyn Fn(&dyn Any) -> bool + Send + Sync;
pub type RunTest = dyn Fn(&Run, &Run) -> bool + Send + Sync;
pub type Observer = dyn Fn(&dyn Any, &Meter) -> Metered<Option<Vec<Term>>> + Send + Sync;

/// A language's own way to compare two runs.
#[derive(Clone, Copy)]
pub struct Comparer {
    /// The name of a claim that uses it, and what that says.
    pub claim: &'static str,
    pub text: &'static str,
    pub likeness: fn(&Run, &Run) -> Likeness,
}

/// What a [`Comparer`] makes of two runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Likeness {
    Same,
    /// The same as far as can be seen, but with functions that could not be compared.
    SameButForFunctions,
    /// With a word on the second run, if the outcomes don't show the difference.
    Different(Option<String>),
    Unknown,
}

/// A function, and what it means in words.
pub struct Described<F: ?Sized> {
    pub text: String,
    pub function: Arc<F>,
}

/// What a claim asks of the outcomes.
#[derive(Clone)]
pub enum Relation {
    Equal,
    /// Equality, for outcomes that don't say everything.
    Alike(Comparer),
    /// An equivalence, so that any two artifacts can be compared.
    EqualParts(Described<RunTest>),
    /// Relates the first artifact to each other.
    Directed(Described<RunTest>),
    /// There is one artifact, and any outcome of its own will do.
    NoCrash,
    /// There is one artifact, and its outcome is `{Value #t}`.
    GivesTrue,
    /// The claim runs its artifacts itself.
    Observed(Described<Observer>),
}

impl<I: 'static, O: 'static> Claim<I, O> {
    /// These artifacts agree. It holds if some inputs were compared and none broke it.
    pub fn agreement<'a>(name: &str, artifacts: impl IntoIterator<Item = &'a str>) -> Self {
        Self { statement: Statement::equality(name, artifacts), types: PhantomData }
    }

    /// These artifacts are known to differ. It holds once the run finds a witness.
    pub fn divergence<'a>(name: &str, artifacts: impl IntoIterator<Item = &'a str>) -> Self {
        let mut claim = Self::agreement(name, artifacts);
        claim.statement.expects = Expects::Divergence;
        claim
    }

    /// Speaks only of the inputs that pass `test`. The generator aims at them if they are rare.
    pub fn given(mut self, text: &str, test: impl Fn(&I) -> bool + Send + Sync + 'static) -> Self {
        let function = Arc::new(move |input: &dyn Any| input.downcast_ref().is_some_and(&test));
        self.statement.preconditions.push(Described { text: text.to_owned(), function });
        self
    }

    /// Sets aside the inputs on which only some of the artifacts finish.
    pub fn where_both_finish(mut self) -> Self {
        self.statement.termination = Termination::Ignored;
        self
    }

    /// Also asks for equal [tallies](crate::Definition::tally).
    pub fn with_equal_tallies(self, text: &str) -> Self {
        self.with_counts(text, |first, other| first.tally == other.tally)
    }

    /// Also asks that `bound` hold of the first artifact's step count and each other's.
    pub fn with_steps(
        self,
        text: &str,
        bound: impl Fn(u64, u64) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.with_counts(text, move |first, other| {
            first.steps.zip(other.steps).is_none_or(|(first, other)| bound(first, other))
        })
    }

    fn with_counts(
        mut self,
        text: &str,
        test: impl Fn(&Run, &Run) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.statement.counts.push(Described { text: text.to_owned(), function: Arc::new(test) });
        self
    }

    /// For a claim about more than outcomes, such as the states on the way. `observe` runs the
    /// artifacts itself, so they need not be artifacts. It gives `None` if they agree, and
    /// otherwise a term for each artifact that shows what it did.
    pub fn observed_by(
        mut self,
        text: &str,
        observe: impl Fn(&I, &Meter) -> Metered<Option<Vec<Term>>> + Send + Sync + 'static,
    ) -> Self {
        let function = Arc::new(move |input: &dyn Any, meter: &Meter| {
            input.downcast_ref().map_or(Ok(None), |input| observe(input, meter))
        });
        self.statement.outcomes = Relation::Observed(Described { text: text.to_owned(), function });
        self
    }

    /// Compares only a part of each outcome.
    pub fn comparing<P: PartialEq>(
        mut self,
        text: &str,
        part: impl Fn(&O) -> P + Send + Sync + 'static,
    ) -> Self {
        let equal = typed(text, move |a: &O, b: &O| part(a) == part(b));
        self.statement.outcomes = Relation::EqualParts(equal);
        self
    }

    /// Asks that `relation` hold of the first artifact's outcome and each other's.
    pub fn related_by(
        mut self,
        text: &str,
        relation: impl Fn(&O, &O) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.statement.outcomes = Relation::Directed(typed(text, relation));
        self
    }
}

/// Turns a test of two outcomes into a test of the runs that gave them.
fn typed<O: 'static>(
    text: &str,
    test: impl Fn(&O, &O) -> bool + Send + Sync + 'static,
) -> Described<RunTest> {
    let function = Arc::new(move |a: &Run, b: &Run| {
        value_of(a).zip(value_of(b)).is_some_and(|(a, b)| test(&a, &b))
    });
    Described { text: text.to_owned(), function }
}

impl Relation {
    /// The user's own test of two outcomes, if there is one.
    pub fn test(&mut self) -> Option<&mut Arc<RunTest>> {
        match self {
            Self::EqualParts(test) | Self::Directed(test) => Some(&mut test.function),
            _ => None,
        }
    }
}

impl Statement {
    /// The artifacts give equal outcomes on every input.
    pub fn equality<'a>(name: &str, artifacts: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            name: name.to_owned(),
            expects: Expects::Agreement,
            artifacts: artifacts.into_iter().map(str::to_owned).collect(),
            preconditions: Vec::new(),
            outcomes: Relation::Equal,
            leeway: None,
            counts: Vec::new(),
            termination: Termination::MustAgree,
        }
    }

    /// For a claim that runs its artifacts itself: an artifact whose outcome is what it saw.
    pub fn observer(&self) -> Option<Artifact> {
        let Relation::Observed(Described { function, .. }) = self.outcomes.clone() else {
            return None;
        };
        let runner = Arc::new(move |input: &dyn Any, meter: &Meter, run: &mut Run| {
            let seen = function(input, meter)?;
            Writer::fill(&mut run.outcome, usize::MAX, |out| seen.write(out));
            Ok(())
        });
        Some(Artifact {
            name: self.name.clone(),
            source: String::new(),
            runner,
            arms: None,
            prober: None,
        })
    }

    #[inline]
    pub fn applies_to(&self, input: &dyn Any) -> bool {
        self.preconditions.iter().all(|precondition| (precondition.function)(input))
    }

    /// The claim in words, without its artifacts.
    pub fn text(&self) -> String {
        let mut text = String::from(match self.expects {
            Expects::Agreement => "",
            Expects::Divergence => "not always: ",
        });
        text += match &self.outcomes {
            Relation::Equal => "equal outcomes",
            Relation::Alike(comparer) => comparer.text,
            Relation::EqualParts(test) | Relation::Directed(test) => &test.text,
            Relation::NoCrash => "it doesn't crash",
            Relation::GivesTrue => "it gives #t",
            Relation::Observed(observer) => &observer.text,
        };
        text += self.leeway.as_ref().map_or("", |leeway| &leeway.text);
        for test in &self.counts {
            text += &format!(" and {}", test.text);
        }
        for (index, precondition) in self.preconditions.iter().enumerate() {
            text += if index == 0 { ", given " } else { " and " };
            text += &precondition.text;
        }
        if self.termination == Termination::Ignored {
            text += ", where both finish";
        }
        text
    }
}

impl<F: ?Sized> Clone for Described<F> {
    fn clone(&self) -> Self {
        Self { text: self.text.clone(), function: Arc::clone(&self.function) }
    }
}
