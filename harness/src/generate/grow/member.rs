//! An input that has worked, with what is needed to edit it.

use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::grammar::Layout;

use super::features::features;
use super::grammar_info::GrammarInfo;
use super::outline::Outline;
use crate::generate::corpus::Feature;

/// An input of more nodes is not grown, as each try of an edit costs a pass over all of them.
pub const LARGEST_GROWN: usize = 2000;

pub struct Member {
    pub term: Arc<Term>,
    pub layout: Layout,
    /// In order, each with a node that has it.
    pub features: Vec<(Feature, usize)>,
    /// A hash of its outcome.
    pub outcome: u64,
}

impl Member {
    /// None if the term is too large to be grown, or doesn't fit the grammar.
    pub fn new(info: &GrammarInfo, term: Arc<Term>, outcome: u64) -> Option<Arc<Self>> {
        let grammar = &info.language.grammar;
        let layout = grammar.layout(&term).filter(|_| term.nodes().len() <= LARGEST_GROWN)?;
        let features = features(Outline { grammar, info, nodes: term.nodes(), layout: &layout });
        Some(Arc::new(Self { term, layout, features, outcome }))
    }

    pub fn has(&self, wanted: Feature) -> bool {
        self.features.binary_search_by_key(&wanted, |(own, _)| *own).is_ok()
    }

    /// The features that it has and its parent, if any, doesn't.
    pub fn new_features(&self, parent: Option<&Self>) -> impl Iterator<Item = Feature> {
        let all = self.features.iter().map(|(each, _)| *each);
        all.filter(move |each| parent.is_none_or(|parent| !parent.has(*each)))
    }
}
