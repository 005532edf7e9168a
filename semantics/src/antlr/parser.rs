//! Parses tokens with any grammar that ANTLR takes.
//!
//! It descends from the start rule, and remembers for each rule and position every position at
//! which that rule can end. One token of lookahead, before and after a rule, keeps those few, so
//! ordinary files take linear time. Left recursion is read by precedence, as ANTLR does.

use std::ops::Range;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::Modes;
use super::lookahead::Lookahead;
use super::rules::{Alternative, Body, RuleId, Rules, Symbol};
use super::vocabulary::{END, TokenId};
use super::{Antlr, hidden};
use crate::pattern::Piece;
use crate::term::limits::{self, MAX_DEPTH, MAX_SIZE};
use crate::term::{Node, Term};
use crate::text::{Diagnostic, Source, clipped, grouped};

/// A parse may take this many steps for each token, and this many more.
const STEPS_PER_TOKEN: usize = 3000;
const SPARE_STEPS: usize = 3_000_000;

/// What the parser reads: a token or, in a pattern, a hole.
pub struct Item {
    pub meaning: Meaning,
    pub span: Range<usize>,
}

pub enum Meaning {
    Token(TokenId),
    /// A token of this type that is no stretch of the text: a hole, whose piece says which texts it
    /// matches, or a source file's hidden text.
    AnyToken(TokenId, Piece),
    /// A hole for any text of a rule.
    Hole(RuleId, Piece),
}

/// What the items were read from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Input {
    Source,
    /// A pattern may be of any rule and have holes, so lookahead says nothing about it.
    Pattern,
}

/// An index into `Parser::items`.
type Position = u32;
/// An index into `Parser::trees`.
type TreeId = u32;
/// A linked list of trees, last first, by its index in `Parser::links`.
type Children = u32;

const NO_CHILDREN: Children = 0;

#[derive(Clone, Copy)]
struct Link {
    last: TreeId,
    before: Children,
}

/// The precedence at which the rule `rule` is read where it ends one of its own alternatives, as
/// the second `exp` of `exp '+' exp` does.
#[derive(Clone, Copy)]
struct RightOperand {
    rule: RuleId,
    precedence: u32,
}

#[derive(Clone, Copy)]
enum Tree {
    Item(Position),
    Record(&'static str, Children),
    List(Children),
    /// In a pattern, any number of a list's items.
    Gap,
}

/// The empty list, which every parser has as its first tree.
const EMPTY_LIST: TreeId = 0;

pub struct Parser<'a> {
    antlr: &'a Antlr,
    text: &'a str,
    items: &'a [Item],
    input: Input,
    /// The results for a rule, a precedence and a start, as a range of `ends`.
    memo: FxHashMap<(RuleId, u32, Position), Range<u32>>,
    /// Each position at which a rule ended, with its tree.
    ends: Vec<(Position, TreeId)>,
    trees: Vec<Tree>,
    links: Vec<Link>,
    /// The furthest item looked at, which is where a syntax error is reported.
    furthest: Position,
    steps_left: usize,
}

/// The positions reached, each with the first way that was found to it. A way is a `TreeId` for a
/// whole rule, and `Children` for a part of one.
#[derive(Default)]
struct Reached {
    ways: Vec<(Position, u32)>,
    /// An index of `ways`, filled only once they are too many to search.
    positions: FxHashSet<Position>,
}

impl Reached {
    const INDEXED_FROM: usize = 16;

    fn add(&mut self, position: Position, way: impl FnOnce() -> u32) {
        let is_new = if self.ways.len() < Self::INDEXED_FROM {
            self.ways.iter().all(|(known, _)| *known != position)
        } else {
            let unindexed = &self.ways[self.positions.len()..];
            self.positions.extend(unindexed.iter().map(|(known, _)| *known));
            !self.positions.contains(&position)
        };
        if is_new {
            self.ways.push((position, way()));
        }
    }
}

