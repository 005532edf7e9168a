//! The steps by which an input [grows](super::grow). Each keeps nearly all of its host.

use std::ops::Range;
use std::sync::Arc;

use coincide_semantics::grammar::{Form, Grammar, Layout, SortId};
use coincide_semantics::term::Node;
use coincide_semantics::{Choices, Term};

use super::scope::is_variable;
use super::{Generator, any_of};

/// A term with its layout.
pub struct Specimen {
    pub term: Term,
    layout: Layout,
}

pub struct Candidate {
    pub term: Term,
    /// Where a part of the host now lies that was put in a new context.
    pub moved: Option<(SortId, Range<usize>)>,
}

#[derive(Clone, Copy)]
pub enum Graft {
    /// A subterm of the donor, in the place of a small one.
    Transplant,
    /// A fresh subterm, likewise.
    Sprout,
    /// Another small subterm or atom.
    Swap,
    /// A variable in scope, in the place of a leaf.
    Variable,
    /// One constructor around a subterm.
    Wrap,
    /// A part of the donor around a subterm.
    Embed,
    /// The same where the donor binds a name, which then stands for a piece of the subterm.
    Abstract,
}

impl Graft {
    pub fn any(has_room: bool, has_variables: bool, choices: &mut Choices) -> Self {
        let (room, variables) = (usize::from(has_room), usize::from(has_variables));
        choices.weighted([
            (2 * room, Self::Transplant),
            (2 * room, Self::Sprout),
            (2, Self::Swap),
            (5 * variables, Self::Variable),
            (3 * room, Self::Wrap),
            (3 * room, Self::Embed),
            (6 * room * variables, Self::Abstract),
        ])
    }

    /// Whether it is meant to make the host larger.
    pub fn adds(self) -> bool {
        !matches!(self, Self::Swap | Self::Variable)
    }

    fn suits(self, grammar: &Grammar, sort: SortId, size: usize) -> bool {
        let (is_deep, is_small) = (grammar[sort].is_deep, size <= grammar[sort].min_size + 2);
        match self {
            Self::Transplant | Self::Sprout => is_deep && is_small,
            Self::Swap => is_small,
            Self::Variable => is_deep && size <= 2,
            Self::Wrap | Self::Embed | Self::Abstract => is_deep,
        }
    }
}

impl Specimen {
    pub fn new(grammar: &Grammar, term: Term) -> Option<Self> {
        Some(Self { layout: grammar.layout(&term)?, term })
    }

    pub fn size(&self) -> usize {
        self.layout.0[0].size
    }

    fn sort(&self, at: usize) -> SortId {
        self.layout.0[at].sort
    }

    fn span(&self, at: usize) -> Range<usize> {
        at..self.layout.0[at].end
    }

    fn subterm(&self, at: usize) -> &[Node] {
        &self.term.nodes()[self.span(at)]
    }

    /// The places of `sort` in the subterm at `top`, from the outermost on.
    fn places(&self, top: usize, sort: SortId) -> impl Iterator<Item = usize> + Clone {
        self.span(top).filter(move |&at| self.sort(at) == sort)
    }

    /// Mostly the outermost of `sort`, which is the likeliest to work without its context.
    fn part(&self, sort: SortId, choices: &mut Choices) -> Option<usize> {
        let mut places = self.places(0, sort);
        if choices.chance(2, 3) { places.next() } else { any_of(places, choices) }
    }

    /// A part, and a place of the same sort inside it.
    fn context(&self, sort: SortId, choices: &mut Choices) -> Option<(usize, usize)> {
        let top = self.part(sort, choices)?;
        Some((top, any_of(self.places(top, sort).skip(1), choices)?))
    }

    /// Appends the subterm at `top` with other nodes at some places, and gives where each starts.
    fn fill<const N: usize>(
        &self,
        top: usize,
        fillings: [(usize, &[Node]); N],
        out: &mut Vec<Node>,
    ) -> [usize; N] {
        let (mut order, mut starts, mut from) =
            (std::array::from_fn::<_, N, _>(|i| i), [0; N], top);
        order.sort_unstable_by_key(|&which| fillings[which].0);
        for which in order {
            let (hole, filling) = fillings[which];
            out.extend_from_slice(&self.term.nodes()[from..hole]);
            (starts[which], from) = (out.len(), self.span(hole).end);
            out.extend_from_slice(filling);
        }
        out.extend_from_slice(&self.term.nodes()[from..self.span(top).end]);
        starts
    }
}

