//! `any::<Input<T>>()` and `any::<Case<L>>()`.

use std::fmt::Debug;
use std::marker::PhantomData;

use coincide_semantics::{Choices, Term};
use proptest::arbitrary::Arbitrary;
use proptest::prelude::Rng;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use super::sample::{Sample, for_each_sample};
use super::stepwise::Stepwise;

macro_rules! arbitrary {
    ($sample:ty, $bound:path) => {
        /// The parameter is the largest size, which is 60 by default.
        impl<T: $bound> Arbitrary for $sample {
            type Parameters = Option<usize>;
            type Strategy = Samples<Self>;

            fn arbitrary_with(size: Option<usize>) -> Samples<Self> {
                Samples { size, sample: PhantomData }
            }
        }
    };
}
for_each_sample!(arbitrary);

/// The strategy for an `Input` or a `Case`.
#[derive(Clone, Debug)]
pub struct Samples<S> {
    size: Option<usize>,
    sample: PhantomData<fn() -> S>,
}

/// One generated term, which our passes shrink when proptest asks.
pub struct Tree<S> {
    /// The simplest term known to fail.
    best: Term,
    /// The term on trial.
    candidate: Option<Term>,
    shrinker: Option<Stepwise>,
    sample: PhantomData<fn() -> S>,
}

impl<S: Sample + Debug> Strategy for Samples<S> {
    type Tree = Tree<S>;
    type Value = S;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let best = S::generate(&mut Choices::from_seed(runner.rng().next_u64()), self.size);
        Ok(Tree { best, candidate: None, shrinker: None, sample: PhantomData })
    }
}

impl<S: Sample + Debug> ValueTree for Tree<S> {
    type Value = S;

    fn current(&self) -> S {
        S::wrap(self.candidate.as_ref().unwrap_or(&self.best).clone())
    }

    /// Called when the current value fails.
    fn simplify(&mut self) -> bool {
        let shrinker =
            self.shrinker.get_or_insert_with(|| Stepwise::new(S::language(), self.best.clone()));
        if let Some(candidate) = self.candidate.take() {
            self.best = candidate;
            shrinker.verdict(true);
        }
        self.candidate = shrinker.propose();
        self.candidate.is_some()
    }

    /// Called when it passes. After the last candidate the value is the best one again.
    fn complicate(&mut self) -> bool {
        let (Some(shrinker), Some(_)) = (&self.shrinker, &self.candidate) else {
            return false;
        };
        shrinker.verdict(false);
        self.candidate = shrinker.propose();
        true
    }
}
