//! A way out of a local minimum: shrink other witnesses of the same kind, from nearby or from afresh.

use coincide_semantics::{Choices, Language, Term};

use super::edits::{Edit, Tree};
use super::passes::{Oracle, Shrinker};
use crate::generate::{Generator, Plan};

/// It gives up after this many starts in a row that lead to nothing smaller.
const PATIENCE: usize = 40;
/// After each start, this many cut witnesses are tried.
const CUTS: usize = 150;
const MAX_DRAWS: usize = 50_000;

/// The oracle sees every candidate, and so keeps the best.
pub fn restart(language: &Language, oracle: &mut dyn Oracle, witness: Term) {
    let (mut generator, mut choices) = (Generator::new(language), Choices::from_seed(0));
    let (mut least, mut current, mut failures) = (witness.size(), witness, 0);
    let mut owed_cuts = CUTS;
    for _ in 0..MAX_DRAWS {
        if failures == PATIENCE || oracle.must_stop() {
            break;
        }
        let mut start = Term::blank();
        // A start that is smaller already costs one run if it fails, and is progress if it doesn't.
        match if owed_cuts > 0 { 2 } else { choices.below(3) } {
            0 => {
                let limit = *choices.pick(&[least, least + 4, least.max(Plan::DEFAULT_SIZE)]);
                generator.input(&mut choices, limit, &mut start);
            }
            1 => {
                start = (0..=choices.below(3)).fold(current.clone(), |term, _| {
                    generator.mutated(&term, &current, least + 6, &mut choices).unwrap_or(term)
                })
            }
            _ => {
                start = cut_and_shaken(language, &current, &mut choices)
                    .unwrap_or_else(|| current.clone())
            }
        }
        owed_cuts = owed_cuts.saturating_sub(1);
        // A change of atoms alone would only shrink back to where it was.
        let has_moved = start.nodes().len() != current.nodes().len()
            || start
                .nodes()
                .iter()
                .zip(current.nodes())
                .any(|(new, old)| new != old && !new.is_atom());
        if !has_moved || !oracle.is_witness(&start) {
            continue;
        }
        let Some(mut shrinker) = Shrinker::new(language, oracle, start) else { continue };
        shrinker.shrink();
        let size = shrinker.best.term.size();
        failures = if size < least { 0 } else { failures + 1 };
        owed_cuts = CUTS;
        // It may wander among witnesses that are as small.
        if size <= least {
            (least, current) = (size, shrinker.best.term);
        }
    }
}

/// Removes a node, and changes some of the leaves at random in the hope that they make up for it.
fn cut_and_shaken(language: &Language, witness: &Term, choices: &mut Choices) -> Option<Term> {
    let any = |mut edits: Vec<Edit>, choices: &mut Choices| {
        (!edits.is_empty()).then(|| edits.swap_remove(choices.below(edits.len())))
    };
    let tree = Tree::new(&language.grammar, witness.clone())?;
    let inner: Vec<_> = (0..tree.len()).filter(|&at| tree.node(at).arity() > 0).collect();
    let &at = inner.get(choices.below(inner.len()))?;
    let mut smaller = tree.other_constructors(at);
    smaller.retain(|edit| edit[0].nodes.len() < edit[0].range.len());
    let cut = any([tree.hoist_children(at), tree.deletions(at), smaller].concat(), choices)?;
    let tree = Tree::new(&language.grammar, tree.apply(cut)?)?;
    let shake = |at: usize| {
        let is_shaken = tree.node(at).arity() == 0 && choices.chance(1, 2);
        any(
            if is_shaken { [tree.nudges(at), tree.leaves(at)].concat() } else { Vec::new() },
            choices,
        )
    };
    tree.apply((0..tree.len()).filter_map(shake).flatten().collect())
}
