//! How likely each production is in a hole of one input.

use coincide_semantics::Choices;
use coincide_semantics::artifact::probe::Part;
use coincide_semantics::grammar::SortId;

use super::facts::{Construct, GrammarFacts, ProductionFacts};
use crate::edit::draft::{Draft, Slot};

/// A hole with more room than this is worth a binder.
const ROOM_FOR_A_SCOPE: usize = 8;
/// By how much a production may exceed a hole's room, so that large ones get a chance in small holes.
const SLACK: usize = 3;

pub struct ProductionWeights {
    /// By sort.
    sorts: Vec<SortStyle>,
    /// By the production's number in the whole grammar.
    candidates: Vec<Candidate>,
    /// Kept for its allocation.
    weights: Vec<f32>,
}

/// What an input does with a sort.
pub struct SortStyle {
    /// The numbers of its productions.
    first: usize,
    count: usize,
    /// Its share of the room that its parent has, beside the other fields.
    pub appetite: usize,
    /// The most room that it gets from its parent.
    pub most_room: usize,
    /// How soon its recursion ends.
    brevity: f32,
}

/// What an input does with a production.
struct Candidate {
    weight: f32,
    facts: ProductionFacts,
    /// How often the run has met it so far.
    uses: u16,
}

impl ProductionWeights {
    pub fn new(grammar_facts: &GrammarFacts, choices: &mut Choices) -> Self {
        let mut sorts = Vec::new();
        let mut candidates = Vec::new();
        // Of every 8 productions, how many are all but left out.
        let omitted = *choices.pick(&[0, 2, 3, 4]);
        for sort in &grammar_facts.0 {
            sorts.push(SortStyle {
                first: candidates.len(),
                count: sort.productions.len(),
                appetite: sort.appetite * *choices.pick(&[1, 2, 2, 4]),
                // Without a limit, expressions would leave no room for statements.
                most_room: if sort.is_inner_tree {
                    *choices.pick(&[0, 2, 3, 5, usize::MAX])
                } else {
                    usize::MAX
                },
                brevity: *choices.pick(&[4.0, 8.0, 24.0]),
            });
            for &facts in &sort.productions {
                let favour: f32 = *choices.pick(&[1.0, 1.0, 2.0, 4.0]);
                let favour = if choices.chance(omitted, 8) { 0.002 } else { favour };
                let weight = match facts.construct {
                    Construct::Variable => 5.0 * favour.max(1.0),
                    _ if facts.excess == 0 => favour.max(0.5),
                    _ => favour,
                };
                candidates.push(Candidate { weight: weight * facts.weight, facts, uses: 0 });
            }
        }
        Self { sorts, candidates, weights: Vec::new() }
    }

    pub fn sort_style(&self, sort: SortId) -> &SortStyle {
        &self.sorts[sort.index()]
    }

    fn number(&self, slot: &Slot) -> usize {
        self.sort_style(slot.sort).first + slot.production
    }

    /// Notes that the run has met a node.
    pub fn count(&mut self, slot: &Slot) {
        let number = self.number(slot);
        self.candidates[number].uses += 1;
    }

    pub fn uncount(&mut self, slot: &Slot) {
        let number = self.number(slot);
        self.candidates[number].uses -= 1;
    }

    /// One of the productions of a hole's sort, which adds at most `free` to the draft.
    pub fn choose(
        &mut self,
        draft: &Draft,
        hole: Part,
        hole_use: HoleUse,
        free: usize,
        choices: &mut Choices,
    ) -> usize {
        let slot = &draft[hole];
        let sort_style = &self.sorts[slot.sort.index()];
        if sort_style.count == 1 {
            return 0;
        }
        let candidates = &self.candidates[sort_style.first..][..sort_style.count];
        // Where small terms keep failing, it may be that only a larger one will do.
        let room = slot.room + choices.below(1 + slot.times_blamed * 3 / 2);
        let ending = sort_style.chance_of_ending(slot, hole_use);

        // Those that end the recursion share `ending` among them, and those that recur the rest.
        let mut ending_total = 0.0;
        let mut recurring_total = 0.0;
        self.weights.clear();
        for candidate in candidates {
            let weight = candidate.weight_in(slot);
            if candidate.facts.recurs {
                recurring_total += weight;
            } else {
                ending_total += weight;
            }
            self.weights.push(weight);
        }
        let ending_scale = ending / ending_total;
        let recurring_scale = (1.0 - ending) / recurring_total;

        // Each weight is adjusted for this hole, and replaced by the running sum.
        let mut sum = 0.0;
        for (which, (candidate, weight)) in candidates.iter().zip(&mut self.weights).enumerate() {
            if candidate.facts.excess <= free.min(room + SLACK) {
                let scale = if candidate.facts.recurs { recurring_scale } else { ending_scale };
                sum += *weight * scale * candidate.penalty(which, slot, room);
            }
            *weight = sum;
        }

        const GRAIN: usize = 1 << 20;
        let draw = sum * (choices.below(GRAIN) as f32 / GRAIN as f32);
        self.weights.partition_point(|&sum| sum <= draw)
    }
}

impl SortStyle {
    /// The chance of a production that doesn't recur. It rises as room runs out, and with failures.
    fn chance_of_ending(&self, hole: &Slot, hole_use: HoleUse) -> f32 {
        if hole_use == HoleUse::Site && hole.room > 1 {
            return 0.1;
        }
        let urge = self.brevity * (1 + hole.times_blamed / 3) as f32;
        (urge / (1 + hole.room).pow(2) as f32).min(0.8)
    }
}

/// What a hole is to the step that fills it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum HoleUse {
    /// The place that it set out to enlarge.
    Site,
    Field,
}

impl Candidate {
    /// A factor below 1 if this production, numbered `which`, has failed in the hole or is too large.
    fn penalty(&self, which: usize, hole: &Slot, room: usize) -> f32 {
        match self.facts.construct {
            // Another name may do.
            Construct::Variable => 0.8_f32.powi(hole.times_blamed.min(16) as i32),
            _ if hole.was_blamed_with(which) => 0.05,
            Construct::Binder | Construct::Other if self.facts.excess > room => 0.1,
            _ => 1.0,
        }
    }

    /// What is easy to get right would crowd out the rest, so each use makes it less likely.
    fn weight_in(&self, hole: &Slot) -> f32 {
        let crowding = f32::from(1 + self.uses).powi(2);
        match self.facts.construct {
            Construct::Variable => self.weight,
            Construct::Binder if hole.room > ROOM_FOR_A_SCOPE => 5.0 * self.weight / crowding,
            _ => self.weight / crowding,
        }
    }
}
