//! A grammar with some of its productions left out, or made more or less frequent.

use super::sizes::{INFINITE, find_max_sizes, find_min_sizes};
use super::{Form, Grammar, Production, Sort};

/// Weights are whole numbers, so they are scaled up to leave room for fractions.
const GRAIN: f64 = 64.0;
const MAX_WEIGHT: u32 = 1 << 24;

impl Grammar {
    /// Multiplies each weight by its `factor`. A production with factor 0 goes, and so does any
    /// that needs a sort which is then empty. None if no input is left.
    pub fn reweighed(&self, factor: impl Fn(&Sort, &Production) -> f64) -> Option<Self> {
        let mut new = Self { is_narrowed: true, binding: Default::default(), ..self.clone() };
        for (sort, old) in new.sorts.iter_mut().zip(&self.sorts) {
            sort.productions.retain_mut(|production| {
                let weight = f64::from(production.weight) * factor(old, production) * GRAIN;
                production.weight = weight.ceil().min(f64::from(MAX_WEIGHT)) as u32;
                production.weight > 0
            });
            sort.min_size = INFINITE;
            sort.max_size = None;
            sort.is_deep = true;
        }

        find_min_sizes(&mut new);
        if new[new.root].min_size == INFINITE {
            return None;
        }
        new.prune_empty_sorts();
        find_max_sizes(&mut new);
        Some(new)
    }

    /// Removes every use of the sorts that have no finite term.
    fn prune_empty_sorts(&mut self) {
        let is_empty: Vec<_> = self.sorts.iter().map(|sort| sort.min_size == INFINITE).collect();
        for (index, sort) in self.sorts.iter_mut().enumerate() {
            sort.productions.retain(|production| production.min_size != INFINITE);

            // Only a list can have a field of an empty sort now, and it can only be `[]`.
            for production in &mut sort.productions {
                if production.fields.iter().any(|item| is_empty[item.index()]) {
                    production.form = Form::Tuple;
                    production.fields.clear();
                }
            }

            // Nothing leads to an empty sort any more, but its number must still mean something.
            if is_empty[index] {
                sort.min_size = 0;
                sort.productions = vec![Production {
                    form: Form::Tuple,
                    fields: Vec::new(),
                    implied: Vec::new(),
                    min_size: 0,
                    labels: Vec::new(),
                    weight: 1,
                }];
            }
        }
    }
}
