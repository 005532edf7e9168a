//! Patterns: terms with holes and conditions, such as `{Bin {Mod} _ 0}`, that match anywhere in an input.

mod matching;
mod read;

use std::fmt;

use num_bigint::BigInt;

use crate::term::{Node, Term, intern};
pub use matching::Match;

/// Its pieces are in preorder, as the nodes of a term are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern(pub Vec<Piece>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    /// This atom or record. After a list's node come its items and gaps, which its length counts.
    Node(Node),
    /// `_`: any subterm.
    Any,
    /// `_a`: any subterm, but the same one wherever the name comes again.
    Named(&'static str),
    /// `..`: any number of items of a list.
    Gap,
    /// `{.. P}`: any subterm with a match of the next piece in it, at any depth.
    Around,
    /// Any subterm that each of the next so many patterns matches. Only derivations have these.
    All(u32),
    /// The same for at least one of them.
    Either(u32),
    /// `_:string`
    AnyString,
    /// Any token of this class. Only source text has them.
    AnyToken(u32),
    /// `_:integer`, `_>=1`, `_<=-1` or `_128..255`, with both ends included.
    Between(Option<BigInt>, Option<BigInt>),
    /// `_!=0`: any other integer.
    Unlike(BigInt),
}

impl Piece {
    const AROUND: Node = Node::Record("..", 1);

    pub fn arity(&self) -> usize {
        match self {
            Self::Node(node) => node.arity(),
            Self::All(count) | Self::Either(count) => *count as usize,
            _ => usize::from(*self == Self::Around),
        }
    }

    pub fn node(&self) -> Option<&Node> {
        if let Self::Node(node) = self { Some(node) } else { None }
    }

    /// Whether it says nothing of what stands in its place.
    pub fn is_free(&self) -> bool {
        matches!(self, Self::Any | Self::Gap)
    }

    /// How it is written, unless it is a node.
    pub fn word(&self) -> Option<String> {
        Some(match self {
            Self::Node(_) | Self::Around | Self::All(_) | Self::Either(_) => return None,
            Self::Any => "_".into(),
            Self::Named(name) => format!("_{name}"),
            Self::Gap => "..".into(),
            Self::AnyString | Self::AnyToken(_) => "_:string".into(),
            Self::Between(None, None) => "_:integer".into(),
            Self::Between(Some(least), None) => format!("_>={least}"),
            Self::Between(None, Some(most)) => format!("_<={most}"),
            Self::Between(Some(least), Some(most)) => format!("_{least}..{most}"),
            Self::Unlike(value) => format!("_!={value}"),
        })
    }

    pub fn of_word(word: &str) -> Option<Self> {
        if matches!(word, ".." | "..." | "…") {
            return Some(Self::Gap);
        }
        let rest = word.strip_prefix('_')?;
        let number = |text: &str| text.parse::<BigInt>().ok().filter(|_| text.len() <= 1000);
        let after =
            |signs: [&str; 2]| signs.iter().find_map(|sign| number(rest.strip_prefix(sign)?));
        match rest {
            "" => Some(Self::Any),
            ":string" => Some(Self::AnyString),
            ":integer" => Some(Self::Between(None, None)),
            _ if rest.chars().all(char::is_alphanumeric) => Some(Self::Named(intern(rest))),
            _ => (after([">=", "≥"]).map(|least| Self::Between(Some(least), None)))
                .or_else(|| Some(Self::Between(None, Some(after(["<=", "≤"])?))))
                .or_else(|| after(["!=", "≠"]).map(Self::Unlike))
                .or_else(|| {
                    let (least, most) = rest.split_once("..")?;
                    Some(Self::Between(Some(number(least)?), Some(number(most)?)))
                }),
        }
    }
}

impl Pattern {
    pub fn matches_anything(&self) -> bool {
        self.0 == [Piece::Any]
    }

    /// The pattern that only `term` itself matches.
    pub fn exactly(term: &Term) -> Self {
        Self(term.nodes().iter().cloned().map(Piece::Node).collect())
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let around = Piece::AROUND;
        let nodes = self.0.iter().map(|piece| match piece {
            Piece::Node(node) => Ok(node),
            Piece::Around => Ok(&around),
            hole => Err(hole.word().unwrap_or_default()),
        });
        crate::term::print_with_words(nodes, out)
    }
}
