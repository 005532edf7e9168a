//! What was generated, on a sample of the cases, and who agreed with whom, on all of them.

use std::collections::BTreeMap;

use coincide_semantics::Term;
use coincide_semantics::artifact::Run;
use coincide_semantics::language::claim::{Comparer, Likeness};
use coincide_semantics::term::Node;
use serde::{Deserialize, Serialize};

#[cfg(feature = "cli")]
use crate::base::add_counts;
use crate::generate::Case;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sample {
    pub cases: u64,
    /// How often each occurs in the inputs.
    pub constructors: BTreeMap<String, u64>,
    /// How often the first artifact gave each.
    pub outcomes: BTreeMap<String, u64>,
    /// For each artifact and each one before it: the cases that both finished, and those on which
    /// they differed.
    pub pairs: Vec<Vec<[u64; 2]>>,
}

/// The same while it is being counted, which must cost little.
#[derive(Default)]
pub struct Sampler {
    cases: u64,
    constructors: NameCounts,
    outcomes: NameCounts,
    pairs: Vec<[u64; 2]>,
    /// The cases on which all agreed, which are in no pair yet.
    pub unanimous: u64,
}

/// A name may be in it twice, since names are compared by address.
#[derive(Default)]
struct NameCounts(Vec<(&'static str, u64)>);

impl NameCounts {
    /// A program may answer with ever new constructors.
    const MOST: usize = 500;

    #[inline]
    fn add(&mut self, name: &'static str, count: u64) {
        match self.0.iter().position(|(known, _)| std::ptr::eq(*known, name)) {
            Some(at) => self.0[at].1 += count,
            None if self.0.len() < Self::MOST => self.0.push((name, count)),
            None => {}
        }
    }

    fn add_all(&mut self, other: Self) {
        for (name, count) in other.0 {
            self.add(name, count);
        }
    }

    fn by_name(&self) -> BTreeMap<String, u64> {
        let mut counts = BTreeMap::new();
        for &(name, count) in &self.0 {
            *counts.entry(name.to_owned()).or_default() += count;
        }
        counts
    }
}

impl Sampler {
    /// One generated case in this many is counted. It is prime, so that every shard has its share.
    const PERIOD: u64 = 31;

    pub fn takes(case: Case) -> bool {
        match case {
            Case::Given(_) => true,
            Case::Enumerated(number) | Case::Random(number) => number.is_multiple_of(Self::PERIOD),
        }
    }

    pub fn count(&mut self, input: &Term, runs: &[Run]) {
        self.cases += 1;
        for node in input.nodes().iter().filter(|node| !matches!(node, Node::List(_))) {
            self.constructors.add(node.head(), 1);
        }
        if let Some(first) = runs.first() {
            self.outcomes.add(first.outcome.head(), 1);
        }
    }

    pub fn compare(&mut self, runs: &[Run], comparer: Option<Comparer>) {
        self.pairs.resize(runs.len() * runs.len().saturating_sub(1) / 2, [0; 2]);
        let pairs = runs
            .iter()
            .enumerate()
            .flat_map(|(at, later)| runs[..at].iter().map(move |earlier| (earlier, later)));
        for ((a, b), [compared, differed]) in
            pairs.zip(&mut self.pairs).filter(|((a, b), _)| a.is_finished() && b.is_finished())
        {
            *compared += 1;
            *differed += u64::from(comparer.map_or_else(
                || a.outcome != b.outcome,
                |Comparer { likeness, .. }| matches!(likeness(a, b), Likeness::Different(_)),
            ));
        }
    }

    pub fn add(&mut self, other: Self) {
        self.cases += other.cases;
        self.unanimous += other.unanimous;
        self.constructors.add_all(other.constructors);
        self.outcomes.add_all(other.outcomes);
        add_pairs(&mut self.pairs, &other.pairs);
    }

    pub fn finish(&self, artifacts: usize) -> Sample {
        let counts = self.pairs.iter().copied().chain(std::iter::repeat([0; 2]));
        let mut counts = counts.map(|[compared, differed]| [compared + self.unanimous, differed]);
        let pairs = (0..artifacts).map(|earlier| counts.by_ref().take(earlier).collect()).collect();
        Sample {
            cases: self.cases,
            constructors: self.constructors.by_name(),
            outcomes: self.outcomes.by_name(),
            pairs,
        }
    }
}

#[cfg(feature = "cli")]
impl Sample {
    pub fn add(&mut self, other: Self) {
        self.cases = self.cases.saturating_add(other.cases);
        add_counts(&mut self.constructors, other.constructors);
        add_counts(&mut self.outcomes, other.outcomes);
        for (ours, theirs) in self.pairs.iter_mut().zip(other.pairs) {
            add_pairs(ours, &theirs);
        }
    }
}

fn add_pairs(sums: &mut Vec<[u64; 2]>, counts: &[[u64; 2]]) {
    sums.resize(sums.len().max(counts.len()), [0; 2]);
    for (sum, count) in sums.iter_mut().flatten().zip(counts.iter().flatten()) {
        *sum = sum.saturating_add(*count);
    }
}
