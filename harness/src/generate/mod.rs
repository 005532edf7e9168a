//! Where inputs come from: enumeration, random generation, mutation and growth, all from a grammar.

mod atoms;
mod enumerate;
mod experience;
mod graft;
mod grow;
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

use coincide_semantics::Choices;
use coincide_semantics::grammar::{Form, Grammar, Production, SortId};
use coincide_semantics::term::Node;

pub use atoms::{NAMES, Pools};
pub use enumerate::Enumeration;
pub use experience::{Experience, Shape};
pub use grow::Interpreter;
pub use plan::{Budget, Case, Plan};
pub use random::Generator;
pub use shard::Shard;

fn any_of<T>(mut items: impl Iterator<Item = T> + Clone, choices: &mut Choices) -> Option<T> {
    items.nth(choices.below(items.clone().count()))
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
