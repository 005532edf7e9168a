//! The edits that bring in a piece of code, which is new or is copied from the host or the corpus.

use std::iter::once;

use coincide_semantics::Choices;
use coincide_semantics::grammar::{Form, Grammar, Layout, SortId};
use coincide_semantics::term::Node;

use super::editor::{EditKind, EditPlan, Editor, Source};
use crate::edit::any_of;
use crate::generate::corpus::{Entry, Pick};
use crate::generate::grow::fresh::FreshWriter;
use crate::generate::grow::graft::{Graft, Piece, Wrapped};

/// How deeply constructs nest in a new piece of code. The less it holds, the likelier it is to work.
const FRESH_DEPTH: usize = 2;

const DONORS: [(usize, Pick); 2] = [(1, Pick::Latest), (2, Pick::Small)];

impl Editor<'_, '_, '_> {
    pub(super) fn replace(&mut self, plan: &mut EditPlan, out: &mut Vec<Node>) -> Option<()> {
        self.choose_piece(plan, self.layout.0[plan.at].sort);
        self.graft(plan, None, out)
    }

    /// Writes the list up to the end of the new items.
    pub(super) fn insert(&mut self, plan: &mut EditPlan, out: &mut Vec<Node>) -> Option<()> {
        let mut new_list = Vec::new();
        self.replace(plan, &mut new_list)?;

        out.push(Node::List((self.host[plan.at].arity() + new_list[0].arity()) as u32));
        out.extend_from_slice(&self.host[plan.at + 1..plan.before]);
        out.extend(new_list.drain(1..));
        Some(())
    }

    /// Gives the node at which the host goes on.
    pub(super) fn wrap(&mut self, plan: &mut EditPlan, out: &mut Vec<Node>) -> Option<usize> {
        let layout = self.layout;
        let at = plan.at;
        let list = self.list_around(at);
        let later_items =
            list.iter().flat_map(|&list| layout.children(list)).filter(|&item| item > at);
        let more = *self.choices.pick(&[0, 0, 1, 2, 64]);
        let tops: Vec<_> = once(at).chain(later_items.take(more)).collect();

        // Around statements there may be several, such as a function and a call of it.
        self.choose_piece(plan, layout.0[list.unwrap_or(at)].sort);
        let Some(wrapped) = self.find_gap(plan.piece.as_ref()?, &tops) else {
            plan.piece = None;
            plan.production = None;
            return None;
        };

        if let Some(list) = list {
            let mut new_list = Vec::new();
            self.graft(plan, Some(wrapped), &mut new_list)?;
            let length = self.host[list].arity() + new_list[0].arity() - tops.len();
            out[list] = Node::List(length as u32);
            out.extend(new_list.drain(1..));
        } else {
            self.graft(plan, Some(wrapped), out)?;
        }
        tops.last().map(|&last| layout.0[last].end)
    }

    /// A place in the piece for the host's subterms at `tops`. Several need a list.
    fn find_gap<'t>(&mut self, piece: &Piece, tops: &'t [usize]) -> Option<Wrapped<'t>> {
        let grammar = self.grammar;
        let sort = self.layout.0[tops[0]].sort;
        let is_a_list_of_them = |gap: usize| item_sort(grammar, piece, gap) == Some(sort);
        let fits_one = |gap: usize| gap > 0 && piece.layout.0[gap].sort == sort;
        let gaps = (0..piece.nodes.len())
            .filter(|&gap| is_a_list_of_them(gap) || (tops.len() == 1 && fits_one(gap)));
        // The later of two, since a body mostly comes last.
        let gap = any_of(gaps.clone(), self.choices)?.max(any_of(gaps, self.choices)?);

        // If the piece is a list of statements, they must go inside one of those, not among them.
        let is_top_level = gap == 0 || piece.layout.0[gap].parent == Some(0);
        if is_top_level && self.list_around(tops[0]).is_some() {
            return None;
        }
        Some(Wrapped { tops, gap, is_in_a_list: is_a_list_of_them(gap) })
    }

    /// Writes the plan's piece, if it has one.
    fn graft(
        &mut self,
        plan: &EditPlan,
        wrapped: Option<Wrapped>,
        out: &mut Vec<Node>,
    ) -> Option<()> {
        let graft = Graft {
            grammar: self.grammar,
            info: self.info,
            piece: plan.piece.as_ref()?,
            around: &plan.around,
            wrapped,
            choices: self.choices,
        };
        graft.write(out);
        Some(())
    }

    /// A copied piece is mostly kept from the last try, since it may yet fit with other names.
    fn choose_piece(&mut self, plan: &mut EditPlan, sort: SortId) {
        if plan.piece.is_none() || plan.source == Source::Fresh || self.choices.chance(1, 4) {
            plan.piece = self.piece(plan, sort);
        }
    }

    fn piece(&mut self, plan: &mut EditPlan, sort: SortId) -> Option<Piece> {
        let (nodes, variables_in_8) = match plan.source {
            Source::Fresh => {
                let variables_in_8 = *self.choices.pick(&[0, 0, 2, 4]);
                (self.fresh(plan, sort), variables_in_8)
            }
            Source::Host => {
                let at = self.choices.below(self.host.len());
                let nodes = excerpt(self.grammar, self.host, self.layout, at, sort, self.choices)?;
                (nodes, *self.choices.pick(&[0, 0, 2]))
            }
            Source::Donor => {
                let which = self.choices.weighted(DONORS);
                let Entry { input, at, .. } = self.kept.pick(which, self.choices)?;
                let layout = self.grammar.layout(input)?;
                let nodes = excerpt(self.grammar, input.nodes(), &layout, *at, sort, self.choices)?;
                (nodes, *self.choices.pick(&[0, 1, 3]))
            }
        };
        let keeps_names = plan.source == Source::Host && self.choices.chance(3, 4);
        Some(Piece { variables_in_8, keeps_names, ..Piece::new(self.grammar, sort, nodes)? })
    }

    /// A new term of `sort`. A list gets one item.
    fn fresh(&mut self, plan: &mut EditPlan, sort: SortId) -> Vec<Node> {
        let (sort, out) = match items_of(self.grammar, sort) {
            Some(item) => (item, vec![Node::List(1)]),
            None => (sort, Vec::new()),
        };
        let mut writer = FreshWriter {
            grammar: self.grammar,
            info: self.info,
            kept: self.kept,
            atoms: self.builder.atoms(),
            choices: self.choices,
            is_hollow: plan.kind == EditKind::Wrap,
            out,
        };
        let production = *plan.production.get_or_insert_with(|| writer.choose(sort, FRESH_DEPTH));
        writer.write(sort, production, FRESH_DEPTH);
        writer.out
    }
}

