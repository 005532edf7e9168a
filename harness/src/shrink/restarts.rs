//! A way out of a local minimum: walk from the best witness so far, or from a fresh one of its kind.

use coincide_semantics::{Choices, Language, Term};

use super::passes::{Oracle, shrunk};
use super::walk::Walker;
use crate::generate::{Generator, Plan};

/// It gives up after this many walks in a row that lead to nothing smaller.
const PATIENCE: usize = 20;
/// Between two walks, this many random inputs are tried for a fresh start.
const DRAWS: usize = 150;

/// The oracle sees every candidate, and so keeps the best.
pub fn restart(language: &Language, oracle: &mut dyn Oracle, witness: Term) {
    let (mut generator, mut choices) = (Generator::new(language), Choices::from_seed(0));
    let mut walker = Walker::new(language);
    let (mut best, mut fresh, mut failures) = (witness, None, 0);
    while failures < PATIENCE && !oracle.must_stop() {
        let end = walker.walk(oracle, fresh.unwrap_or_else(|| best.clone()));
        failures = if end.size() < best.size() { 0 } else { failures + 1 };
        if end.size() <= best.size() {
            best = end;
        }
        let limits = [best.size(), best.size() + 4, best.size().max(Plan::DEFAULT_SIZE)];
        fresh = (0..DRAWS).find_map(|_| {
            let (mut input, limit) = (Term::blank(), *choices.pick(&limits));
            generator.input(&mut choices, limit, &mut input);
            let is_witness = !oracle.must_stop() && oracle.is_witness(&input);
            is_witness.then(|| shrunk(language, oracle, input))
        });
    }
}
