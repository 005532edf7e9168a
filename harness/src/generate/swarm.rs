//! Picks productions. Each input leaves some out and favours others (swarm testing), since a bug
//! often needs one feature many times and another not at all.

use coincide_semantics::Choices;
use coincide_semantics::grammar::{Form, Grammar, Production, Sort};

/// The productions of one sort, by the sizes that they can fill.
pub struct Menu {
    /// As declared, and as drawn for this input.
    declared: Vec<u32>,
    weights: Vec<u32>,
    /// In ascending order of size. The first and the last always have some weight.
    bands: Vec<Band>,
    /// The last band starts at this size, and the first ends before that one.
    last_from: usize,
    first_until: usize,
}

struct Band {
    from_size: usize,
    members: Vec<usize>,
    total: u32,
    /// Running totals, filled up with `i32::MAX`. The first eight are counted without a branch.
    sums: [i32; 8],
    more_sums: Vec<i32>,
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
            let more_sums = vec![0; members.len().saturating_sub(8)];
            (!members.is_empty()).then_some(Band {
                from_size,
                members,
                total: 0,
                sums: [i32::MAX; 8],
                more_sums,
            })
        };
        let bands: Vec<_> = edges.into_iter().filter_map(band).collect();
        Self {
            declared: sort.productions.iter().map(|production| production.weight).collect(),
            weights: vec![0; sort.productions.len()],
            last_from: bands.last().map_or(0, |band| band.from_size),
            first_until: bands.get(1).map_or(usize::MAX, |band| band.from_size),
            bands,
        }
    }

    /// Draws new weights. `omitted` of every 8 productions get none.
    #[inline]
    pub fn reweigh(&mut self, omitted: usize, choices: &mut Choices) {
        if self.weights.len() == 1 {
            return;
        }
        let mut bits = 0;
        for (index, (weight, declared)) in self.weights.iter_mut().zip(&self.declared).enumerate() {
            // Five bits for each production, six to a draw.
            if index % 6 == 0 && omitted > 0 {
                bits = choices.below(1 << (5 * (self.declared.len() - index).min(6)));
            }
            *weight = declared * u32::from(bits % 32 / 4 + omitted < 8) * [1, 1, 2, 6][bits % 4];
            bits /= 32;
        }
        let last = self.bands.len() - 1;
        for (at, band) in self.bands.iter_mut().enumerate().rev() {
            band.add_up(&self.weights);
            // There must be a way to grow and a way to stop.
            if band.total == 0 && (at == 0 || at == last) {
                self.weights[*choices.pick(&band.members)] = 1;
                band.add_up(&self.weights);
            }
        }
    }

    /// A production for a term of at most `size`, and as near to it as the weights allow.
    #[inline(always)]
    pub fn choose(&self, size: usize, choices: &mut Choices) -> usize {
        if self.weights.len() == 1 {
            return 0;
        }
        let at = if size >= self.last_from {
            self.bands.len() - 1
        } else if size < self.first_until {
            0
        } else {
            self.bands
                .iter()
                .rposition(|band| band.from_size <= size && band.total > 0)
                .unwrap_or(0)
        };
        let band = &self.bands[at];
        let draw = choices.below(band.total as usize) as i32;
        let passed = band.sums.iter().map(|&sum| u32::from(sum <= draw)).sum::<u32>() as usize;
        band.members[if passed < 8 {
            passed
        } else {
            8 + band.more_sums.partition_point(|&sum| sum <= draw)
        }]
    }
}

impl Band {
    #[inline]
    fn add_up(&mut self, weights: &[u32]) {
        self.total = 0;
        for (at, &member) in self.members.iter().enumerate() {
            self.total += weights[member];
            *self.sums.get_mut(at).unwrap_or_else(|| &mut self.more_sums[at - 8]) =
                self.total as i32;
        }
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
