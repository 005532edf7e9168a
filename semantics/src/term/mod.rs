//! Terms: the one untyped form of inputs, outcomes and machine states.

mod float;
pub mod limits;
mod print;
mod shared;
mod standard;
mod write;

use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use num_bigint::BigInt;

pub use float::Float;
pub use print::{is_unprintable, print_with_words};
pub use shared::{Shared, Stack};
pub use write::{Fields, ToTerm, Writer};

/// An atom, or the head of a record or list whose children follow it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    Int(i64),
    /// An integer that doesn't fit `Int`.
    Big(Arc<BigInt>),
    Float(Float),
    Bool(bool),
    Str(Arc<str>),
    Record(&'static str, u32),
    List(u32),
    /// A token of source text: the number of its class in the grammar, and its text.
    Token(u32, Arc<str>),
    /// A whole source file, as it was given. It is in no grammar.
    File(Arc<[u8]>),
}

impl Node {
    /// Stands for a function, which has no text.
    pub const FUNCTION: Self = Self::Record("#<function>", 0);
    /// Stands for the part of a state that is too large to show.
    pub const ELIDED: Self = Self::Record("#<elided>", 0);

    pub fn integer(value: BigInt) -> Self {
        i64::try_from(&value).map_or_else(|_| Self::Big(Arc::new(value)), Self::Int)
    }

    /// The value of an integer, or of a token that is one in plain decimal.
    pub fn to_integer(&self) -> Option<BigInt> {
        match self {
            Self::Int(value) => Some(BigInt::from(*value)),
            Self::Big(value) => Some(BigInt::clone(value)),
            Self::Token(_, text) => {
                let is_plain = text.len() < 100
                    && (&**text == "0" || !text.starts_with(['0', '+']))
                    && !text.contains('_');
                if is_plain { text.parse().ok() } else { None }
            }
            _ => None,
        }
    }

    /// Of a string or a token.
    pub fn text(&self) -> Option<&Arc<str>> {
        if let Self::Str(text) | Self::Token(_, text) = self { Some(text) } else { None }
    }

    #[inline]
    pub fn arity(&self) -> usize {
        match self {
            Self::Record(_, arity) | Self::List(arity) => *arity as usize,
            _ => 0,
        }
    }

    /// The constructor, or what sort of atom this is.
    #[inline]
    pub fn head(&self) -> &'static str {
        match self {
            Self::Record(name, _) => name,
            Self::Int(_) | Self::Big(_) => "#<integer>",
            Self::Float(_) => "#<float>",
            Self::Bool(_) => "#<boolean>",
            Self::Str(_) => "#<string>",
            Self::List(_) => "#<list>",
            Self::Token(..) => "#<token>",
            Self::File(_) => "#<file>",
        }
    }

    pub fn is_atom(&self) -> bool {
        !matches!(self, Self::Record(..) | Self::List(_))
    }
}

/// A value in term text, such as `{Add 1 {Throw}}`. `Display` prints it canonically.
///
/// ```
/// # use coincide_semantics::Term;
/// let term: Term = "(Add 1 [true, false])".parse()?;
/// assert_eq!(term.to_string(), "{Add 1 [#t #f]}");
/// assert_eq!(term.size(), 4);
/// # Ok::<(), coincide_semantics::Diagnostic>(())
/// ```
// Flat and in preorder, so that cloning, comparing and dropping never recurse.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(Vec<Node>);

impl Term {
    /// The number of records and atoms. A list counts only where it is directly inside a list.
    pub fn size(&self) -> usize {
        let lists = self.0.iter().filter(|node| matches!(node, Node::List(_))).count();
        let nested = if lists > 1 { nested_lists(&self.0) } else { 0 };
        self.0.len() - lists + nested
    }

    /// An unfinished term, to be filled through `nodes_mut`.
    #[doc(hidden)]
    pub const fn blank() -> Self {
        Self(Vec::new())
    }

    #[doc(hidden)]
    pub fn from_nodes(nodes: Vec<Node>) -> Self {
        Self(nodes)
    }

