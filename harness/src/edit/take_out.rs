//! Takes the matches of patterns out of an input, and leaves as much else as it can.

use coincide_semantics::grammar::NAMES;
use coincide_semantics::language::Editing;
use coincide_semantics::pattern::{Match, Pattern};
use coincide_semantics::term::{Float, Node};
use coincide_semantics::{Language, Term};

use super::tree::{Edit, Tree};

/// Each match costs a pass over the input. After this many nodes in all, it is given up.
const MOST_WORK: usize = 40_000_000;
/// How many variants of `without_matches` are worth trying. The last is the roughest.
pub const REMOVAL_VARIANTS: usize = 4;

/// None if that can't be done. Each `variant` prefers other edits. What is left still meets the
/// language's precondition.
pub fn without_matches(
    language: &Language,
    patterns: &[&Pattern],
    input: &Term,
    variant: usize,
) -> Option<Term> {
    if let Some(rules) = language.rules().filter(|_| language.editing() == Editing::ByRules) {
        return rules.without_matches(patterns, input, variant);
    }
    let grammar = &language.grammar;
    let mut term = input.clone();
    let nodes = term.nodes().len();
    for round in 0..(2 * nodes + 1).min(MOST_WORK / nodes) {
        let ends = term.ends();
        let found =
            patterns.iter().find_map(|pattern| Some((pattern, pattern.find(&term, &ends)?)));
        let Some((pattern, places)) = found else { return Some(term) };
        let tree = Tree::new(grammar, term)?;

        // A changed leaf may make another pattern match, and so on in a circle. Cuts can't.
        let mut edits =
            if round < nodes { changed_leaves(&tree, pattern, &places) } else { Vec::new() };
        edits.extend(cuts(&tree, pattern, &places));
        let count = edits.len().max(1);
        edits.rotate_left((variant * count / (REMOVAL_VARIANTS - 1) + round) % count);
        let mut around = [places[0]].into_iter().chain(tree.layout.ancestors(places[0]));
        if let Some(deletion) = around.find_map(|at| tree.deletion_of(at)) {
            edits.insert(if variant + 1 == REMOVAL_VARIANTS { 0 } else { edits.len() }, deletion);
        }

        term = edits.into_iter().filter_map(|edit| tree.apply(edit)).find(|edited| {
            let ends = edited.ends();
            let is_gone = edited.nodes().len() < tree.len()
                || patterns
                    .iter()
                    .all(|pattern| pattern.match_at(edited, &ends, places[0]).is_none());
            is_gone && grammar.layout(edited).is_some() && language.accepts(edited)
        })?;
    }
    None
}

/// Other leaves in the place of those that the pattern asks for.
fn changed_leaves(tree: &Tree, pattern: &Pattern, places: &Match) -> Vec<Edit> {
    let asked =
        pattern.0.iter().zip(places).filter(|(piece, _)| !piece.is_free() && piece.arity() == 0);
    let edits = asked.flat_map(|(_, &at)| {
        let atoms = match tree.node(at) {
            Node::Str(_) => NAMES[..3].iter().map(|&name| Node::Str(name.into())).collect(),
            Node::Int(_) | Node::Big(_) => [2, 1, 0, -1].map(Node::Int).into(),
            Node::Float(_) => [2.0, 1.0].map(|value| Node::Float(Float::new(value))).into(),
            Node::Bool(value) => vec![Node::Bool(!value)],
            Node::Token(class, _) => {
                let usual = tree.grammar.tokens[*class as usize].texts.iter().take(3).rev();
                usual.map(|text| Node::Token(*class, text.clone())).collect()
            }
            Node::Record(..) | Node::List(_) | Node::File(_) => Vec::new(),
        };
        let atoms = atoms.into_iter().map(move |atom| tree.replace(at, vec![atom]));
        atoms.chain(tree.leaves(at).into_iter().take(3))
    });
    edits.collect()
}

/// Removals of the nodes that the pattern asks for, which keep a child where there is one.
fn cuts(tree: &Tree, pattern: &Pattern, places: &Match) -> Vec<Edit> {
    let asked = pattern.0.iter().zip(places).filter(|(piece, _)| piece.node().is_some());
    let mut edits = Vec::new();
    for (_, &at) in asked.take(8) {
        edits.extend(tree.hoist_children(at).into_iter().take(2));
        edits.extend(tree.deletion_of(at));
    }
    if edits.is_empty() {
        let root = places[0];
        edits = [
            tree.smallest(root),
            tree.leaves(root),
            tree.deletions(root),
            tree.other_constructors(root),
        ]
        .concat();
    }
    edits
}
