//! For each artifact, the input on which it took the most steps.

use std::cmp::Reverse;
use std::sync::Arc;

use coincide_semantics::artifact::Run;
use coincide_semantics::{Language, Term};

/// The greater is the costlier: more steps, or as many on a smaller input.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    pub steps: u64,
    pub size: Reverse<usize>,
}

/// By executor.
#[derive(Default)]
pub struct Costliest(Vec<Option<(Cost, Arc<Term>)>>);

impl Costliest {
    #[inline]
    pub fn count(&mut self, language: &Language, input: &Arc<Term>, size: usize, runs: &[Run]) {
        for (place, run) in runs.iter().enumerate() {
            if let Some(steps) = run.steps.filter(|&steps| steps > 0 && run.is_finished()) {
                self.offer(language, place, Cost { steps, size: Reverse(size) }, input);
            }
        }
    }

    pub fn add(&mut self, language: &Language, other: &Self) {
        for (place, cost, input) in other.iter() {
            self.offer(language, place, cost, input);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, Cost, &Arc<Term>)> {
        let places = self.0.iter().enumerate();
        places
            .filter_map(|(place, known)| known.as_ref().map(|(cost, input)| (place, *cost, input)))
    }

    /// A tie goes by the text, so that shards give the input of the whole run.
    #[inline]
    fn offer(&mut self, language: &Language, place: usize, cost: Cost, input: &Arc<Term>) {
        if self.0.len() <= place {
            self.0.resize(place + 1, None);
        }
        let is_costlier = self.0[place].as_ref().is_none_or(|(most, known)| {
            cost > *most || (cost == *most && language.show(input) < language.show(known))
        });
        if is_costlier {
            self.0[place] = Some((cost, input.clone()));
        }
    }
}
