//! Keeps the smallest input whose run reaches each arm of an artifact's source.

use std::collections::HashSet;
use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::artifact::{Arms, Run};

use crate::generate::{Corpus, Entry, Feature, Feedback, Inbox, Shape, Signal, Tried};

/// The features of runs. Each has its executor's place for its group.
#[derive(Default)]
pub struct Coverage {
    reached: HashSet<(u32, u32)>,
    finds: Inbox<Find>,
    shapes: Inbox<Shape>,
    /// The strings of the language that are more than names.
    keywords: Vec<String>,
}

/// An input, with the features for which it was new or the smallest when its epoch began.
struct Find {
    /// None if it loops. Its mutants would mostly loop too, at the cost of all their fuel.
    input: Option<Arc<Term>>,
    features: Vec<(Signal, Feature)>,
}

impl Coverage {
    pub fn new(keywords: &[String]) -> Self {
        Self { keywords: keywords.to_vec(), ..Self::default() }
    }

    pub fn has_reached(&self, executor: usize, arm: usize) -> bool {
        let first = arm as u32 * Arms::FEATURES_EACH;
        (first..first + Arms::FEATURES_EACH)
            .any(|each| self.reached.contains(&(executor as u32, each)))
    }
}

impl Feedback for Coverage {
    fn observe(&self, &Tried { position, input, runs, .. }: &Tried, corpus: &Corpus) {
        let finishes = !runs.iter().any(Run::ran_out);
        let is_a_find = |(signal, feature): &(Signal, Feature)| {
            if finishes {
                corpus[*signal].least_with(*feature).is_none_or(|least| input.nodes().len() < least)
            } else {
                !self.reached.contains(&(feature.group, feature.variant))
            }
        };
        let features: Vec<_> = features(runs).filter(is_a_find).collect();
        if !features.is_empty() {
            self.finds.put(position, Find { input: finishes.then(|| input.clone()), features });
        }
        if let Some(shape) = Shape::of(input, &self.keywords) {
            self.shapes.put(position, shape);
        }
    }

    fn learn(&mut self, corpus: &mut Corpus, end: u64) {
        for Find { input, features } in self.finds.take(end) {
            let entry = input.map(Entry::new);
            for (signal, feature) in features {
                self.reached.insert((feature.group, feature.variant));
                if let Some(entry) = &entry {
                    corpus[signal].admit(feature, entry, false);
                }
            }
        }
        self.shapes.take(end).for_each(|shape| corpus.tried.add(shape));
    }

    /// Short at first, so that what it learns is used soon. Threads wait for each other at each end.
    fn epochs(&self) -> Option<[u64; 2]> {
        Some([256, 2048])
    }
}

fn features(runs: &[Run]) -> impl Iterator<Item = (Signal, Feature)> {
    let guides = || runs.iter().zip(0..).filter(|(run, _)| !run.reached.is_empty());
    let uneven = guides()
        .take(1)
        .filter(move |(first, _)| guides().any(|(other, _)| other.steps != first.steps));

    let of_arms = guides().flat_map(|(run, group)| {
        run.reached.iter().map(move |&variant| {
            let signal = if Arms::is_of_a_success(variant) { Signal::Value } else { Signal::Error };
            (signal, Feature { group, variant })
        })
    });
    of_arms.chain(uneven.flat_map(|(run, group)| {
        run.reached.iter().map(move |&variant| (Signal::UnevenSteps, Feature { group, variant }))
    }))
}
