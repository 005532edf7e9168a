//! Says how likely an edited input is to work, before it costs a run.

use std::sync::Arc;

use coincide_semantics::grammar::Layout;
use coincide_semantics::{Language, Term};

use super::features::{self, Extent};
use super::grammar_info::GrammarInfo;
use super::odds::Odds;
use super::outline::Outline;
use crate::generate::corpus::Feature;

/// An input of more nodes is not grown, as each try of an edit costs a pass over all of them.
pub const LARGEST_GROWN: usize = 2000;

pub struct Predictor<'a> {
    pub language: &'a Language,
    pub info: GrammarInfo,
    pub odds: Odds,
}

/// An input that has been run, with what is needed to edit it.
pub struct Member {
    pub term: Arc<Term>,
    pub layout: Layout,
    /// In order, each with a node that has it.
    pub features: Vec<(Feature, usize)>,
    /// A hash of its outcome.
    pub outcome: u64,
}

impl Member {
    pub fn has(&self, wanted: Feature) -> bool {
        self.features.binary_search_by_key(&wanted, |(own, _)| *own).is_ok()
    }
}

/// The features that a child has and its parent, if any, doesn't.
pub fn new_features<'a>(
    features: &'a [(Feature, usize)],
    parent: Option<&'a Member>,
) -> impl Iterator<Item = Feature> + Clone {
    let all = features.iter().map(|(each, _)| *each);
    all.filter(move |each| parent.is_none_or(|parent| !parent.has(*each)))
}

impl<'a> Predictor<'a> {
    pub fn new(language: &'a Language) -> Self {
        Self { language, info: GrammarInfo::of(language), odds: Odds::default() }
    }

    /// The chance that `child` works, given that `parent` does.
    pub fn odds(&self, parent: &Member, child: &Term) -> f32 {
        let language = self.language;
        if language.is_guarded() {
            // Renumbering may take an index out of its type's range.
            let fits = self.info.indices.is_empty() || language.grammar.layout(child).is_some();
            return f32::from(fits && language.accepts(child));
        }
        let Some(layout) = language.grammar.layout(child) else { return 0.0 };
        let risks = self.features(child, &layout, Extent::Risks);
        self.odds.of_all(new_features(&risks, Some(parent)))
    }

    /// None if the term is too large to be grown, or doesn't fit the grammar.
    pub fn member(&self, term: Arc<Term>, outcome: u64) -> Option<Arc<Member>> {
        if term.nodes().len() > LARGEST_GROWN {
            return None;
        }
        let layout = self.language.grammar.layout(&term)?;
        let features = self.features(&term, &layout, Extent::All);
        Some(Arc::new(Member { term, layout, features, outcome }))
    }

    fn features(&self, term: &Term, layout: &Layout, extent: Extent) -> Vec<(Feature, usize)> {
        let grammar = &self.language.grammar;
        features::features(
            Outline { grammar, info: &self.info, nodes: term.nodes(), layout },
            extent,
        )
    }
}
