//! Where inputs come from: enumeration, random generation, mutation and composition, all from a grammar.

mod atoms;
mod compose;
mod enumerate;
mod experience;
mod menu;
mod mutate;
mod plan;
mod random;
mod rules;
mod scope;
mod shard;
mod stage;
mod style;
mod swarm;
mod writer;

use std::sync::Arc;

use coincide_semantics::grammar::{Form, Grammar, Production, SortId};
use coincide_semantics::term::Node;
use coincide_semantics::{Choices, Term};

pub use atoms::{NAMES, Pools};
pub use compose::Trial;
pub use enumerate::Enumeration;
pub use experience::{Experience, Shape};
pub use plan::{Budget, Case, Plan};
pub use random::Generator;
pub use shard::Shard;

fn any_of<T>(mut items: impl Iterator<Item = T> + Clone, choices: &mut Choices) -> Option<T> {
    items.nth(choices.below(items.clone().count()))
}

/// Any of the inputs, by preference a small one.
fn smaller_of_two<'a>(inputs: &'a [Arc<Term>], choices: &mut Choices) -> Option<&'a Term> {
    let rivals = [(); 2].map(|()| inputs.get(choices.below(inputs.len())));
    rivals.into_iter().flatten().map(|rival| &**rival).min_by_key(|rival| rival.nodes().len())
}

/// Writes the first term of a sort, in the shrinker's order.
pub fn write_smallest(grammar: &Grammar, sort: SortId, out: &mut Vec<Node>) {
    let productions = grammar[sort].productions.iter();
    if let Some(production) = productions.min_by_key(|production| production.min_size) {
        write_smallest_of(grammar, production, out);
    }
}

pub fn write_smallest_of(grammar: &Grammar, production: &Production, out: &mut Vec<Node>) {
    out.push(production.head().unwrap_or_else(|| atoms::simplest(production.form)));
    if production.form != Form::List {
        production.fields.iter().for_each(|&field| write_smallest(grammar, field, out));
    }
}
