//! The one total order under which inputs shrink.

use coincide_semantics::Term;
use coincide_semantics::grammar::{Grammar, Layout};
use coincide_semantics::term::Node;
use num_bigint::{BigUint, Sign};

use crate::generate::NAMES;

/// Orders terms by size, then by their constructors, then by their atoms.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    size: usize,
    /// In preorder: each node's production, or a list's length.
    constructors: Vec<u32>,
    atoms: Vec<AtomRank>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum AtomRank {
    /// Nearer zero first, and then the positive one. Also booleans, and the usual names.
    Small(u64, bool),
    Big(BigUint, bool),
    /// Shorter first.
    Text(usize, Vec<(bool, char)>),
}

impl Rank {
    /// None if the term is not in the grammar.
    pub fn of(grammar: &Grammar, term: &Term) -> Option<Self> {
        grammar.layout(term).map(|layout| Self::new(term, &layout))
    }

    pub fn new(term: &Term, layout: &Layout) -> Self {
        let constructors = term.nodes().iter().zip(&layout.0).map(|(node, place)| match node {
            Node::List(length) => *length,
            _ => place.production as u32,
        });
        Self {
            size: layout.0[0].size,
            constructors: constructors.collect(),
            atoms: term.nodes().iter().filter_map(atom_rank).collect(),
        }
    }
}

fn atom_rank(node: &Node) -> Option<AtomRank> {
    Some(match node {
        Node::Int(value) => AtomRank::Small(value.unsigned_abs(), *value < 0),
        Node::Big(value) => AtomRank::Big(value.magnitude().clone(), value.sign() == Sign::Minus),
        Node::Bool(value) => AtomRank::Small(u64::from(*value), false),
        Node::Str(text) => match NAMES.iter().position(|name| **name == **text) {
            Some(position) => AtomRank::Small(position as u64, false),
            None => {
                AtomRank::Text(text.chars().count(), text.chars().map(|c| (c != 'x', c)).collect())
            }
        },
        Node::Record(..) | Node::List(_) => return None,
    })
}
