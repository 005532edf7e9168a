//! Grammars as data, whether they come from a derive or are known only at run time.

mod builder;
mod describe;
mod layout;

use std::ops::Index;

use num_bigint::BigInt;

use crate::term::Node;
use crate::{Syntax, Term};

pub use builder::{Alternative, Builder, GrammarError};
pub use layout::{Layout, Place};

/// Names one sort of a grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SortId(u32);

impl SortId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The sorts of terms that can occur in one type. Each has a finite value.
#[derive(Clone, Debug)]
pub struct Grammar {
    sorts: Vec<Sort>,
    root: SortId,
}

#[derive(Clone, Debug)]
pub struct Sort {
    /// Empty for atoms, lists and tuples.
    pub name: String,
    /// In the order of declaration. A list or tuple is the only production of its sort.
    pub productions: Vec<Production>,
    pub min_size: usize,
    /// None if its terms can be of any size.
    pub max_size: Option<usize>,
    /// Whether its terms can be of any depth.
    pub is_deep: bool,
}

#[derive(Clone, Debug)]
pub struct Production {
    pub form: Form,
    /// For a list, the sort of its items.
    pub fields: Vec<SortId>,
    pub weight: u32,
    /// If not empty: the fields after the first, for when people write the first alone.
    pub implied: Vec<Term>,
    pub min_size: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Integer(IntegerType),
    Boolean,
    String,
    Character,
    Record(&'static str),
    List,
    Tuple,
}

/// A range of integers, by its width in bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntegerType {
    Signed(u32),
    Unsigned(u32),
    Unbounded,
}

impl Grammar {
    pub fn of<T: Syntax>() -> Result<Self, GrammarError> {
        let mut builder = Builder::default();
        let root = T::describe(&mut builder);
        builder.finish(root)
    }

    #[inline]
    pub fn root(&self) -> SortId {
        self.root
    }

    pub fn sorts(&self) -> impl ExactSizeIterator<Item = (SortId, &Sort)> {
        self.sorts.iter().enumerate().map(|(index, sort)| (SortId(index as u32), sort))
    }

    /// What a term of the sort `child` adds to its own size as a field of `parent`.
    #[inline]
    pub fn surcharge(&self, parent: Form, child: SortId) -> usize {
        usize::from(parent.is_bracketed() && self[child].is_bracketed())
    }
}

impl Index<SortId> for Grammar {
    type Output = Sort;

    #[inline]
    fn index(&self, sort: SortId) -> &Sort {
        &self.sorts[sort.index()]
    }
}

impl Sort {
    /// Which production makes `node`.
    pub fn production_of(&self, node: &Node) -> Option<usize> {
        self.productions.iter().position(|production| production.admits(node))
    }

    /// The record that people may abbreviate to its first field.
    pub fn abbreviated(&self) -> Option<&Production> {
        self.productions.iter().find(|production| !production.implied.is_empty())
    }

    #[inline]
    pub fn is_bracketed(&self) -> bool {
        self.productions.first().is_some_and(|production| production.form.is_bracketed())
    }
}

impl Production {
    pub fn admits(&self, node: &Node) -> bool {
        match (self.form, node) {
            (Form::Integer(range), Node::Int(value)) => range.contains_small(*value),
            (Form::Integer(range), Node::Big(value)) => range.contains(value),
            (Form::Boolean, Node::Bool(_)) | (Form::String, Node::Str(_)) => true,
            (Form::Character, Node::Str(text)) => text.parse::<char>().is_ok(),
            (Form::Record(ours), Node::Record(name, _)) => {
                ours == *name && node.arity() == self.fields.len()
            }
            (Form::List, Node::List(_)) => true,
            (Form::Tuple, Node::List(_)) => node.arity() == self.fields.len(),
            _ => false,
        }
    }

    /// The sort of the child at `position`.
    #[inline]
    pub fn field(&self, position: usize) -> SortId {
        self.fields[if self.form == Form::List { 0 } else { position }]
    }

    /// The node that starts a record or tuple, or an empty list.
    #[inline]
    pub fn head(&self) -> Option<Node> {
        match self.form {
            Form::Record(name) => Some(Node::Record(name, self.fields.len() as u32)),
            Form::Tuple => Some(Node::List(self.fields.len() as u32)),
            Form::List => Some(Node::List(0)),
            _ => None,
        }
    }
}

impl Form {
    #[inline]
    pub fn is_bracketed(self) -> bool {
        matches!(self, Self::List | Self::Tuple)
    }

    pub fn is_atom(self) -> bool {
        !matches!(self, Self::Record(_) | Self::List | Self::Tuple)
    }

    /// What the node itself counts towards a term's size.
    #[inline]
    pub fn own_size(self) -> usize {
        usize::from(!self.is_bracketed())
    }
}

impl IntegerType {
    /// The least and the greatest value.
    pub fn bounds(self) -> Option<(BigInt, BigInt)> {
        let power = |bits: u32| BigInt::from(1) << bits;
        match self {
            Self::Signed(bits) => Some((-power(bits - 1), power(bits - 1) - 1)),
            Self::Unsigned(bits) => Some((BigInt::ZERO, power(bits) - 1)),
            Self::Unbounded => None,
        }
    }

    pub fn contains(self, value: &BigInt) -> bool {
        self.bounds().is_none_or(|(least, greatest)| least <= *value && *value <= greatest)
    }

    #[inline]
    pub fn contains_small(self, value: i64) -> bool {
        match self {
            Self::Signed(bits @ ..64) => matches!(value >> (bits - 1), 0 | -1),
            Self::Unsigned(bits) => value >> bits.min(63) == 0,
            Self::Signed(_) | Self::Unbounded => true,
        }
    }
}
