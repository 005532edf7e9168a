//! What a source of inputs is to the search.
//!
//! A search goes in **epochs**. Within one, all threads read the strategies and the corpus, and
//! neither changes. Between two, what the runs showed is learnt in the order of the cases. So a case
//! depends only on the seed and its number, and not on which thread was faster.

use std::sync::Arc;

use coincide_semantics::artifact::{Artifact, Run};
use coincide_semantics::rules::Derivation;
use coincide_semantics::{Choices, Diagnostic, Language, Term};

use super::corpus::Corpus;
use crate::edit::Builder;

/// Writes the inputs of some random cases.
pub trait Strategy: Feedback {
    /// Overwrites `out` with an input, or else says that it leaves this case to later strategies.
    fn write(&self, turn: &mut Turn, out: &mut Term) -> bool;

    /// Whether it never leaves a case to later strategies, which then needn't be set up.
    fn takes_every_case(&self) -> bool {
        false
    }

    /// Adds what it has to say once the search is over, after so many cases.
    fn conclude(&mut self, _cases: u64, _remarks: &mut Remarks) {}
}

/// What the strategies have to say of a search.
#[derive(Default)]
pub struct Remarks {
    pub warnings: Vec<Diagnostic>,
    /// By rule, if the language has rules.
    pub rules: Vec<RuleUse>,
}

/// How the programs with one rule have fared.
#[derive(Clone, Default)]
pub struct RuleUse {
    pub cases: u64,
    /// Of those, the ones in which some artifact gave something other than an error.
    pub succeeded: u64,
    /// The smallest of the others, with its size.
    pub failing: Option<(usize, Arc<Derivation>)>,
}

/// Learns from the cases that have been run. By default it learns nothing.
pub trait Feedback: Send + Sync {
    /// Sees one case, on any thread. What it notes must have no effect before `learn`.
    fn observe(&self, _case: &Tried, _corpus: &Corpus) {}

    /// Ends an epoch. The cases from position `end` on don't count.
    fn learn(&mut self, _corpus: &mut Corpus, _end: u64) {}

    /// The most cases that it can wait for `learn`: while the search is young, and later.
    fn epochs(&self) -> Option<[u64; 2]> {
        None
    }
}

/// What a strategy is set up with.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub language: &'a Language,
    /// The largest size of a generated input.
    pub size: usize,
    /// The artifacts whose runs say what they reached.
    pub guides: &'a [&'a Artifact],
    /// For one run of a guide.
    pub fuel: u64,
    /// Whether all artifacts run in this process.
    pub has_cheap_runs: bool,
}

/// One random case that is to be written.
pub struct Turn<'t, 'a> {
    /// Its place among all the cases of the search.
    pub position: u64,
    /// How many random cases of its epoch come before it.
    pub number_in_epoch: usize,
    pub choices: Choices<'static>,
    /// Neighbouring cases have the same, and so share a style.
    pub style: u64,
    pub builder: &'t mut Builder<'a>,
    pub corpus: &'t Corpus,
}

impl Turn<'_, '_> {
    /// Whether this case is among the `share` in 16 that a strategy takes of those that reach it.
    pub fn takes(&mut self, share: usize) -> bool {
        self.choices.chance(share, 16)
    }
}

/// A case, by its kind and its number among the whole run's cases of that kind.
#[derive(Clone, Copy, Debug)]
pub enum Case {
    /// From a file.
    Given(u64),
    Enumerated(u64),
    Random(u64),
}

/// A case that has been run.
#[derive(Clone, Copy)]
pub struct Tried<'a> {
    pub position: u64,
    pub case: Case,
    pub input: &'a Arc<Term>,
    pub size: usize,
    /// By executor. There are none if the input met no precondition.
    pub runs: &'a [Run],
}
