//! Finds a language's de Bruijn indices by asking its precondition.
//!
//! An integer is an index if, in the place of a leaf, a small one is sometimes accepted and a large
//! one never. The fields that bind are those which best explain how large it may be at each leaf.

use coincide_semantics::grammar::{Form, Grammar, Indices, Layout, Production, ProductionId};
use coincide_semantics::term::Node;
use coincide_semantics::{Choices, Language, Term};

use super::builder::Builder;

/// How many accepted inputs are examined. Each of their leaves costs a few calls of the precondition.
const INDEX_SAMPLES: usize = 150;
/// How many inputs are drawn at most to find those, since a precondition may accept very few.
const INDEX_DRAWS: u64 = 4000;
/// By how much one may exceed the smallest input. Small inputs are accepted more often.
const INDEX_SAMPLE_ROOM: usize = 9;
/// The greatest index that is tried at a leaf, as such small inputs have few binders.
const LARGEST_INDEX_TRIED: i64 = 3;
/// No such input has binders for an index this large, so an integer that can be it is no index.
const UNBOUND_INDEX: i64 = 40;
/// An integer that takes more binding fields than this to explain is no index.
const MOST_BINDERS: usize = 32;

/// A production, and the position of one of its fields.
type Field = (ProductionId, usize);

/// An input that the precondition accepts.
struct Sample {
    term: Term,
    layout: Layout,
}

/// The fields on the way to a leaf, and the greatest index that is accepted there.
struct Finding {
    path: Vec<Field>,
    greatest: Option<i64>,
}

/// A family for each production that is an index. They are worked out once.
pub fn indices(language: &Language) -> &[Indices] {
    language.grammar.binding().indices.get_or_init(|| find_indices(language))
}

fn find_indices(language: &Language) -> Vec<Indices> {
    let candidates = integer_leaves(&language.grammar);
    if candidates.is_empty() || !language.is_guarded() {
        return Vec::new();
    }
    let samples = accepted_samples(language);
    candidates.into_iter().filter_map(|variable| family(language, &samples, variable)).collect()
}

/// The productions of recursive sorts that are an integer, or a record of just one.
fn integer_leaves(grammar: &Grammar) -> Vec<ProductionId> {
    let mut found = Vec::new();
    for (id, sort) in grammar.sorts().filter(|(_, sort)| sort.is_deep) {
        for (number, production) in sort.productions.iter().enumerate() {
            if is_an_integer(grammar, production) {
                found.push((id, number));
            }
        }
    }
    found
}

fn is_an_integer(grammar: &Grammar, production: &Production) -> bool {
    match (production.form, &production.fields[..]) {
        (Form::Record(_), &[only]) => match &grammar[only].productions[..] {
            [atom] => is_an_integer(grammar, atom) && atom.fields.is_empty(),
            _ => false,
        },
        (form, _) => matches!(form, Form::Integer(_)),
    }
}

fn accepted_samples(language: &Language) -> Vec<Sample> {
    let mut builder = Builder::new(language);
    let least = language.grammar[language.grammar.root()].min_size;
    let drawn = (0..INDEX_DRAWS).filter_map(|seed| {
        let mut term = Term::blank();
        builder.input(&mut Choices::from_seed(seed), least + INDEX_SAMPLE_ROOM, &mut term);
        if term.size() <= least + 1 || !language.accepts(&term) {
            return None;
        }
        Some(Sample { layout: language.grammar.layout(&term)?, term })
    });
    drawn.take(INDEX_SAMPLES).collect()
}

/// None if the production `variable` doesn't behave as an index.
fn family(language: &Language, samples: &[Sample], variable: ProductionId) -> Option<Indices> {
    let grammar = &language.grammar;
    let (sort, number) = variable;
    let production = &grammar[sort].productions[number];
    let integer =
        production.fields.first().map_or(production, |&only| &grammar[only].productions[0]);
    let too_large =
        (LARGEST_INDEX_TRIED..=UNBOUND_INDEX).rfind(|&index| integer.admits(&Node::Int(index)))?;

    let mut findings = Vec::new();
    for Sample { term, layout } in samples {
        for (at, place) in layout.0.iter().enumerate() {
            if place.sort != sort || place.size > production.min_size {
                continue;
            }
            let accepts = |index: i64| {
                let mut nodes = term.nodes().to_vec();
                nodes
                    .splice(at..place.end, production.head().into_iter().chain([Node::Int(index)]));
                let changed = Term::from_nodes(nodes);
                grammar.layout(&changed).is_some() && language.accepts(&changed)
            };

            // An index can't exceed the number of fields around it.
            let path = path_to(layout, at);
            if too_large > path.len() as i64 && accepts(too_large) {
                return None;
            }
            let greatest = (0..=LARGEST_INDEX_TRIED).rfind(|&index| accepts(index));
            findings.push(Finding { path, greatest });
        }
    }

    let binders = binders(&findings);
    (!binders.is_empty()).then_some(Indices { variable, binders })
}

fn path_to(layout: &Layout, at: usize) -> Vec<Field> {
    let field = |parent: usize| {
        let place = layout.0[parent];
        let position = layout.children(parent).take_while(|&child| child <= at).count() - 1;
        ((place.sort, place.production), position)
    };
    layout.ancestors(at).map(field).collect()
}

/// Adds one field after another, until every index that was accepted has a binder. Empty if that
/// takes too many.
fn binders(findings: &[Finding]) -> Vec<Field> {
    let mut binders = Vec::new();
    loop {
        let unexplained: Vec<_> =
            findings.iter().filter(|finding| !finding.is_explained_by(&binders)).collect();

        // The share of the leaves under a field that are yet to be explained, in thousandths.
        let score = |field: &&Field| {
            let is_under_it = |finding: &&Finding| finding.path.contains(field);
            let explained = unexplained.iter().copied().filter(is_under_it).count();
            1000 * explained / (2 + findings.iter().filter(is_under_it).count())
        };
        match unexplained.iter().flat_map(|finding| &finding.path).max_by_key(score) {
            Some(_) if binders.len() == MOST_BINDERS => return Vec::new(),
            Some(&best) => binders.push(best),
            None => return binders,
        }
    }
}

impl Finding {
    /// Whether enough of these binders lie around the leaf for its greatest index.
    fn is_explained_by(&self, binders: &[Field]) -> bool {
        let times_bound = |field| binders.iter().filter(|binder| *binder == field).count();
        let depth: usize = self.path.iter().map(times_bound).sum();
        self.greatest.is_none_or(|index| index < depth as i64)
    }
}
