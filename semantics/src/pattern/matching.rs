//! Finds where a pattern occurs in a term.
//!
//! Gaps and `{.. P}` can match in several ways. Only a name, which must match the same subterm
//! each time, makes it matter which. So parts with names are matched by backtracking, and the
//! others once.

use std::ops::Range;

use num_bigint::BigInt;

use super::{Pattern, Piece};
use crate::term::{Node, Term, limits};

/// For each piece of a pattern, the index of the node that it matched.
pub type Match = Vec<usize>;

/// After this much backtracking at one place, that is taken for no match.
const MOST_TRIES: usize = 2_000;

impl Pattern {
    pub fn occurs_in(&self, term: &Term) -> bool {
        self.may_occur_in(term.nodes()) && self.find(term, &term.ends()).is_some()
    }

    /// The first match, given the term's `ends`.
    pub fn find(&self, term: &Term, ends: &[usize]) -> Option<Match> {
        // Parts that may each be anywhere are nowhere if they aren't in the whole.
        let starts = if matches!(self.0.first(), Some(Piece::All(_))) { 1 } else { ends.len() };
        self.find_among(term, ends, 0..starts)
    }

    pub fn match_at(&self, term: &Term, ends: &[usize], at: usize) -> Option<Match> {
        self.find_among(term, ends, at..ends.len().min(at + 1))
    }

    /// Whether these nodes have all of its own, in order. Most terms don't, which is quick to see.
    fn may_occur_in(&self, nodes: &[Node]) -> bool {
        let mut asked = self.0.iter().filter(|piece| piece.node().is_some());
        if matches!(self.0.first(), Some(Piece::Either(_))) {
            return true;
        }
        if self.0.iter().any(|piece| matches!(piece, Piece::All(_))) {
            return asked.all(|piece| nodes.iter().any(|node| admits(piece, node)));
        }
        let mut nodes = nodes.iter();
        asked.all(|piece| nodes.any(|node| admits(piece, node)))
    }

    fn find_among(&self, term: &Term, ends: &[usize], starts: Range<usize>) -> Option<Match> {
        let nodes = term.nodes();
        let first = self.0.first()?;
        let mut starts = starts
            .filter(|&at| admits(first, &nodes[at]) && self.may_occur_in(&nodes[at..ends[at]]))
            .peekable();
        starts.peek()?;

        let mut matcher = Matcher::new(&self.0, nodes, ends);
        let is_found = starts.any(|at| {
            matcher.tries = 0;
            matcher.siblings(0..self.0.len(), at..ends[at], &mut |_| true)
        });
        is_found.then_some(matcher.places)
    }
}

fn admits(piece: &Piece, node: &Node) -> bool {
    match (piece, node) {
        (Piece::Node(Node::List(_)), Node::List(_)) | (Piece::AnyString, Node::Str(_)) => true,
        (Piece::Node(wanted), _) => wanted == node,
        (Piece::Any | Piece::Named(_) | Piece::Gap | Piece::Around, _) => true,
        (Piece::All(_) | Piece::Either(_), _) => true,
        (Piece::AnyToken(wanted), Node::Token(class, _)) => wanted == class,
        (Piece::AnyString | Piece::AnyToken(_), _) => false,
        (Piece::Unlike(other), _) => node.to_integer().is_some_and(|value| value != *other),
        (Piece::Between(least, most), _) => whole_part(node).is_some_and(|value| {
            least.iter().all(|least| *least <= value) && most.iter().all(|most| value <= *most)
        }),
    }
}

/// Of an integer, or of a token such as `12.5`.
fn whole_part(node: &Node) -> Option<BigInt> {
    if let Node::Token(class, text) = node
        && let Some((whole, fraction)) = text.split_once('.')
        && fraction.bytes().all(|byte| byte.is_ascii_digit())
    {
        return Node::Token(*class, whole.into()).to_integer();
    }
    node.to_integer()
}

/// What has to be known of a piece in order to match it.
#[derive(Clone, Copy, Default)]
struct Shape {
    /// The piece after its last descendant.
    end: usize,
    /// The first name at it or after it, or else the pattern's length.
    next_name: usize,
}

struct Matcher<'a> {
    pieces: &'a [Piece],
    shapes: Vec<Shape>,
    nodes: &'a [Node],
    ends: &'a [usize],
    places: Match,
    tries: usize,
    /// By gap, then node: whether the pieces and items from there on have been found not to match.
    failed: Vec<Vec<bool>>,
}

/// Matches the rest of the pattern.
type Rest<'r, 'a> = &'r mut dyn FnMut(&mut Matcher<'a>) -> bool;

