//! Finds which parts of a shrunk witness matter, by trying other things in their places.
//!
//! What can be replaced nearly at will becomes a hole. It need not be always: a replacement may
//! fail first, or hide the result. A pattern is thus a little too wide rather than too narrow, and
//! whoever uses it checks each match by taking it out.

use coincide_semantics::grammar::{NAMES, SortId};
use coincide_semantics::pattern::{Pattern, Piece};
use coincide_semantics::term::Node;
use coincide_semantics::{Choices, Language, Term};
use num_bigint::BigInt;

use super::conditions::condition;
use super::terms::set;
use crate::edit::Builder;
use crate::edit::{Edit, Splice, Tree};

/// What a changed witness shows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Showing {
    SameFailure,
    /// With the fingerprint of the outcome.
    NoFailure(u64),
    /// It was not compared, gave only errors, or failed for another reason.
    Unclear,
}

/// A larger witness is its own pattern.
const LARGEST: usize = 200;
/// The share of clear tries that must fail for a place to become a hole.
const MOSTLY: f64 = 0.6;
/// The same for dropping a pattern's outer part. Other surroundings often don't run what is in them.
const OFTEN: f64 = 0.35;
/// By how much a replacement may exceed the smallest term of its sort.
const FILLER_SLACK: usize = 4;
const HOLE_NAMES: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];

/// The pattern of a witness. Replacements are drawn from `steered`, which may have a narrower
/// grammar than `language`. The `oracle` gives None once time is up.
pub fn pattern(
    language: &Language,
    steered: &Language,
    witness: &Term,
    tries: usize,
    oracle: &mut dyn FnMut(&Term) -> Option<Showing>,
) -> Pattern {
    let tree = Tree::new(&language.grammar, witness.clone()).filter(|tree| tree.size() <= LARGEST);
    let Some(tree) = tree else { return Pattern::exactly(witness) };
    let mut generaliser = Generaliser {
        oracle,
        builder: Builder::new(steered),
        choices: Choices::from_seed(1),
        tries,
        holes: vec![None; tree.len()],
        gaps: Vec::new(),
        may_be_deeper: vec![false; tree.len()],
        wrapped: vec![None; tree.len()],
        tree,
    };
    generaliser.find_holes();
    generaliser.find_equal_parts();
    generaliser.find_conditions();
    generaliser.find_surroundings();

    let core = generaliser.core();
    let mut pieces = Vec::new();
    generaliser.write(core, &mut pieces);
    // A pattern matches at any depth as it is.
    Pattern(pieces.into_iter().skip_while(|piece| *piece == Piece::Around).collect())
}

fn larger_integers(value: &BigInt) -> [Node; 3] {
    [1, 2, 5].map(|more| Node::integer(value + more))
}

struct Generaliser<'a> {
    tree: Tree<'a>,
    oracle: &'a mut dyn FnMut(&Term) -> Option<Showing>,
    builder: Builder<'a>,
    choices: Choices<'static>,
    /// How many clear tries settle one question.
    tries: usize,
    /// By node: the hole that stands for its subterm.
    holes: Vec<Option<Piece>>,
    /// Lists, each with a place between its items where more may stand.
    gaps: Vec<(usize, usize)>,
    /// By node: whether anything may stand around it.
    may_be_deeper: Vec<bool>,
    /// By node: its one child that matters, if any other constructor around that will do.
    wrapped: Vec<Option<usize>>,
}