impl<'a> Parser<'a> {
    pub fn new(antlr: &'a Antlr, text: &'a str, items: &'a [Item], input: Input) -> Self {
        Self {
            antlr,
            text,
            items,
            input,
            memo: FxHashMap::default(),
            ends: Vec::new(),
            trees: vec![Tree::List(NO_CHILDREN)],
            // A placeholder, so that no real list is `NO_CHILDREN`.
            links: vec![Link { last: EMPTY_LIST, before: NO_CHILDREN }],
            furthest: 0,
            steps_left: SPARE_STEPS + STEPS_PER_TOKEN * items.len(),
        }
    }

    /// The pieces of the tree, if all the items are one `rule`.
    pub fn whole(&mut self, rule: RuleId) -> Option<Vec<Piece>> {
        let ends = self.rule(rule, 0, 0);
        let &(_, root) =
            self.ends[ends].iter().find(|(end, _)| *end as usize == self.items.len())?;
        Some(self.preorder(root))
    }

    fn preorder(&self, root: TreeId) -> Vec<Piece> {
        let mut pieces = Vec::new();
        let mut pending = vec![root];
        while let Some(tree) = pending.pop() {
            let mut open = |children| {
                let before = pending.len();
                pending.extend(self.last_first(children));
                (pending.len() - before) as u32
            };
            pieces.push(match self.trees[tree as usize] {
                Tree::Record(name, children) => Piece::Node(Node::Record(name, open(children))),
                Tree::List(children) => Piece::Node(Node::List(open(children))),
                Tree::Gap => Piece::Gap,
                Tree::Item(at) => self.leaf(&self.items[at as usize]),
            });
        }
        pieces
    }

    fn leaf(&self, item: &Item) -> Piece {
        match &item.meaning {
            Meaning::Token(id) => {
                Piece::Node(Node::Token(*id, Arc::from(&self.text[item.span.clone()])))
            }
            Meaning::AnyToken(_, piece) | Meaning::Hole(_, piece) => piece.clone(),
        }
    }

    fn last_first(&self, children: Children) -> impl Iterator<Item = TreeId> {
        std::iter::successors(Some(children), |&link| Some(self.links[link as usize].before))
            .take_while(|&link| link != NO_CHILDREN)
            .map(|link| self.links[link as usize].last)
    }

    fn tree(&mut self, tree: Tree) -> TreeId {
        self.trees.push(tree);
        self.trees.len() as TreeId - 1
    }

    fn link(&mut self, before: Children, last: TreeId) -> Children {
        self.links.push(Link { last, before });
        self.links.len() as Children - 1
    }

    fn token(&self, at: Position) -> Option<TokenId> {
        match self.items.get(at as usize).map(|item| &item.meaning) {
            None => Some(END),
            Some(Meaning::Token(id) | Meaning::AnyToken(id, _)) => Some(*id),
            Some(Meaning::Hole(..)) => None,
        }
    }

    fn is_hole(&self, at: Position, rule: RuleId) -> bool {
        let meaning = self.items.get(at as usize).map(|item| &item.meaning);
        matches!(meaning, Some(Meaning::Hole(own, _)) if *own == rule)
    }

    fn allows(&self, set: &FixedBitSet, at: Position) -> bool {
        self.input == Input::Pattern
            || self.token(at).is_some_and(|token| set.contains(token as usize))
    }

    fn may_start(&self, symbol: Option<&Symbol>, at: Position) -> bool {
        match symbol {
            Some(&Symbol::Fixed(token)) => self.token(at) == Some(token),
            Some(&Symbol::Rule(rule)) => {
                let Lookahead { is_nullable, first, .. } = &self.antlr.lookahead;
                is_nullable[rule as usize] || self.allows(&first[rule as usize], at)
            }
            None => true,
        }
    }

