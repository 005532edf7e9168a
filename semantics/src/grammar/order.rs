//! The one total order under which inputs shrink.

use num_bigint::{BigUint, Sign};

use super::{Form, Grammar, Layout, Production, SortId};
use crate::term::{Float, Node, Term};

/// The usual strings, simplest first. They are few, so that names coincide.
pub const NAMES: [&str; 6] = ["x", "y", "z", "f", "g", "k"];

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
    Small {
        magnitude: u64,
        is_negative: bool,
    },
    Big {
        magnitude: BigUint,
        is_negative: bool,
    },
    /// Fewer digits first, then whole numbers, then nearer zero, and then the positive one.
    Float {
        digits: usize,
        is_fraction: bool,
        magnitude: Float,
        is_negative: bool,
    },
    /// Shorter first, and then by character, with `x` before all others.
    Text {
        length: usize,
        characters: Vec<(bool, char)>,
    },
}

impl Rank {
    /// None if the term is not in the grammar.
    pub fn of(grammar: &Grammar, term: &Term) -> Option<Self> {
        grammar.layout(term).map(|layout| Self::new(term, &layout))
    }

    /// The same, for a term whose size is measured in another way.
    #[must_use]
    pub fn with_size(self, size: usize) -> Self {
        Self { size, ..self }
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
        Node::Int(value) => {
            AtomRank::Small { magnitude: value.unsigned_abs(), is_negative: *value < 0 }
        }
        Node::Big(value) => AtomRank::Big {
            magnitude: value.magnitude().clone(),
            is_negative: value.sign() == Sign::Minus,
        },
        Node::Float(value) => float_rank(value.get()),
        Node::Bool(value) => AtomRank::Small { magnitude: u64::from(*value), is_negative: false },
        Node::Str(text) => text_rank(text),
        Node::Token(_, text) => match node.to_integer() {
            Some(value) => atom_rank(&Node::integer(value))?,
            None => text_rank(text),
        },
        Node::Record(..) | Node::List(_) | Node::File(_) => return None,
    })
}

fn text_rank(text: &str) -> AtomRank {
    match NAMES.iter().position(|name| *name == text) {
        Some(position) => AtomRank::Small { magnitude: position as u64, is_negative: false },
        None => AtomRank::Text {
            length: text.chars().count(),
            characters: text.chars().map(|c| (c != 'x', c)).collect(),
        },
    }
}

fn float_rank(value: f64) -> AtomRank {
    let text = format!("{:e}", value.abs());
    // An infinity or a NaN is never simpler than a number, so a witness has one only if it must.
    let digits = text.split_once('e').map_or(usize::MAX, |(digits, _)| digits.len());
    AtomRank::Float {
        digits,
        is_fraction: value.fract() != 0.0,
        magnitude: Float::new(value.abs()),
        is_negative: value.is_sign_negative(),
    }
}

impl Form {
    /// The first atom of this form.
    pub fn simplest(self) -> Node {
        match self {
            Self::Boolean => Node::Bool(false),
            Self::String | Self::Character => Node::Str(NAMES[0].into()),
            Self::Keyword(text) => Node::Str(text.into()),
            Self::Float(_) => Node::Float(Float::new(0.0)),
            Self::Integer(range) => Node::integer(range.simplest().into()),
            _ => Node::Int(0),
        }
    }
}

impl Grammar {
    /// The first input in the order.
    pub fn smallest_input(&self) -> Term {
        let mut nodes = Vec::new();
        self.write_smallest(self.root, &mut nodes);
        Term::from_nodes(nodes)
    }

    /// Appends the first term of a sort.
    pub fn write_smallest(&self, sort: SortId, out: &mut Vec<Node>) {
        if let Some(production) = self[sort].productions.iter().min_by_key(|each| each.min_size) {
            self.write_smallest_of(production, out);
        }
    }

    pub fn write_smallest_of(&self, production: &Production, out: &mut Vec<Node>) {
        out.push(match production.form {
            Form::Token(class) => Node::Token(class, self.tokens[class as usize].texts[0].clone()),
            form => production.head().unwrap_or_else(|| form.simplest()),
        });
        if production.form != Form::List {
            for &field in &production.fields {
                self.write_smallest(field, out);
            }
        }
    }
}
