//! The inputs that a search keeps, to make new ones from.
//!
//! An input is kept for a **feature** that it shows, such as an arm that its run reached. Each
//! feature keeps its smallest and its latest input. Picking goes by features, so an input with a
//! rare one is changed as often as all those with a common one together.

use std::sync::Arc;

use coincide_semantics::{Choices, Term};
use indexmap::IndexMap;

use super::shapes::Shapes;

/// Where a feature comes from.
#[derive(Clone, Copy)]
pub enum Signal {
    /// The input is a given source file, which is its own feature.
    Given,
    /// An arm that was reached by a run that gave a value.
    Value,
    /// An arm that was reached by a run that gave an error.
    Error,
    /// An arm that was reached by runs that took different numbers of steps. Between two versions
    /// of a program, those are near the change.
    UnevenSteps,
    /// One construct beside another, in an input that works.
    Structure,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Feature {
    /// Each group is picked as often as any other, however many features it has.
    pub group: u32,
    pub variant: u32,
}

#[derive(Clone)]
pub struct Entry {
    pub input: Arc<Term>,
    /// The node that has the feature, or else the root.
    pub at: usize,
    /// A hash of its outcome, where the signal needs that.
    pub outcome: u64,
}

impl Entry {
    pub fn new(input: Arc<Term>) -> Self {
        Self { input, at: 0, outcome: 0 }
    }

    fn nodes(&self) -> usize {
        self.input.nodes().len()
    }
}

/// The inputs that are kept for one feature.
struct Niche {
    smallest: Entry,
    latest: Entry,
}

/// Which input of some feature to pick.
#[derive(Clone, Copy)]
pub enum Pick {
    Latest,
    Smallest,
    /// The smaller of two smallest ones. In a small input, a change is likelier to land on what matters.
    Small,
}

/// The features of one signal: by group, and then by variant.
#[derive(Default)]
pub struct Shelf(IndexMap<u32, IndexMap<u32, Niche>>);

#[derive(Default)]
pub struct Corpus {
    shelves: [Shelf; Signal::Structure as usize + 1],
    pub tried: Shapes,
}

impl std::ops::Index<Signal> for Corpus {
    type Output = Shelf;

    fn index(&self, signal: Signal) -> &Shelf {
        &self.shelves[signal as usize]
    }
}

impl std::ops::IndexMut<Signal> for Corpus {
    fn index_mut(&mut self, signal: Signal) -> &mut Shelf {
        &mut self.shelves[signal as usize]
    }
}

impl Shelf {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How many features it has.
    pub fn len(&self) -> usize {
        self.0.values().map(IndexMap::len).sum()
    }

    pub fn len_of(&self, group: u32) -> usize {
        self.0.get(&group).map_or(0, IndexMap::len)
    }

    /// The number of nodes of the smallest input that has a feature.
    pub fn least_with(&self, feature: Feature) -> Option<usize> {
        Some(self.0.get(&feature.group)?.get(&feature.variant)?.smallest.nodes())
    }

    /// Keeps an input for a feature if it is the smallest so far. With `is_latest` it also becomes
    /// the latest.
    pub fn admit(&mut self, feature: Feature, entry: &Entry, is_latest: bool) {
        let first = || Niche { smallest: entry.clone(), latest: entry.clone() };
        let niche =
            self.0.entry(feature.group).or_default().entry(feature.variant).or_insert_with(first);
        if entry.nodes() < niche.smallest.nodes() {
            niche.smallest = entry.clone();
        }
        if is_latest {
            niche.latest = entry.clone();
        }
    }

    /// Forgets the other inputs, and the features that only they had.
    pub fn retain(&mut self, is_kept: impl Fn(&Entry) -> bool) {
        for niches in self.0.values_mut() {
            niches.retain(|_, Niche { latest, smallest }| {
                match (is_kept(latest), is_kept(smallest)) {
                    (true, false) => smallest.clone_from(latest),
                    (false, true) => latest.clone_from(smallest),
                    (true, true) => {}
                    (false, false) => return false,
                }
                true
            });
        }
        self.0.retain(|_, niches| !niches.is_empty());
    }

    pub fn pick(&self, which: Pick, choices: &mut Choices) -> Option<&Entry> {
        let (_, group) = self.0.get_index(choices.below(self.0.len()))?;
        let mut niche = || group.get_index(choices.below(group.len())).map(|(_, niche)| niche);
        match which {
            Pick::Latest => Some(&niche()?.latest),
            Pick::Smallest => Some(&niche()?.smallest),
            Pick::Small => {
                [&niche()?.smallest, &niche()?.smallest].into_iter().min_by_key(|each| each.nodes())
            }
        }
    }
}
