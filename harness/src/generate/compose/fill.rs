//! What goes into holes: drawn nodes, pieces of other inputs, and copies.

use std::ops::Range;
use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::artifact::probe::Part;
use coincide_semantics::grammar::{Form, Layout};
use coincide_semantics::term::Node;

use super::composer::{Composer, Working};
use super::weights::HoleUse;
use crate::edit::any_of;
use crate::generate::corpus::Pick;

/// The most nodes that a copy adds to a composed input, so that one copy can't fill it.
const LARGEST_COPY: usize = 14;

/// By how much what goes in the holes of each node of a skeleton may exceed the least.
const ROOM_IN_A_SKELETON: usize = 4;

/// A piece of a kept input, on its way into the draft.
struct Donor<'a> {
    term: &'a Term,
    layout: Layout,
    /// The place in it for the detached subterm.
    gap: Option<usize>,
    /// Names are changed, so that they meet those of the draft.
    renamed: Vec<(Arc<str>, Arc<str>)>,
}

impl Composer<'_, '_> {
    /// How much the draft may still grow.
    pub(super) fn free(&self) -> usize {
        self.limit - self.draft.size()
    }

    /// Fills a hole with one node.
    pub(super) fn draw(&mut self, hole: Part, hole_use: HoleUse) {
        if hole_use == HoleUse::Field {
            self.share_room(hole);
        }
        let which = self.weights.choose(&self.draft, hole, hole_use, self.free(), self.choices);
        let production = &self.language.grammar[self.draft[hole].sort].productions[which];
        let node = production.head().unwrap_or_else(|| self.atom(production.form, hole));
        self.draft.fill(hole, which, node);
    }

    /// Mostly makes a hole equal to what the precondition compares it with, and says whether it did.
    pub(super) fn unify(&mut self, hole: Part) -> bool {
        let sort = &self.language.grammar[self.draft[hole].sort];
        let Some(node) = self.probe.wish() else { return false };
        if self.language.given().is_none() {
            return false;
        }
        let Some(which) = sort.production_of(&node) else { return false };

        // A look-up compares a name or an index with one key after another, and any may be meant.
        let times = if node.is_atom() { 4 } else { 8 };
        let unifies = self.choices.chance(times, 8 + 2 * self.draft[hole].times_blamed)
            && sort.productions[which].min_size - sort.min_size <= self.free();
        if unifies {
            self.draft.fill(hole, which, node);
        }
        unifies
    }

    /// Gives a hole some of the room that its parent has left.
    fn share_room(&mut self, hole: Part) {
        let Some(parent) = self.draft[hole].parent else { return };
        let sort_style = |part: Part| self.weights.sort_style(self.draft[part].sort);
        let left = self.draft[parent].room.saturating_sub(self.draft.excess(parent));
        let other_holes = self
            .draft
            .fields(parent)
            .filter(|&other| other != hole && self.draft[other].node.is_none());
        let other_appetites: usize = other_holes.map(|other| sort_style(other).appetite).sum();

        let own = sort_style(hole).appetite * (1 + self.choices.below(16));
        let others = other_appetites * (1 + self.choices.below(16));
        let share = (left * own + (own + others) / 2) / (own + others).max(1);
        self.draft[hole].room = share.min(sort_style(hole).most_room);
    }

    fn atom(&mut self, form: Form, hole: Part) -> Node {
        self.likely_reference(form, hole).unwrap_or_else(|| self.atoms.node(form, self.choices))
    }

    /// Often a small index or a name that the run has met, since the atom may have to be bound.
    fn likely_reference(&mut self, form: Form, hole: Part) -> Option<Node> {
        // An integer that has failed, or that a precondition looks at, is likely to be an index.
        let may_be_an_index = self.draft[hole].times_blamed > 0 || self.language.given().is_some();
        match form {
            Form::Integer(range) if may_be_an_index && self.choices.chance(1, 2) => {
                let index = self.choices.below(3) as i64;
                range.contains_small(index).then_some(Node::Int(index))
            }
            Form::String if self.choices.chance(3, 4) => {
                let nodes = self.shown.iter().filter_map(|&part| self.draft[part].node.as_ref());
                any_of(nodes.filter(|node| matches!(node, Node::Str(_))), self.choices).cloned()
            }
            _ => None,
        }
    }

    /// Fills a hole with a piece of a kept input, around the detached subterm if there is one. Those
    /// inputs have every construct in working order, even one that chance seldom gets right.
    pub(super) fn transplant(&mut self, hole: Part) -> Option<()> {
        let term = &*self.donors.pick(Pick::Small, self.choices)?.input;
        if term.nodes().len() > self.limit {
            return None;
        }
        let layout = self.language.grammar.layout(term)?;
        let sort = self.draft[hole].sort;
        let places = |within: Range<usize>| within.filter(|&at| layout.0[at].sort == sort);

        // The outermost is the likeliest to work without its context.
        let mut all = places(0..layout.0.len());
        let top = if self.choices.chance(2, 3) { all.next() } else { any_of(all, self.choices) }?;
        let mut size = layout.0[top].size;
        let mut gap = None;
        if let Some(detached) = &self.detached {
            gap = Some(any_of(places(top + 1..layout.0[top].end), self.choices)?);
            size += detached.slot.size;
        }
        if size > self.free() {
            return None;
        }

        self.plant(hole, &mut Donor { term, layout, gap, renamed: Vec::new() }, top);
        Some(())
    }