/// The sort of the items, if `sort` is one of lists.
fn items_of(grammar: &Grammar, sort: SortId) -> Option<SortId> {
    let first = grammar[sort].productions.first()?;
    (first.form == Form::List).then(|| first.fields[0])
}

/// The sort of the items, if the piece has a list at `at`.
fn item_sort(grammar: &Grammar, piece: &Piece, at: usize) -> Option<SortId> {
    let production = grammar.production_at(&piece.layout.0[at]);
    (production.form == Form::List).then(|| production.fields[0])
}

/// A subterm of `sort` around the node at `at`. Of a list, it takes some items around that node.
fn excerpt(
    grammar: &Grammar,
    nodes: &[Node],
    layout: &Layout,
    at: usize,
    sort: SortId,
    choices: &mut Choices,
) -> Option<Vec<Node>> {
    let around = once(at).chain(layout.ancestors(at)).filter(|&outer| layout.0[outer].sort == sort);
    let levels = *choices.pick(&[1, 2, 3, 64]);
    let top = any_of(around.take(levels), choices)?;
    if items_of(grammar, sort).is_none() {
        return Some(nodes[top..layout.0[top].end].to_vec());
    }

    // An item may need the declarations before it, and matter only through the statements after it.
    let items: Vec<_> = layout.children(top).collect();
    let own = items.iter().rposition(|&item| item <= at)?;
    let first = own.saturating_sub(*choices.pick(&[0, 0, 1, 64]));
    let last = (own + *choices.pick(&[0, 0, 1, 64])).min(items.len() - 1);

    let mut list = vec![Node::List((last - first + 1) as u32)];
    list.extend_from_slice(&nodes[items[first]..layout.0[items[last]].end]);
    Some(list)
}
