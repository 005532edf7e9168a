//! Grammars as data, whether they come from a derive or are known only at run time.

mod binding;
mod builder;
mod describe;
mod indices;
mod layout;
mod numbers;
mod order;
mod reweigh;
mod sizes;

use std::ops::Index;
use std::sync::{Arc, OnceLock};

use crate::Term;
use crate::term::Node;

pub use binding::{Binding, Role, Variable};
pub use builder::{Alternative, Builder, GrammarError};
pub use indices::{Indices, ProductionId};
pub use layout::{Layout, Place};
pub use numbers::{FloatType, IntegerType};
pub use order::{NAMES, Rank};

/// Stands for the terms of one type in a grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SortId(u32);

impl SortId {
    #[doc(hidden)]
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The sorts of terms that can occur in one type. Each has a finite value.
#[derive(Clone)]
pub struct Grammar {
    sorts: Vec<Sort>,
    root: SortId,
    /// Only a grammar of source text has any.
    pub tokens: Arc<[TokenClass]>,
    /// Whether it leaves out some values of its type, which a language's own generator may make.
    pub is_narrowed: bool,
    binding: OnceLock<Binding>,
}

/// The tokens of one type.
#[derive(Clone)]
pub struct TokenClass {
    pub name: &'static str,
    /// Those that are generated, simplest first.
    pub texts: Vec<Arc<str>>,
    /// How many of them are plain names or small numbers.
    pub usual: usize,
    pub accepts: Arc<dyn Fn(&str) -> bool + Send + Sync>,
}

impl TokenClass {
    /// Whether its tokens are names, as opposed to numbers, strings or signs.
    pub fn is_of_names(&self) -> bool {
        let is_word = |text: &Arc<str>| {
            text.contains(char::is_alphabetic)
                && !text.contains(['"', '\''])
                && !text.starts_with(|c: char| c.is_ascii_digit())
        };
        self.texts.len() > 2 && self.texts[..3].iter().all(is_word)
    }
}

/// A set of terms: a nonterminal of the grammar.
#[derive(Clone, Debug)]
pub struct Sort {
    /// Empty for atoms, lists and tuples.
    pub name: String,
    /// In the order of declaration. Lists and tuples share a sort with nothing else.
    pub productions: Vec<Production>,
    pub min_size: usize,
    /// None if its terms can be of any size.
    pub max_size: Option<usize>,
    /// Whether its terms can be of any depth.
    pub is_deep: bool,
}

/// One way to make a term of a sort.
#[derive(Clone, Debug)]
pub struct Production {
    pub form: Form,
    /// Names that its terms don't show, such as that of a bare variant.
    pub labels: Vec<&'static str>,
    /// For a list, the sort of its items.
    pub fields: Vec<SortId>,
    /// With 0, it may be read but is never generated.
    pub weight: u32,
    /// If not empty: the fields after the first, for when people write the first alone.
    pub implied: Vec<Term>,
    pub min_size: usize,
}

/// What the outermost node of a production's terms is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Integer(IntegerType),
    Float(FloatType),
    Boolean,
    String,
    /// This string and no other.
    Keyword(&'static str),
    Character,
    /// By its number in `Grammar::tokens`.
    Token(u32),
    Record(&'static str),
    List,
    Tuple,
}

impl Grammar {
    #[inline]
    pub fn root(&self) -> SortId {
        self.root
    }

    pub fn sorts(&self) -> impl ExactSizeIterator<Item = (SortId, &Sort)> {
        self.sorts.iter().enumerate().map(|(index, sort)| (SortId(index as u32), sort))
    }

    /// What a term of the sort `child` costs beyond its own size, as a field of `parent`. A list
    /// has no size of its own, except directly inside another, where it counts 1.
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

    pub fn has_one_term(&self) -> bool {
        matches!(&self.productions[..], [only] if only.fields.is_empty() && !only.form.is_atom())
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
    /// The names by which users may speak of it.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        let own = match self.form {
            Form::Record(name) => Some(name),
            Form::Integer(_) => Some("Integer"),
            Form::Float(_) => Some("Float"),
            Form::Keyword(text) => Some(text),
            Form::Boolean => Some("Boolean"),
            Form::String | Form::Character => Some("String"),
            Form::List | Form::Tuple | Form::Token(_) => None,
        };
        own.into_iter().chain(self.labels.iter().copied())
    }

    /// Whether its terms can start with `node`.
    pub fn admits(&self, node: &Node) -> bool {
        match (self.form, node) {
            (Form::Integer(range), Node::Int(value)) => range.contains_small(*value),
            (Form::Integer(range), Node::Big(value)) => range.contains(value),
            (Form::Float(width), Node::Float(value)) => width.nearest(value.get()) == *value,
            (Form::Keyword(ours), Node::Str(text)) => ours == &**text,
            (Form::Boolean, Node::Bool(_)) | (Form::String, Node::Str(_)) => true,
            (Form::Character, Node::Str(text)) => text.parse::<char>().is_ok(),
            (Form::Record(ours), Node::Record(name, _)) => {
                ours == *name && node.arity() == self.fields.len()
            }
            (Form::Token(ours), Node::Token(class, _)) => ours == *class,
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
