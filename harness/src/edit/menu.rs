//! Picks a production for a size, by the weights that a swarm gives.
//!
//! A term's spare size is how much larger than the smallest of its sort it should be. Spare sizes
//! that the same productions can fill form a band. Each band has a roulette wheel of those
//! productions, so a choice costs one look-up.

use std::ops::Range;

use coincide_semantics::Choices;
use coincide_semantics::grammar::{Form, Grammar, Production, Sort};

use super::swarm::{Swarm, USUAL};

/// A subterm with this much spare size counts as large, and may favour one production to nest deeply.
const TRUNK_SIZE: usize = 7;

/// Whether a term is the last of several fields.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Side {
    Front,
    Back,
}

/// The productions of one sort, by the spare sizes that they can fill.
pub struct Menu {
    /// The number of its first recipe.
    first: usize,
    /// By production.
    declared: Vec<Declared>,
    /// As drawn for this input.
    weights: Vec<u64>,
    /// In ascending order of size.
    bands: Vec<Band>,
    /// For each band and side, recipes in proportion to their weights.
    wheels: Vec<[Wheel; 2]>,
    /// Whether the bands start at 0, 1, 2 and so on.
    is_dense: bool,
    is_deep: bool,
}

struct Declared {
    weight: u64,
    /// Whether it is a leaf of a recursive sort that holds no atom.
    is_constant: bool,
}

struct Band {
    from_spare: usize,
    /// Its productions. Empty if they are those of the band before, or if there are none.
    members: Vec<usize>,
}

const SLOTS: usize = 32;
type Wheel = [u32; SLOTS];

impl Menu {
    pub fn new(grammar: &Grammar, sort: &Sort, first: usize) -> Self {
        let bands = bands(grammar, sort);
        let declared = |production: &Production| Declared {
            weight: production.weight.into(),
            is_constant: sort.is_deep && production.fields.is_empty() && !production.form.is_atom(),
        };
        Self {
            first,
            declared: sort.productions.iter().map(declared).collect(),
            weights: vec![0; sort.productions.len()],
            wheels: vec![[[first as u32; SLOTS]; 2]; bands.len()],
            is_dense: bands.iter().enumerate().all(|(at, band)| band.from_spare == at),
            is_deep: sort.is_deep,
            bands,
        }
    }

    pub fn recipes(&self) -> Range<usize> {
        self.first..self.first + self.weights.len()
    }

    /// Draws new weights.
    #[inline]
    pub fn reweigh(&mut self, swarm: Swarm, choices: &mut Choices) {
        if self.weights.len() == 1 {
            return;
        }
        self.reweigh_side(Side::Front, swarm, choices);
        if swarm.is_sided && self.is_deep {
            self.reweigh_side(Side::Back, swarm, choices);
        }
    }

    /// Draws the weights for this side, and for the back too if it is the front.
    fn reweigh_side(&mut self, side: Side, swarm: Swarm, choices: &mut Choices) {
        for (weight, declared) in self.weights.iter_mut().zip(&self.declared) {
            *weight = declared.weight * swarm.factor(declared.is_constant, choices);
        }
        // There must be a way to grow and a way to stop.
        for band in [&self.bands[self.bands.len() - 1], &self.bands[0]] {
            if band.total(&self.weights) == 0 {
                self.weights[*choices.pick(&band.members)] = USUAL;
            }
        }

        let mut wheel = [0; SLOTS];
        for (at, (band, place)) in self.bands.iter().zip(&mut self.wheels).enumerate() {
            if at + 1 == self.bands.len() && self.is_deep && swarm.has_trunk {
                self.weights[*choices.pick(&band.members)] += 16 * band.total(&self.weights);
            }
            // A band that has no weight keeps the wheel of the one before.
            band.fill(&mut wheel, &self.weights, self.first, choices);
            place[side as usize] = wheel;
            place[Side::Back as usize] = wheel;
        }
    }