impl Generaliser<'_> {
    /// The nodes at or under `top` that are in no hole.
    fn kept(&self, top: usize) -> Vec<usize> {
        let end = self.tree.place(top).end;
        let next = |&at: &usize| {
            Some(if self.holes[at].is_some() { self.tree.place(at).end } else { at + 1 })
        };
        let outer = std::iter::successors(Some(top), |at| next(at).filter(|&next| next < end));
        outer.filter(|&at| self.holes[at].is_none()).collect()
    }

    fn show(&mut self, edit: Edit) -> Option<Showing> {
        let changed = self
            .tree
            .apply(edit)
            .filter(|term| *term != self.tree.term && self.tree.grammar.layout(term).is_some());
        changed.map_or(Some(Showing::Unclear), |term| (self.oracle)(&term))
    }

    /// Whether at least `share` of the clear tries fail.
    fn usually(
        &mut self,
        share: f64,
        mut attempt: impl FnMut(&mut Self, usize) -> Option<Showing>,
    ) -> bool {
        let mut failed = 0;
        let mut passed = 0;
        let needed = (share * self.tries as f64).ceil() as usize;
        for number in 0..3 * self.tries {
            match attempt(self, number) {
                Some(Showing::SameFailure) => failed += 1,
                Some(Showing::NoFailure(_)) => passed += 1,
                Some(Showing::Unclear) => {}
                None => return false,
            }
            if failed >= needed || passed > self.tries - needed {
                break;
            }
        }
        failed > 1 && failed as f64 >= share * (failed + passed) as f64
    }

    fn filler(&mut self, sort: SortId, number: usize) -> Vec<Node> {
        let size = self.tree.grammar[sort].min_size + number % 2 * (1 + number % FILLER_SLACK);
        self.builder.term_of(sort, size, &mut self.choices)
    }

    /// Whether any term will do at these places, if it is the same at each.
    fn takes_any(&mut self, places: &[usize], share: f64) -> bool {
        let sort = self.tree.place(places[0]).sort;
        self.tree.grammar[sort].has_one_term()
            || self.usually(share, |this, number| {
                let filler = this.filler(sort, number);
                this.show(
                    places.iter().flat_map(|&at| this.tree.replace(at, filler.clone())).collect(),
                )
            })
    }

    fn find_holes(&mut self) {
        let mut at = 0;
        while at < self.tree.len() {
            let sort = &self.tree.grammar[self.tree.place(at).sort];
            // An integer that may only be an integer is better described by a condition.
            let is_plain_integer =
                self.tree.node(at).to_integer().is_some() && sort.productions.len() == 1;
            // Shrinking has tried leaves in the place of anything larger, so only a leaf may be free.
            let is_leaf = self.tree.place(at).size <= sort.min_size + 1;
            if is_leaf
                && !is_plain_integer
                && self.takes_any(&[at], if at == 0 { 1.0 } else { MOSTLY })
                && !self.needs_its_integer(at)
            {
                self.holes[at] = Some(Piece::Any);
                at = self.tree.place(at).end;
                continue;
            }
            // Zeros that may be anything would otherwise pass for ones that must be equal.
            if is_plain_integer && let Some(value) = self.tree.node(at).to_integer() {
                let is_open = |piece: &Piece| matches!(piece, Piece::Any | Piece::Between(_, None));
                self.holes[at] = self
                    .integer_condition(at, &value)
                    .filter(|piece| is_open(piece) && value.bits() == 0 || piece.is_free());
            }
            if self.tree.is_list(at) {
                self.find_gaps(at);
            }
            at += 1;
        }
    }

    /// Small terms may mostly come to one value, as unset variables come to 0. Other literals
    /// show whether that value is what matters.
    fn needs_its_integer(&mut self, leaf: usize) -> bool {
        let mut nodes = leaf..self.tree.place(leaf).end;
        let integer = nodes.find_map(|at| Some((at, self.tree.node(at).to_integer()?)));
        integer.is_some_and(|(at, value)| {
            larger_integers(&value)
                .iter()
                .all(|other| matches!(self.show(set(&[at], other)), Some(Showing::NoFailure(_))))
        })
    }

    fn find_gaps(&mut self, list: usize) {
        let place = self.tree.place(list);
        let sort = self.tree.grammar[place.sort].productions[place.production].field(0);
        let starts: Vec<_> = self.tree.layout.children(list).chain([place.end]).collect();
        for (index, &start) in starts.iter().enumerate() {
            let longer = set(&[list], &Node::List(starts.len() as u32));
            let takes_more = self.usually(MOSTLY, |this, number| {
                let item = Splice { range: start..start, nodes: this.filler(sort, number) };
                this.show([&longer[..], &[item]].concat())
            });
            if takes_more {
                self.gaps.push((list, index));
            }
        }
    }

    /// A name and its uses, or two operands, may be anything as long as they stay equal.
    fn find_equal_parts(&mut self) {
        let mut names = HOLE_NAMES.into_iter();
        for first in self.kept(0) {
            let twins = self
                .kept(0)
                .into_iter()
                .filter(|&at| self.tree.subterm(at) == self.tree.subterm(first));
            let twins: Vec<_> = twins.collect();
            if twins.len() < 2 || twins[0] != first {
                continue;
            }
            let are_free = match self.tree.node(first) {
                node if node.text().is_some() && node.to_integer().is_none() => {
                    self.takes_other_names(&twins)
                }
                node => {
                    let value = node.to_integer();
                    self.takes_any(&twins, MOSTLY)
                        || value.is_some_and(|value| self.takes_other_integers(&twins, &value))
                }
            };
            if are_free && let Some(name) = names.next() {
                for at in twins {
                    self.holes[at] = Some(Piece::Named(name));
                }
            }
        }
    }

    /// Whether they fail when they are equal to something else, and not when they differ.
    fn takes_other_integers(&mut self, places: &[usize], value: &BigInt) -> bool {
        let others = larger_integers(value);
        let mut fails = |places, other| self.show(set(places, other)) == Some(Showing::SameFailure);
        others.iter().all(|other| fails(places, other)) && !fails(&places[..1], &others[0])
    }

    fn takes_other_names(&mut self, places: &[usize]) -> bool {
        let others = match self.tree.node(places[0]) {
            Node::Token(class, _) => self.tree.grammar.tokens[*class as usize].texts.clone(),
            _ => NAMES.iter().chain(&["a", "b"]).map(|&name| name.into()).collect(),
        };
        let is_unused =
            |text: &_| self.tree.term.nodes().iter().all(|node| node.text() != Some(text));
        // Names are all alike, but a string or a fraction may matter by being one of a few.
        let count = if others.len() > NAMES.len() + 2 { self.tries } else { 2 };
        let unused: Vec<_> =
            others.into_iter().filter(is_unused).take(count).map(Node::Str).collect();
        !unused.is_empty()
            && unused.iter().all(|name| self.show(set(places, name)) == Some(Showing::SameFailure))
    }

    fn find_conditions(&mut self) {
        for at in self.kept(0) {
            self.holes[at] = match self.tree.node(at) {
                Node::Str(_) => self.takes_other_names(&[at]).then_some(Piece::AnyString),
                node @ &Node::Token(class, _) if node.to_integer().is_none() => {
                    self.takes_other_names(&[at]).then_some(Piece::AnyToken(class))
                }
                node => node.to_integer().and_then(|value| self.integer_condition(at, &value)),
            };
        }
    }

    fn integer_condition(&mut self, at: usize, value: &BigInt) -> Option<Piece> {
        let takes_only_integers = self.tree.productions(at).len() == 1;
        let piece =
            condition(value, |other| match self.show(set(&[at], &Node::integer(other)))? {
                Showing::SameFailure => Some(true),
                Showing::NoFailure(_) => Some(false),
                Showing::Unclear => None,
            })?;
        let is_free = takes_only_integers && piece == Piece::Between(None, None);
        Some(if is_free { Piece::Any } else { piece })
    }

    /// Whether anything will do here. An empty list with a gap takes any items.
    fn is_free(&self, at: usize) -> bool {
        self.holes[at] == Some(Piece::Any)
            || (*self.tree.node(at) == Node::List(0) && self.gaps.contains(&(at, 0)))
    }

    /// The one child that is not free, if there is just one.
    fn only_child(&self, at: usize) -> Option<usize> {
        let mut children = self.tree.layout.children(at).filter(|&child| !self.is_free(child));
        children.next().filter(|_| children.next().is_none() && self.holes[at].is_none())
    }

    /// Finds the nodes that are only there to stand around another, and those that may have more
    /// around them. An integer or a token is left out: what stands around one mostly just computes it again.
    fn find_surroundings(&mut self) {
        let is_solid = |this: &Self, at: usize| match &this.holes[at] {
            None => {
                let node = this.tree.node(at);
                node.to_integer().is_none() && !matches!(node, Node::Token(..))
            }
            Some(hole) => matches!(hole, Piece::Named(_)),
        };
        let kept = self.kept(0);
        let children = kept.iter().flat_map(|&at| self.tree.layout.children(at));
        for at in children.filter(|&at| is_solid(self, at)).collect::<Vec<_>>() {
            let parent = self.tree.place(at).parent.unwrap_or(0);
            if self.only_child(parent) == Some(at)
                && self.tree.place(parent).sort == self.tree.place(at).sort
                && self.usually(OFTEN, |this, number| this.show_wrapped(at, parent, number))
            {
                self.wrapped[parent] = Some(at);
            }
            self.may_be_deeper[at] = self.wrapped[parent].is_some()
                || self.usually(OFTEN, |this, number| this.show_wrapped(at, at, number));
        }
    }

    /// Puts a new constructor around `inner`, and that in the place of `outer`.
    fn show_wrapped(&mut self, inner: usize, outer: usize, number: usize) -> Option<Showing> {
        let sort = self.tree.place(inner).sort;
        let grammar = self.tree.grammar;
        let wrappers = grammar[sort]
            .productions
            .iter()
            .filter(|each| outer == inner || !each.admits(self.tree.node(outer)));
        let slots: Vec<_> = wrappers
            .flat_map(|each| {
                (0..each.fields.len())
                    .filter(|&at| each.fields[at] == sort)
                    .map(move |at| (each, at))
            })
            .collect();
        let (wrapper, slot) = *slots.get(self.choices.below(slots.len()))?;
        let mut nodes = vec![wrapper.head()?];
        for (at, &field) in wrapper.fields.iter().enumerate() {
            nodes.extend(if at == slot {
                self.tree.subterm(inner).to_vec()
            } else {
                self.filler(field, number / 2 * 2)
            });
        }
        self.show(self.tree.replace(outer, nodes))
    }

    /// The part that fails in other surroundings too.
    fn core(&mut self) -> usize {
        let mut core = 0;
        let mut at = 0;
        let mut ancestors = vec![0];
        while let Some(only) = self.only_child(at) {
            at = only;
            // Shrinking has tried it in the place of each ancestor of its own sort.
            let has_been_tried = ancestors.iter().any(|&outer| self.tree.fits(outer, at));
            // An operator says little without its operands.
            let choices = &self.tree.grammar[self.tree.place(at).sort].productions;
            let parent = ancestors[ancestors.len() - 1];
            let is_an_operator =
                choices.iter().all(|each| each.fields.is_empty() && !each.form.is_atom())
                    && self
                        .tree
                        .layout
                        .children(parent)
                        .any(|other| other != at && !self.tree.is_list(other));
            if has_been_tried || is_an_operator {
                break;
            }
            ancestors.push(at);
            // A list of holes alone would match a list of anything.
            let is_bare = self
                .kept(at)
                .into_iter()
                .all(|inner| matches!(self.tree.node(inner), Node::List(_)));
            if !is_bare && self.usually(OFTEN, |this, _| this.show_elsewhere(at)) {
                core = at;
            }
        }
        core
    }

    /// Puts a subterm somewhere in a small random input that doesn't fail by itself.
    fn show_elsewhere(&mut self, part: usize) -> Option<Showing> {
        let grammar = self.tree.grammar;
        let sort = self.tree.place(part).sort;
        let size = self.tree.size() - self.tree.place(part).size + 2 * FILLER_SLACK;
        let planted = (0..8).find_map(|_| {
            let mut host = Term::blank();
            self.builder.input(&mut self.choices, size, &mut host);
            let host = Tree::new(grammar, host)?;
            let places: Vec<_> =
                (0..host.len()).filter(|&at| host.place(at).sort == sort).collect();
            let &at = places.get(self.choices.below(places.len()))?;
            Some((host.apply(host.replace(at, self.tree.subterm(part).to_vec()))?, host.term))
        });
        let Some((planted, host)) = planted else { return Some(Showing::Unclear) };
        match (self.oracle)(&planted)? {
            Showing::SameFailure if (self.oracle)(&host)? == Showing::SameFailure => {
                Some(Showing::Unclear)
            }
            // If the outcome is the host's own, the part has not run, or nothing shows its result.
            showing @ Showing::NoFailure(_) if (self.oracle)(&host)? == showing => {
                Some(Showing::Unclear)
            }
            showing => Some(showing),
        }
    }

    fn write(&self, at: usize, pieces: &mut Vec<Piece>) {
        if self.may_be_deeper[at] && pieces.last() != Some(&Piece::Around) {
            pieces.push(Piece::Around);
        }
        if let Some(inner) = self.wrapped[at] {
            return self.write(inner, pieces);
        }
        if let Some(hole) = &self.holes[at] {
            return pieces.push(hole.clone());
        }
        let gaps = self.gaps.iter().filter(|(list, _)| *list == at).count() as u32;
        pieces.push(Piece::Node(match self.tree.node(at) {
            Node::List(length) => Node::List(length + gaps),
            node => node.clone(),
        }));
        for (index, child) in self.tree.layout.children(at).map(Some).chain([None]).enumerate() {
            if self.gaps.contains(&(at, index)) {
                pieces.push(Piece::Gap);
            }
            if let Some(child) = child {
                self.write(child, pieces);
            }
        }
    }
}