    /// Fills a hole with one of the language's skeletons, and says whether one fitted. Chance would
    /// seldom put a curried constant together with all its arguments.
    pub(super) fn plant_a_skeleton(&mut self, hole: Part) -> bool {
        let Some(skeleton) = any_of(self.language.literals().skeletons.iter(), self.choices) else {
            return false;
        };
        let mut pending = vec![hole];
        let mut planted = Vec::new();
        for node in skeleton {
            let (Some(part), Some(node)) = (pending.pop(), node) else { continue };
            let Some(production) = self.language.grammar[self.draft[part].sort].production_of(node)
            else {
                self.draft.take(hole);
                return false;
            };
            self.draft.fill(part, production, node.clone());
            pending.extend(self.draft.fields(part).rev());
            planted.push(part);
        }
        if self.draft.size() + ROOM_IN_A_SKELETON > self.limit {
            self.draft.take(hole);
            return false;
        }

        for part in planted {
            let nodes = self.draft.parts(part).filter(|&inner| self.draft[inner].node.is_some());
            self.draft[part].room = self.draft.excess(part) + ROOM_IN_A_SKELETON * nodes.count();
            self.draft[part].is_settled = true;
        }
        true
    }

    /// Copies the donor's subterm at `at` into a hole, with other names and mostly other integers.
    fn plant(&mut self, hole: Part, donor: &mut Donor, at: usize) {
        if donor.gap == Some(at) {
            return self.reattach(hole);
        }
        let place = donor.layout.0[at];
        let sort = &self.language.grammar[place.sort];
        let has_gap = donor.gap.is_some_and(|gap| (at..place.end).contains(&gap));
        let node = &donor.term.nodes()[at];
        // Most of its smallest subterms are left as holes, for variables and more to go in.
        let is_filler =
            place.size == sort.min_size && (sort.is_deep || matches!(node, Node::Int(_)));
        if is_filler && !has_gap && self.choices.chance(3, 4) {
            return;
        }

        let node = match node {
            Node::Str(name) if sort.productions[place.production].form == Form::String => {
                Node::Str(self.rename(name, &mut donor.renamed))
            }
            Node::Int(_) if self.choices.chance(3, 4) => {
                self.atom(sort.productions[place.production].form, hole)
            }
            other => other.clone(),
        };
        self.draft.fill(hole, place.production, node);
        self.draft[hole].room = place.size - sort.min_size + 2;

        let mut child = at + 1;
        for field in self.draft.fields(hole) {
            self.plant(field, donor, child);
            child = donor.layout.0[child].end;
        }
    }

    /// Names that differ stay different, if the style has enough.
    fn rename(&mut self, name: &Arc<str>, renamed: &mut Vec<(Arc<str>, Arc<str>)>) -> Arc<str> {
        if let Some((_, new)) = renamed.iter().find(|(old, _)| old == name) {
            return new.clone();
        }
        // A string that the interpreter mentions may be a keyword, or just happen to be a name.
        let is_mentioned = self.language.literals().strings.iter().any(|word| **word == **name);
        let tries = if is_mentioned && self.choices.chance(1, 2) { 0 } else { 4 };
        let is_free = |new: &_| renamed.iter().all(|(_, taken)| taken != new);
        let new = (0..tries).map(|_| self.atoms.string(self.choices)).find(is_free);
        let new = new.unwrap_or_else(|| name.clone());
        renamed.push((name.clone(), new.clone()));
        new
    }

    /// Fills a hole with a copy of a part that has run, and says whether one fitted.
    pub(super) fn copy(&mut self, hole: Part, Working { draft, shown, .. }: &Working) -> bool {
        let sort = self.draft[hole].sort;
        let most = self.free().min(LARGEST_COPY);
        let fits =
            |&&part: &&Part| draft[part].sort == sort && (1..=most).contains(&draft.excess(part));
        let Some(&original) = any_of(shown.iter().filter(fits), self.choices) else { return false };
        self.draft.copy(hole, draft, original);
        true
    }

    /// Fills the holes that the run never looked at. An optimiser does look there, and is likelier
    /// to be misled by code that is much like the rest.
    pub(super) fn fill_the_rest(&mut self, working: &Working) {
        for hole in self.holes_in(Part::WHOLE) {
            if self.choices.chance(7, 8) && self.copy(hole, working) {
                // One field is drawn again, so that it is not quite the same.
                if let Some(field) = any_of(self.draft.fields(hole), self.choices) {
                    self.draft.take(field);
                }
            } else {
                self.draft[hole].room = self.choices.below(3);
                self.draw(hole, HoleUse::Site);
            }

            let mut pending = self.holes_in(hole);
            while let Some(hole) = pending.pop() {
                self.draw(hole, HoleUse::Field);
                pending.extend(self.draft.fields(hole));
            }
        }
    }

    fn holes_in(&self, top: Part) -> Vec<Part> {
        self.draft.parts(top).filter(|&part| self.draft[part].node.is_none()).collect()
    }
}