    /// The recipe for a term with at most `spare` size over the least, and as near to that as the
    /// weights allow, given a random `fraction` of 2^32.
    #[inline(always)]
    pub fn choose(&self, side: Side, spare: usize, fraction: u32) -> usize {
        let band = if self.is_dense {
            spare.min(self.wheels.len() - 1)
        } else {
            self.bands.partition_point(|band| band.from_spare <= spare) - 1
        };
        let slot = (fraction >> (32 - SLOTS.ilog2())) as usize;
        self.wheels[band][side as usize][slot] as usize
    }
}

impl Band {
    fn total(&self, weights: &[u64]) -> u64 {
        self.members.iter().map(|&member| weights[member]).sum()
    }

    #[inline]
    fn fill(&self, wheel: &mut Wheel, weights: &[u64], first: usize, choices: &mut Choices) {
        let total = self.total(weights);
        if total == 0 {
            return;
        }
        // Where each slot lies among the weights. Even spacing from a random start gives the
        // lightest production its share over many inputs, but in a long list it would keep
        // neighbours from ever meeting.
        let mut marks = [0.0; SLOTS];
        let start = choices.below(256) as f32 / 256.0;
        for (slot, mark) in (0_u8..).zip(&mut marks) {
            *mark = (f32::from(slot) + start) / SLOTS as f32;
        }
        if self.members.len() > SLOTS {
            marks.fill_with(|| choices.below(1 << 16) as f32 / 65_536.0);
        }

        let mut sum = 0;
        for &member in self.members.iter().filter(|&&member| weights[member] > 0) {
            let from = sum as f32 / total as f32;
            for (recipe, &mark) in wheel.iter_mut().zip(&marks) {
                *recipe = if mark >= from { (first + member) as u32 } else { *recipe };
            }
            sum += weights[member];
        }
    }
}

fn bands(grammar: &Grammar, sort: &Sort) -> Vec<Band> {
    let band = |from_spare: usize| {
        let size = sort.min_size + from_spare;
        let can_fill = |production: &Production| {
            production.min_size <= size
                && largest_filled(grammar, sort, production).is_none_or(|largest| size <= largest)
        };
        let members = (0..sort.productions.len()).filter(|&at| can_fill(&sort.productions[at]));
        Band { from_spare, members: members.collect() }
    };
    let mut bands: Vec<_> = band_starts(grammar, sort).into_iter().map(band).collect();

    while bands.last().is_some_and(|band| band.members.is_empty()) {
        bands.pop();
    }
    for at in (1..bands.len() - 1).rev() {
        if bands[at].members == bands[at - 1].members {
            bands[at].members.clear();
        }
    }
    bands
}

/// The spare sizes at which a production starts or ceases to fit, in ascending order.
fn band_starts(grammar: &Grammar, sort: &Sort) -> Vec<usize> {
    let mut starts = Vec::new();
    for production in &sort.productions {
        starts.push(production.min_size - sort.min_size);
        if let Some(largest) = largest_filled(grammar, sort, production) {
            starts.push(largest + 1 - sort.min_size);
        }
    }
    if sort.is_deep {
        starts.push(TRUNK_SIZE);
    }
    starts.sort_unstable();
    starts.dedup();

    // If all are small, each size gets a band, which can then be found without a search.
    match starts.last() {
        Some(&last) if last <= TRUNK_SIZE => (0..=last).collect(),
        _ => starts,
    }
}

/// The largest size that a production is chosen for, if there is one. Only a recursive sort has to
/// choose a production that uses up its size.
fn largest_filled(grammar: &Grammar, sort: &Sort, production: &Production) -> Option<usize> {
    let Production { form, fields, .. } = production;
    if !sort.is_deep || *form == Form::List {
        return None;
    }
    fields.iter().try_fold(form.own_size(), |size, &field| {
        size.checked_add(grammar[field].max_size? + grammar.surcharge(*form, field))
    })
}