    /// Where a rule that starts `at` can end, using no operator that binds less than `precedence`.
    fn rule(&mut self, id: RuleId, precedence: u32, at: Position) -> Range<usize> {
        self.furthest = self.furthest.max(at);
        if !self.may_start(Some(&Symbol::Rule(id)), at) || self.steps_left == 0 {
            return 0..0;
        }
        self.steps_left -= 1;

        if let Some(known) = self.memo.get(&(id, precedence, at)) {
            return known.start as usize..known.end as usize;
        }
        // A rule that needs itself before any token, as ANTLR forbids, finds this and fails.
        self.memo.insert((id, precedence, at), 0..0);

        let antlr = self.antlr;
        let mut reached = Reached::default();
        if self.is_hole(at, id) && !matches!(antlr.rules[id].body, Body::Repeated(_)) {
            reached.add(at + 1, || self.tree(Tree::Item(at)));
        }
        limits::grow(|| match &antlr.rules[id].body {
            Body::Token(token) if self.token(at) == Some(*token) => {
                reached.add(at + 1, || self.tree(Tree::Item(at)))
            }
            Body::Token(_) => {}
            Body::Optional(inner) => {
                reached.add(at, || EMPTY_LIST);
                for way in self.rule(*inner, 0, at) {
                    let (end, tree) = self.ends[way];
                    let only = self.link(NO_CHILDREN, tree);
                    reached.add(end, || self.tree(Tree::List(only)));
                }
            }
            Body::Repeated(item) => reached = self.repetitions(id, *item, at),
            Body::Choice(alternatives) => {
                self.choice(id, alternatives, precedence, at, &mut reached)
            }
        });

        let start = self.ends.len();
        for (end, tree) in reached.ways {
            self.furthest = self.furthest.max(end);
            if self.allows(&antlr.lookahead.follow[id as usize], end) {
                self.ends.push((end, tree));
            }
        }
        self.memo.insert((id, precedence, at), start as u32..self.ends.len() as u32);
        start..self.ends.len()
    }

    /// Reads the rule `id`, which is `item*`.
    fn repetitions(&mut self, id: RuleId, item: RuleId, at: Position) -> Reached {
        let mut reached = Reached::default();
        let mut next = 0;
        reached.add(at, || NO_CHILDREN);
        while let Some(&(at, before)) = reached.ways.get(next) {
            if self.is_hole(at, id) {
                let gap = self.tree(Tree::Gap);
                reached.add(at + 1, || self.link(before, gap));
            }
            for way in self.rule(item, 0, at) {
                let (end, tree) = self.ends[way];
                self.steps_left = self.steps_left.saturating_sub(1);
                reached.add(end, || self.link(before, tree));
            }
            next += 1;
        }

        for (_, way) in &mut reached.ways {
            *way = if *way == NO_CHILDREN { EMPTY_LIST } else { self.tree(Tree::List(*way)) };
        }
        reached
    }

    /// Precedence climbing. An operator is an alternative that starts with the rule itself, and
    /// earlier ones bind tighter. The others are read first, and operators then extend each result.
    fn choice(
        &mut self,
        id: RuleId,
        alternatives: &[Alternative],
        precedence: u32,
        at: Position,
        reached: &mut Reached,
    ) {
        let own = Symbol::Rule(id);
        let is_operator = |alternative: &Alternative| {
            alternative.symbols.len() > 1 && alternative.symbols[0] == own
        };
        let is_left_recursive = alternatives.iter().any(is_operator);
        let levels = || alternatives.iter().zip((1..=alternatives.len() as u32).rev());

        for (alternative, level) in levels() {
            if !is_operator(alternative) && self.may_start(alternative.symbols.first(), at) {
                let precedence = if is_left_recursive { level } else { 0 };
                let right = RightOperand { rule: id, precedence };
                self.sequence(alternative, 0, at, NO_CHILDREN, right, reached);
            }
        }
        if !is_left_recursive {
            return;
        }

        let mut next = 0;
        while let Some(&(at, left)) = reached.ways.get(next) {
            for (alternative, level) in levels() {
                if is_operator(alternative)
                    && level >= precedence
                    && self.may_start(alternative.symbols.get(1), at)
                {
                    let children = self.link(NO_CHILDREN, left);
                    let precedence = level + u32::from(!alternative.is_right_associative);
                    let right = RightOperand { rule: id, precedence };
                    self.sequence(alternative, 1, at, children, right, reached);
                }
            }
            next += 1;
        }
    }