impl<'a> Matcher<'a> {
    fn new(pieces: &'a [Piece], nodes: &'a [Node], ends: &'a [usize]) -> Self {
        let mut shapes = vec![Shape::default(); pieces.len()];
        let mut next_name = pieces.len();
        for (at, piece) in pieces.iter().enumerate().rev() {
            if matches!(piece, Piece::Named(_)) {
                next_name = at;
            }
            let end = (0..piece.arity()).fold(at + 1, |child, _| shapes[child].end);
            shapes[at] = Shape { end, next_name };
        }
        let places = vec![0; pieces.len()];
        Self { pieces, shapes, nodes, ends, places, tries: 0, failed: Vec::new() }
    }

    /// Whether a run of whole patterns matches a run of whole terms, in a way that suits the `rest`.
    fn siblings(
        &mut self,
        mut pieces: Range<usize>,
        mut nodes: Range<usize>,
        rest: Rest<'_, 'a>,
    ) -> bool {
        // This loop keeps a long list from becoming a deep recursion.
        while !pieces.is_empty() {
            let piece = pieces.start;
            let Shape { end, next_name } = self.shapes[piece];
            if matches!(self.pieces[piece], Piece::Gap) {
                return if next_name < pieces.end || nodes.is_empty() {
                    self.gap(pieces, nodes, rest)
                } else {
                    self.once(piece, nodes.start, |this| this.gap(pieces, nodes, &mut |_| true))
                        && rest(self)
                };
            }
            if nodes.is_empty() {
                return false;
            }
            let node = nodes.start;
            pieces.start = end;
            nodes.start = self.ends[node];
            if next_name < end {
                return self.subterm(piece, node, &mut |this| {
                    this.siblings(pieces.clone(), nodes.clone(), rest)
                });
            }
            if !self.subterm(piece, node, &mut |_| true) {
                return false;
            }
        }
        nodes.is_empty() && rest(self)
    }

    /// Lets the gap that `pieces` start with take ever more items, until the others match.
    fn gap(&mut self, pieces: Range<usize>, nodes: Range<usize>, rest: Rest<'_, 'a>) -> bool {
        self.places[pieces.start] = nodes.start;
        let after = pieces.start + 1..pieces.end;
        if after.is_empty() {
            return rest(self);
        }
        let (ends, end) = (self.ends, nodes.end);
        let mut starts =
            std::iter::successors(Some(nodes.start), |&at| (at < end).then(|| ends[at]));
        starts.any(|at| self.choice(after.clone(), at..end, rest))
    }

    fn subterm(&mut self, piece: usize, node: usize, rest: Rest<'_, 'a>) -> bool {
        if !admits(&self.pieces[piece], &self.nodes[node]) {
            return false;
        }
        self.places[piece] = node;
        let children = piece + 1..self.shapes[piece].end;
        let ends = self.ends;
        match self.pieces[piece] {
            Piece::Node(_) => limits::grow(|| self.siblings(children, node + 1..ends[node], rest)),
            Piece::Around => {
                (node..ends[node]).any(|at| self.choice(children.clone(), at..ends[at], rest))
            }
            Piece::All(_) | Piece::Either(_) => {
                let next =
                    |&part: &usize| Some(self.shapes[part].end).filter(|&at| at < children.end);
                let parts: Vec<_> = std::iter::successors(Some(children.start), next).collect();
                let needs_all = matches!(self.pieces[piece], Piece::All(_));
                let mut matches =
                    parts.into_iter().map(|part| self.subterm(part, node, &mut |_| true));
                let is_match = if needs_all { matches.all(|is| is) } else { matches.any(|is| is) };
                is_match && rest(self)
            }
            Piece::Named(_) => self.is_as_before(piece) && rest(self),
            _ => rest(self),
        }
    }

    /// Tries one of several ways to go on, and counts it if it gets past the first node.
    fn choice(&mut self, pieces: Range<usize>, nodes: Range<usize>, rest: Rest<'_, 'a>) -> bool {
        let first = &self.pieces[pieces.start];
        if !nodes.is_empty() && !admits(first, &self.nodes[nodes.start]) {
            return false;
        }
        self.tries += 1;
        self.tries < MOST_TRIES && limits::grow(|| self.siblings(pieces, nodes, rest))
    }

    /// Runs `attempt`, unless it has failed at this piece and node before.
    fn once(&mut self, piece: usize, node: usize, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        if self.failed.get(piece).and_then(|by_node| by_node.get(node)) == Some(&true) {
            return false;
        }
        let is_match = attempt(self);
        if !is_match {
            self.failed.resize(self.pieces.len(), Vec::new());
            self.failed[piece].resize(self.nodes.len(), false);
            self.failed[piece][node] = true;
        }
        is_match
    }

    /// Whether a name has matched the same subterm here as where it first stands.
    fn is_as_before(&self, piece: usize) -> bool {
        let matched = |piece: usize| &self.nodes[self.places[piece]..self.ends[self.places[piece]]];
        let first = self.pieces[..piece].iter().position(|other| *other == self.pieces[piece]);
        first.is_none_or(|first| matched(first) == matched(piece))
    }
}