    #[doc(hidden)]
    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.0
    }

    #[doc(hidden)]
    #[inline]
    pub fn nodes_mut(&mut self) -> &mut Vec<Node> {
        &mut self.0
    }

    #[doc(hidden)]
    pub fn of_file(bytes: impl Into<Arc<[u8]>>) -> Self {
        Self(vec![Node::File(bytes.into())])
    }

    /// The bytes, if it is a source file as it was given.
    #[doc(hidden)]
    pub fn file(&self) -> Option<&[u8]> {
        self.spelled_file(&[])
    }

    /// A source file with other texts of it, each under the names of its spellings.
    #[doc(hidden)]
    pub fn of_spelled_file(usual: &[u8], others: Vec<(String, Vec<u8>)>) -> Self {
        let head = [Node::List(1 + 2 * others.len() as u32), Node::File(usual.into())];
        let pair =
            |(names, text): (String, Vec<u8>)| [Node::Str(names.into()), Node::File(text.into())];
        Self(head.into_iter().chain(others.into_iter().flat_map(pair)).collect())
    }

    /// The text of a file for all of these spellings together, or else for the first that it has.
    #[doc(hidden)]
    pub fn spelled_file(&self, spellings: &[String]) -> Option<&[u8]> {
        let (usual, others) = match &self.0[..] {
            [Node::File(bytes)] => return Some(bytes),
            [Node::List(_), Node::File(usual), others @ ..] => (usual, others),
            _ => return None,
        };
        let text_for = |wanted: &String| {
            others.chunks(2).find_map(|pair| match pair {
                [Node::Str(names), Node::File(text)] if **names == **wanted => Some(text),
                _ => None,
            })
        };
        Some([spellings.join("+")].iter().chain(spellings).find_map(text_for).unwrap_or(usual))
    }

    /// For each node, the index just past its subterm.
    #[doc(hidden)]
    pub fn ends(&self) -> Vec<usize> {
        let mut ends = vec![0; self.0.len()];
        for (at, node) in self.0.iter().enumerate().rev() {
            ends[at] = (0..node.arity()).fold(at + 1, |child, _| ends[child]);
        }
        ends
    }

    /// The deepest nesting of records and lists.
    #[doc(hidden)]
    pub fn depth(&self) -> usize {
        let mut deepest = 0;
        walk(&self.0, |node, ancestors| {
            deepest = deepest.max(ancestors.len() + usize::from(!node.is_atom()));
        });
        deepest
    }

    /// The outermost constructor, or what sort of atom this is.
    #[doc(hidden)]
    pub fn head(&self) -> &'static str {
        self.0.first().map_or("#<list>", Node::head)
    }
}

/// Builds a node in its place. `Vec::push` builds it on the stack in pieces and then copies it
/// whole, which stalls the processor.
#[inline(always)]
pub fn push(nodes: &mut Vec<Node>, node: impl FnOnce() -> Node) {
    nodes.extend(std::iter::once_with(node));
}

/// How many nodes the first `count` trees have, given the arities of nodes in preorder. None if
/// those run out first.
pub fn length_of_trees(arities: impl IntoIterator<Item = usize>, count: usize) -> Option<usize> {
    let mut arities = arities.into_iter();
    let mut awaited = count;
    let mut length = 0;
    while awaited > 0 {
        awaited = awaited + arities.next()? - 1;
        length += 1;
    }
    Some(length)
}

/// Visits each node with its open ancestors, and how many children each of those still awaits.
fn walk(nodes: &[Node], mut visit: impl FnMut(&Node, &[(&Node, usize)])) {
    let mut open: Vec<(&Node, usize)> = Vec::new();
    for node in nodes {
        while open.pop_if(|(_, awaited)| *awaited == 0).is_some() {}
        visit(node, &open);
        if let Some((_, awaited)) = open.last_mut() {
            *awaited -= 1;
        }
        if node.arity() > 0 {
            open.push((node, node.arity()));
        }
    }
}

/// The number of lists that are directly inside a list.
fn nested_lists(nodes: &[Node]) -> usize {
    let mut count = 0;
    walk(nodes, |node, ancestors| {
        if matches!((node, ancestors.last()), (Node::List(_), Some((Node::List(_), _)))) {
            count += 1;
        }
    });
    count
}

/// Gives a name that is known only at run time the lifetime of a compiled one.
pub fn intern(name: &str) -> &'static str {
    static NAMES: LazyLock<Mutex<HashSet<&'static str>>> = LazyLock::new(Mutex::default);
    thread_local! {
        // Threads that read many replies would otherwise queue for the lock.
        static SEEN: RefCell<HashSet<&'static str>> = RefCell::default();
    }

    SEEN.with_borrow_mut(|seen| {
        if let Some(&known) = seen.get(name) {
            return known;
        }
        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        let name = names.get(name).copied().unwrap_or_else(|| String::from(name).leak());
        names.insert(name);
        seen.insert(name);
        name
    })
}
