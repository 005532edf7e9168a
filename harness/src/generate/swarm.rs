//! Picks productions. Each input leaves some out and favours others (swarm testing), since a bug
//! often needs one feature many times and another not at all.

use coincide_semantics::Choices;
use coincide_semantics::grammar::{Form, Grammar, Production, Sort};

/// The productions of one sort, by the sizes that they can fill.
pub struct Menu {
    /// As declared, and as drawn for this input.
    declared: Vec<u32>,
    weights: Vec<u32>,
    /// In ascending order of size.
    bands: Vec<Band>,
}

struct Band {
    from_size: usize,
    members: Vec<usize>,
    running_totals: Vec<u32>,
}

impl Menu {
    pub fn new(grammar: &Grammar, sort: &Sort) -> Self {
        // Only a recursive sort has to choose a production that uses up its share.
        let reach =
            |production: &Production| max_size(grammar, production).filter(|_| sort.is_deep);
        let edges =
            sort.productions.iter().flat_map(|p| [Some(p.min_size), reach(p).map(|max| max + 1)]);
        let mut edges: Vec<usize> = edges.flatten().collect();
        edges.sort_unstable();
        edges.dedup();
        let band = |from_size: usize| {
            let fills = |p: &Production| {
                p.min_size <= from_size && reach(p).is_none_or(|max| from_size <= max)
            };
            let members: Vec<_> = (0..sort.productions.len())
                .filter(|&index| fills(&sort.productions[index]))
                .collect();
            (!members.is_empty()).then(|| Band {
                from_size,
                running_totals: vec![0; members.len()],
                members,
            })
        };
        Self {
            declared: sort.productions.iter().map(|production| production.weight).collect(),
            weights: vec![0; sort.productions.len()],
            bands: edges.into_iter().filter_map(band).collect(),
        }
    }

    /// Draws new weights. `omitted` of every 8 productions get none.
    #[inline]
    pub fn reweigh(&mut self, omitted: usize, choices: &mut Choices) {
        if self.weights.len() == 1 {
            return;
        }
        for (weights, declared) in self.weights.chunks_mut(6).zip(self.declared.chunks(6)) {
            // Five bits for each production, from one draw.
            let mut bits = if omitted == 0 { 0 } else { choices.below(1 << (5 * weights.len())) };
            for (weight, declared) in weights.iter_mut().zip(declared) {
                *weight =
                    declared * u32::from(bits % 32 / 4 + omitted < 8) * [1, 1, 2, 6][bits % 4];
                bits /= 32;
            }
        }
        // There must be a way to grow and a way to stop.
        for band in [self.bands.len() - 1, 0].map(|at| &self.bands[at]) {
            if band.members.iter().fold(0, |total, &member| total | self.weights[member]) == 0 {
                self.weights[*choices.pick(&band.members)] = 1;
            }
        }
        for band in &mut self.bands {
            let mut total = 0;
            for (running, &member) in band.running_totals.iter_mut().zip(&band.members) {
                total += self.weights[member];
                *running = total;
            }
        }
    }

    /// A production for a term of at most `size`, and as near to it as the weights allow.
    #[inline(always)]
    pub fn choose(&self, size: usize, choices: &mut Choices) -> usize {
        if self.weights.len() == 1 {
            return 0;
        }
        for band in self.bands.iter().rev().filter(|band| band.from_size <= size) {
            if let Some(&total @ 1..) = band.running_totals.last() {
                let draw = choices.below(total as usize) as u32;
                return band.members
                    [band.running_totals.iter().filter(|&&sum| sum <= draw).count()];
            }
        }
        self.bands[0].members[0]
    }
}

fn max_size(grammar: &Grammar, production: &Production) -> Option<usize> {
    let Production { form, fields, .. } = production;
    fields.iter().try_fold(form.own_size(), |size, &field| {
        let field = grammar[field].max_size.filter(|_| *form != Form::List)?
            + grammar.surcharge(*form, field);
        size.checked_add(field)
    })
}