impl Generator<'_> {
    /// None if the graft finds no place, or changes nothing.
    pub(super) fn grafted(
        &mut self,
        graft: Graft,
        host: &Specimen,
        donor: &Specimen,
        choices: &mut Choices,
    ) -> Option<Candidate> {
        let (grammar, nodes) = (&self.language.grammar, host.term.nodes());
        let places = host.layout.0.iter().enumerate();
        let (at, _) = any_of(
            places.filter(|(_, place)| graft.suits(grammar, place.sort, place.size)),
            choices,
        )?;
        let (sort, mut out) = (host.sort(at), Vec::with_capacity(nodes.len() + 16));
        let least = grammar[sort].min_size;
        out.extend_from_slice(&nodes[..at]);
        self.enter_scope(&host.term, &host.layout, at);
        // A place in the host, and where its subterm now starts.
        let mut moved = None;
        match graft {
            Graft::Transplant => out.extend_from_slice(donor.subterm(donor.part(sort, choices)?)),
            Graft::Sprout => self.write(sort, least + 1 + choices.below(4), choices, &mut out),
            Graft::Swap => self.write(sort, least + choices.below(2), choices, &mut out),
            Graft::Variable => out.extend(self.variable(sort, choices)?),
            Graft::Wrap => {
                moved = Some((at, self.wrap(sort, host.subterm(at), choices, &mut out)?))
            }
            Graft::Embed => {
                let (top, hole) = donor.context(sort, choices)?;
                let [start] = donor.fill(top, [(hole, host.subterm(at))], &mut out);
                moved = Some((at, start));
            }
            Graft::Abstract => {
                let (top, hole) = donor.context(sort, choices)?;
                let (piece, mut body) = (any_of(host.span(at), choices)?, Vec::new());
                self.enter_scope(&donor.term, &donor.layout, hole);
                host.fill(at, [(piece, &self.variable(host.sort(piece), choices)?)], &mut body);
                let is_apart =
                    |&other: &usize| donor.span(other).end <= hole || donor.span(hole).end <= other;
                let bound = any_of(donor.places(top, host.sort(piece)).filter(is_apart), choices)?;
                let [start, _] =
                    donor.fill(top, [(bound, host.subterm(piece)), (hole, &body)], &mut out);
                moved = Some((piece, start));
            }
        }
        out.extend_from_slice(&nodes[host.span(at).end..]);
        let moved = moved.map(|(at, start)| (host.sort(at), start..start + host.span(at).len()));
        (out != nodes).then(|| Candidate { term: Term::from_nodes(out), moved })
    }

    /// Any that is in scope, if `sort` has variables.
    fn variable(&self, sort: SortId, choices: &mut Choices) -> Option<Vec<Node>> {
        let (grammar, scope) = (&self.language.grammar, &self.style.scope);
        let mut productions = grammar[sort].productions.iter();
        let production = productions.find(|production| is_variable(grammar, sort, production))?;
        let name = any_of(scope.names(scope.around), choices)?;
        Some(production.head().into_iter().chain([Node::Str(name.clone())]).collect())
    }

    /// Draws most integers anew, and changes names consistently, so that the names of two donors clash.
    pub(super) fn restyle_atoms(
        &mut self,
        Specimen { term, layout }: &mut Specimen,
        choices: &mut Choices,
    ) {
        let (grammar, atoms) = (&self.language.grammar, &mut self.style.atoms);
        // A string that the interpreter mentions may be a keyword, or just happen to be a name.
        let keywords = if choices.chance(1, 2) { &self.language.hints.strings[..] } else { &[] };
        let mut renamed: Vec<(Arc<str>, Arc<str>)> = Vec::new();
        for (node, place) in term.nodes_mut().iter_mut().zip(&layout.0) {
            match (grammar[place.sort].productions[place.production].form, node) {
                (Form::String, Node::Str(name))
                    if !keywords.iter().any(|word| **word == **name) =>
                {
                    if let Some((_, new)) = renamed.iter().find(|(old, _)| old == name) {
                        name.clone_from(new);
                    } else {
                        let is_free = |new: &_| renamed.iter().all(|(_, taken)| taken != new);
                        let new = (0..4).map(|_| atoms.string(choices)).find(is_free);
                        let new = new.unwrap_or_else(|| name.clone());
                        renamed.push((std::mem::replace(name, new.clone()), new));
                    }
                }
                (form @ Form::Integer(_), node) if choices.chance(3, 4) => {
                    atoms.draw(form, choices, |atom| *node = atom);
                }
                _ => {}
            }
        }
    }
}