    /// Reads an alternative from its symbol number `from` on. The symbols before that have ended
    /// `at`, and given `children`.
    fn sequence(
        &mut self,
        alternative: &Alternative,
        from: usize,
        at: Position,
        children: Children,
        right: RightOperand,
        reached: &mut Reached,
    ) {
        let mut ways = vec![(at, children)];
        for (number, &symbol) in alternative.symbols.iter().enumerate().skip(from) {
            match symbol {
                Symbol::Fixed(token) => ways.retain_mut(|(at, _)| {
                    self.furthest = self.furthest.max(*at);
                    let is_there = self.token(*at) == Some(token);
                    *at += u32::from(token != END);
                    is_there
                }),
                Symbol::Rule(rule) => {
                    let is_last = number + 1 == alternative.symbols.len();
                    let precedence =
                        if is_last && rule == right.rule { right.precedence } else { 0 };
                    let mut further = Reached::default();
                    for (at, before) in ways {
                        for way in self.rule(rule, precedence, at) {
                            let (end, tree) = self.ends[way];
                            self.steps_left = self.steps_left.saturating_sub(1);
                            further.add(end, || self.link(before, tree));
                        }
                    }
                    ways = further.ways;
                }
            }
        }

        for (end, children) in ways {
            reached.add(end, || match self.only_child(children) {
                Some(child) if alternative.sole.is_some() => child,
                _ => self.tree(Tree::Record(alternative.name, children)),
            });
        }
    }

    /// The one child that is not an empty list, if there is exactly one.
    fn only_child(&self, children: Children) -> Option<TreeId> {
        let mut present = self.last_first(children).filter(|&tree| tree != EMPTY_LIST);
        let first = present.next()?;
        present.next().is_none().then_some(first)
    }

    /// Why the items, whose text stops at the byte `end`, didn't parse.
    pub fn syntax_error(&self, source: &Source, end: usize) -> Diagnostic {
        if self.steps_left == 0 {
            return source.error(0..0, "the grammar is too ambiguous on this text to parse it");
        }
        let Some(item) = self.items.get(self.furthest as usize) else {
            return source.error(end..end, "the text ends too soon for the grammar");
        };
        let found = clipped(&self.text[item.span.clone()], 40);
        source.error(item.span.clone(), format!("the grammar doesn't allow `{found}` here"))
    }
}

impl Antlr {
    /// Appends the tokens in these bytes.
    pub(super) fn lex(
        &self,
        source: &Source,
        span: Range<usize>,
        modes: &mut Modes,
        items: &mut Vec<Item>,
    ) -> Result<(), Diagnostic> {
        let text = &source.text[..span.end];
        let mut at = span.start;
        let mut lexer = self.lexer.session();
        let unknown = |at| source.error(at..at, "no token of the grammar starts here");
        while let Some(token) = lexer.next(text, &mut at, modes).map_err(unknown)? {
            if items.len() >= 2 * MAX_SIZE {
                return Err(source.error(
                    token.span,
                    format!("this has more tokens than the limit of {}", grouped(2 * MAX_SIZE)),
                ));
            }
            items.push(Item { meaning: Meaning::Token(token.id), span: token.span });
        }
        Ok(())
    }

    pub(super) fn parse_source(
        &self,
        source: &Source,
        span: Range<usize>,
    ) -> Result<Term, Diagnostic> {
        let mut items = Vec::new();
        self.lex(source, span.clone(), &mut Modes::default(), &mut items)?;
        if let Some(id) = self.vocabulary.hidden {
            let tokens = items.iter().map(|item| item.span.clone());
            let text = hidden::gathered(&self.lexer, &source.text, span.clone(), tokens);
            if !text.is_empty() {
                let meaning = Meaning::AnyToken(id, Piece::Node(Node::Token(id, text.into())));
                items.insert(0, Item { meaning, span: span.start..span.start });
            }
        }

        let mut parser = Parser::new(self, &source.text, &items, Input::Source);
        let pieces =
            parser.whole(Rules::START).ok_or_else(|| parser.syntax_error(source, span.end))?;
        let nodes = pieces
            .into_iter()
            .filter_map(|piece| if let Piece::Node(node) = piece { Some(node) } else { None });
        let term = Term::from_nodes(nodes.collect());
        if term.depth() > MAX_DEPTH {
            let message = format!("its tree is deeper than the limit of {}", grouped(MAX_DEPTH));
            return Err(source.error(0..0, message));
        }
        Ok(term)
    }
}
