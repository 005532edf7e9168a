//! Learns from the runs of grown inputs, and chooses which of them join the corpus.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::mem::take;
use std::sync::Arc;

use coincide_semantics::{Language, Term};

use super::child::Lineage;
use super::grammar_info::GrammarInfo;
use super::member::Member;
use super::outcomes::Outcomes;
use super::pruning::{Probe, Pruning};
use crate::generate::corpus::{Entry, Feature, Shelf};

/// One case in this many is pruned, since each takes several more cases as probes.
const PRUNED_ONE_IN: usize = 14;

pub struct Grower<'a> {
    pub info: GrammarInfo<'a>,
    outcomes: Outcomes,
    epochs: u64,
    /// How often an input has been pruned for the sake of each feature.
    attempts: BTreeMap<Feature, u32>,
    /// Those that are under way.
    prunings: Vec<Pruning>,
    /// The first random cases of the next epoch, each with its place in `prunings`.
    probes: Vec<(usize, Probe)>,
}

/// An input that has been run.
pub struct Offspring {
    member: Option<Arc<Member>>,
    lineage: Lineage,
    /// A hash, or None if the run failed.
    outcome: Option<u64>,
}

impl<'a> Grower<'a> {
    pub fn new(language: &'a Language) -> Self {
        let (attempts, prunings, probes) = Default::default();
        let outcomes = Outcomes::new();
        Self { info: GrammarInfo::of(language), outcomes, epochs: 0, attempts, prunings, probes }
    }

    pub fn probe(&self, number: usize) -> Option<&Term> {
        self.probes.get(number).map(|(_, probe)| &probe.input)
    }

    pub fn probe_count(&self) -> usize {
        self.probes.len()
    }

    pub fn offspring(
        &self,
        input: &Arc<Term>,
        lineage: Lineage,
        outcome: Option<u64>,
    ) -> Offspring {
        let is_a_candidate = !matches!(lineage, Lineage::Probe(_));
        let member = outcome
            .filter(|_| is_a_candidate)
            .and_then(|outcome| Member::new(&self.info, input.clone(), outcome));
        Offspring { member, lineage, outcome }
    }

    /// Takes in the runs of an epoch, and prepares the probes of the next.
    pub fn learn(&mut self, offspring: Vec<Offspring>, kept: &mut Shelf) {
        let quota = offspring.len().div_ceil(PRUNED_ONE_IN);
        let mut candidates = self.record_runs(offspring);
        self.epochs += 1;
        // An outcome may turn out to be dull only after inputs that give it were kept.
        if self.epochs.is_power_of_two() {
            kept.retain(|entry| !self.outcomes.is_dull(entry.outcome));
        }
        for pruning in take(&mut self.prunings) {
            match pruning.next_round(&self.info) {
                Some(next) => self.prunings.push(next),
                None => admit(&pruning, kept),
            }
        }
        // Floats that aren't negative are in the order of their bits.
        candidates.sort_by_cached_key(|candidate| Reverse(self.promise(candidate, kept).to_bits()));
        for chosen in candidates.into_iter().take(quota) {
            for new in chosen.member.new_features(chosen.parent.as_deref()) {
                *self.attempts.entry(new).or_default() += 1;
            }
            self.prunings.push(chosen);
        }

        self.probes.clear();
        for (number, pruning) in self.prunings.iter_mut().enumerate() {
            let probes = pruning.probes(&self.info);
            self.probes.extend(probes.into_iter().map(|probe| (number, probe)));
        }
    }

    /// Updates the prunings, and gives the inputs that may be worth pruning.
    fn record_runs(&mut self, offspring: Vec<Offspring>) -> Vec<Pruning> {
        let mut candidates = Vec::new();
        for Offspring { member, lineage, outcome } in offspring {
            if let Lineage::Probe(number) = lineage {
                let (pruning, probe) = &self.probes[number];
                self.prunings[*pruning].note(probe, outcome);
            }
            if let Some(member) = member.filter(|member| self.may_matter(member, &lineage)) {
                candidates.push(Pruning::new(member, lineage.parent().cloned()));
            }
        }
        candidates
    }

    /// Whether an input is likely to have new code that affects its outcome.
    fn may_matter(&mut self, member: &Member, lineage: &Lineage) -> bool {
        match lineage {
            Lineage::Child { parent, is_on_run_path } if parent.outcome == member.outcome => {
                (*is_on_run_path && !self.outcomes.is_dull(member.outcome))
                    || self.outcomes.are_all_alike()
            }
            _ => {
                self.outcomes.count(member.outcome);
                !self.outcomes.is_dull(member.outcome)
            }
        }
    }

    /// High for a small input with a new feature that is rare, and has seldom been pruned for.
    fn promise(&self, Pruning { member, parent, .. }: &Pruning, kept: &Shelf) -> f32 {
        let size = member.term.nodes().len();
        let worth = |new: Feature| {
            let gain = match kept.least_with(new) {
                None => 1.0,
                Some(least) if size < least => 0.3,
                Some(_) => 0.05,
            };
            let attempts = self.attempts.get(&new).unwrap_or(&0);
            gain / ((1 + attempts) as f32 * (10 + kept.len_of(new.group)) as f32)
        };
        let best = member.new_features(parent.as_deref()).map(worth).fold(0.0, f32::max);
        // Without a cost for size, inputs would fill up with whatever is easiest to add.
        best / (10 + size) as f32
    }
}

/// Keeps a pruned input for the features of its live code. It becomes the latest only for those that
/// its parent lacks, or one input would soon be the latest for all.
fn admit(pruning: &Pruning, kept: &mut Shelf) {
    let Some(are_live) = pruning.live_nodes() else { return };
    let Pruning { member, parent, .. } = pruning;
    for &(each, at) in member.features.iter().filter(|&&(_, at)| are_live[at]) {
        let entry = Entry { input: member.term.clone(), at, outcome: member.outcome };
        kept.admit(each, &entry, parent.as_ref().is_none_or(|parent| !parent.has(each)));
    }
}
