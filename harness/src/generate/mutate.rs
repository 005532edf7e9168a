//! Variations on an input that is known to be interesting.

use coincide_semantics::grammar::Place;
use coincide_semantics::limits::MAX_DEPTH;
use coincide_semantics::{Choices, Term};

use super::Generator;

impl Generator<'_> {
    /// `term` with one subterm changed, unless that would make it larger than `limit`.
    pub fn mutated(&mut self, term: &Term, limit: usize, choices: &mut Choices) -> Option<Term> {
        let grammar = &self.language.grammar;
        let places = grammar.layout(term)?.0;
        let nodes = term.nodes();
        let at = choices.below(places.len());
        let Place { sort, end, size, .. } = places[at];
        let mut out = nodes[..at].to_vec();
        self.restyle(choices);
        match choices.below(4) {
            // A copy of another subterm, so that the same code occurs twice.
            0 => {
                let peers: Vec<_> = (0..places.len()).filter(|&i| places[i].sort == sort).collect();
                let peer = *choices.pick(&peers);
                out.extend_from_slice(&nodes[peer..places[peer].end]);
            }
            // The same subterm in a new context.
            1 => {
                self.write(sort, grammar[sort].min_size + 1 + choices.below(6), choices, &mut out);
                let context = at..out.len();
                out.extend_from_slice(&nodes[end..]);
                let wrapped = grammar.layout(&Term::from_nodes(out.clone()))?.0;
                let holes: Vec<_> = context.clone().filter(|&i| wrapped[i].sort == sort).collect();
                let hole = holes[holes.len() - 1 - choices.below(holes.len() - 1)];
                out.truncate(context.end);
                out.splice(hole..wrapped[hole].end, nodes[at..end].iter().cloned());
            }
            _ => self.write(
                sort,
                grammar[sort].min_size + choices.below(size + 4),
                choices,
                &mut out,
            ),
        }
        out.extend_from_slice(&nodes[end..]);
        let mutant = Term::from_nodes(out);
        let is_shallow = mutant.nodes().len() < MAX_DEPTH || mutant.depth() <= MAX_DEPTH;
        (mutant.size() <= limit && is_shallow).then_some(mutant)
    }
}
