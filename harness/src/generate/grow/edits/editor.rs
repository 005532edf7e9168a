//! Plans an edit, and makes those that need no piece of code.

use coincide_semantics::grammar::{Form, Grammar, Layout};
use coincide_semantics::term::Node;
use coincide_semantics::{Choices, Term};
use indexmap::IndexSet;

use crate::edit::{Builder, any_of};
use crate::generate::corpus::Shelf;
use crate::generate::grow::graft::{Depths, Piece, Surroundings};
use crate::generate::grow::grammar_info::GrammarInfo;
use crate::generate::grow::outline::Outline;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EditKind {
    /// Something else in a subterm's place.
    Replace,
    /// A variable in a subterm's place, and further out something that may bind it to that.
    Abstract,
    /// Something around a subterm, or around some items of a list.
    Wrap,
    /// More items in a list.
    Insert,
    /// Another atom, or another constructor over the same children.
    Vary,
}

/// Where an edit gets its piece of code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Fresh,
    Host,
    /// Another input of the corpus.
    Donor,
}

/// An edit whose details are yet to be drawn. It is tried several times, which gives a hard one a
/// fair chance.
pub struct EditPlan<'a> {
    pub kind: EditKind,
    pub at: usize,
    pub(super) source: Source,
    /// For an item that is inserted in the list at `at`, the node that it goes before.
    pub(super) before: usize,
    pub(super) around: Surroundings<'a>,
    /// The piece of the last try.
    pub(super) piece: Option<Piece>,
    /// The production of a fresh piece, which stays the same from try to try.
    pub(super) production: Option<usize>,
}

/// Plans and makes edits to one term, the host.
pub struct Editor<'a, 'g, 'c> {
    pub builder: &'a mut Builder<'g>,
    pub info: &'a GrammarInfo<'a>,
    /// The inputs that pieces may come from.
    pub kept: &'a Shelf,
    pub grammar: &'a Grammar,
    pub host: &'a [Node],
    pub layout: &'a Layout,
    /// For source text, the size of the host's tree for each of its tokens. Otherwise 1.
    pub size_per_token: usize,
    pub choices: &'a mut Choices<'c>,
}

impl<'a> Editor<'a, '_, '_> {
    /// An edit of some kind, at a place within the subterm at `focus`.
    pub fn plan(&mut self, kind: EditKind, focus: usize) -> Option<EditPlan<'a>> {
        let layout = self.layout;
        let at = self.choose_site(kind, focus)?;
        let list = (kind == EditKind::Insert).then_some(at);
        let before = match list {
            Some(list) => {
                // The end counts twice, since most is in scope there.
                let gaps: Vec<_> = layout.children(list).chain([layout.0[list].end; 2]).collect();
                *self.choices.pick(&gaps)
            }
            None => at,
        };

        let outline = self.outline();
        let names = outline.visible(before, list).map(|name| &self.host[name]);
        let visible = names.collect::<IndexSet<_>>().into_iter().collect();
        let depths = self.info.indices.iter().map(|family| {
            let by_node = family.depths(layout);
            Depths { at_site: by_node[at], by_node }
        });
        let around = Surroundings { visible, host: self.host, layout, depths: depths.collect() };
        let source =
            self.choices.weighted([(5, Source::Fresh), (2, Source::Host), (4, Source::Donor)]);
        Some(EditPlan { kind, at, source, before, around, piece: None, production: None })
    }

    /// Draws the details of an edit, and makes it. None if they don't fit, or change nothing.
    pub fn apply(&mut self, plan: &mut EditPlan) -> Option<Term> {
        let mut out = Vec::with_capacity(self.host.len() + 32);
        out.extend_from_slice(&self.host[..plan.at]);

        let mut resume_at = self.layout.0[plan.at].end;
        match plan.kind {
            EditKind::Replace => self.replace(plan, &mut out)?,
            EditKind::Abstract => return self.abstracted(plan),
            EditKind::Wrap => resume_at = self.wrap(plan, &mut out)?,
            EditKind::Insert => {
                self.insert(plan, &mut out)?;
                resume_at = plan.before;
            }
            EditKind::Vary => {
                out.push(self.variation(plan)?);
                resume_at = plan.at + 1;
            }
        }

        out.extend_from_slice(&self.host[resume_at..]);
        (out != self.host).then(|| Term::from_nodes(out))
    }

    fn outline(&self) -> Outline<'a> {
        Outline { grammar: self.grammar, info: self.info, nodes: self.host, layout: self.layout }
    }

    fn is_list(&self, at: usize) -> bool {
        self.outline().form(at) == Form::List
    }

    /// The list that a node is an item of.
    pub(super) fn list_around(&self, at: usize) -> Option<usize> {
        self.layout.0[at].parent.filter(|&parent| self.is_list(parent))
    }

    fn choose_site(&mut self, kind: EditKind, focus: usize) -> Option<usize> {
        let layout = self.layout;
        let sites: Vec<_> =
            (focus..layout.0[focus].end).filter(|&at| self.suits(kind, at)).collect();
        let first = *any_of(sites.iter(), self.choices)?;
        let second = *any_of(sites.iter(), self.choices)?;

        // Most places are leaves and empty lists, but statements and binders belong further out.
        let prefers_large = matches!(kind, EditKind::Wrap | EditKind::Insert);
        Some(if prefers_large && layout.0[second].size >= layout.0[first].size {
            second
        } else {
            first
        })
    }

    fn suits(&self, kind: EditKind, at: usize) -> bool {
        let place = self.layout.0[at];
        let sort = &self.grammar[place.sort];
        let node = &self.host[at];
        match kind {
            EditKind::Replace => {
                let is_small = place.size <= sort.min_size + 6 * self.size_per_token;
                is_small
                    && (sort.is_deep || node.arity() > 0 || sort.max_size != Some(sort.min_size))
            }
            EditKind::Abstract => !self.info.variables[place.sort.index()].is_empty(),
            EditKind::Wrap => sort.is_deep && !matches!(node, Node::List(_)),
            EditKind::Insert => self.is_list(at),
            EditKind::Vary => !matches!(node, Node::List(_)),
        }
    }

    /// Another node for the site, which fits the same children.
    fn variation(&mut self, plan: &EditPlan) -> Option<Node> {
        let place = self.layout.0[plan.at];
        let node = &self.host[plan.at];
        let own = self.grammar.production_at(&place);
        if self.info.at(&place).is_name {
            let in_scope = plan.around.visible.iter().copied().filter(|name| own.admits(name));
            return Some(match any_of(in_scope, self.choices) {
                Some(name) => name.clone(),
                None => self.choices.pick(&self.grammar.name_pool(own.form)).clone(),
            });
        }

        let production = if node.is_atom() && self.choices.chance(3, 4) {
            own
        } else {
            let all = self.grammar[place.sort].productions.iter();
            any_of(
                all.filter(|other| other.fields == own.fields && other.weight > 0),
                self.choices,
            )?
        };
        let step = *self.choices.pick(&[-1, 1, 1, 0, 0, 0]);
        if let Some(head) = production.head() {
            return Some(head);
        }

        if let Node::Int(value) = node {
            let neighbour = Node::Int(value.saturating_add(step));
            if step != 0 && production.admits(&neighbour) {
                return Some(neighbour);
            }
        }
        Some(self.builder.atoms().node(production.form, self.choices))
    }
}
