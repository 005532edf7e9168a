//! Removes a binder together with its uses, so that the witness stays well scoped.

use coincide_semantics::grammar::Indices;
use coincide_semantics::term::Node;

use super::shrinker::Shrinker;
use crate::edit::indices;
use crate::edit::{Edit, Splice, Tree};

/// Each body is tried with each, so more would multiply the runs.
const MOST_LEAVES: usize = 4;

/// A family of indices, with the binders around each node of the term.
type Family<'a> = (&'a Indices, Vec<i64>);

/// What takes the place of a binder's uses: a subterm of the witness, or a leaf.
#[derive(Clone, Copy)]
struct Filler<'a> {
    nodes: &'a [Node],
    from: Option<usize>,
}

impl Shrinker<'_, '_> {
    pub(super) fn remove_binders(&mut self) -> bool {
        let families = indices(self.best.language).iter();
        let families: Vec<_> =
            families.map(|each| (each, each.depths(&self.best.layout))).collect();
        (0..self.best.len()).any(|at| {
            let edits = self.best.unbindings(at, &families);
            edits.into_iter().any(|edit| self.attempt(edit))
        })
    }
}

impl Tree<'_> {
    /// Puts a body in its binder's place. The uses give way to the bound value, or to a leaf.
    fn unbindings(&self, at: usize, families: &[Family]) -> Vec<Edit> {
        let is_a_name = |&child: &usize| matches!(self.node(child), Node::Str(_));
        let name = self.layout.children(at).find(is_a_name);
        if name.is_none() && families.is_empty() {
            return Vec::new();
        }
        let peers = self.nearest_peers(at, |_| true);
        let leaves = self.leaves(at).into_iter().take(MOST_LEAVES).flatten();
        let leaves: Vec<_> = leaves.map(|splice| splice.nodes).collect();
        let mut edits = Vec::new();
        for &body in peers.iter().take(2) {
            let values = peers.iter().filter(|&&peer| peer != body).take(2);
            let values =
                values.map(|&value| Filler { nodes: self.subterm(value), from: Some(value) });
            for filler in values.chain(leaves.iter().map(|nodes| Filler { nodes, from: None })) {
                let named = name.map(|name| self.without_name(name, body, filler.nodes));
                let indexed = families.iter().map(|each| self.renumbered(each, at, body, filler));
                let changes = named.into_iter().chain(indexed).filter(|edit| !edit.is_empty());
                edits.extend(changes.map(|changes| self.hoist_changed(at, body, changes)));
            }
        }
        edits
    }

    fn without_name(&self, name: usize, body: usize, filler: &[Node]) -> Edit {
        let is_a_use = |&at: &usize| {
            let atoms = &self.subterm(at)[usize::from(self.node(at).arity() == 1)..];
            self.place(at).sort == self.place(body).sort && atoms == self.subterm(name)
        };
        let uses = (body..self.place(body).end).filter(is_a_use);
        uses.flat_map(|at| self.replace(at, filler.to_vec())).collect()
    }

    /// The changes that `body` needs once the binders between `at` and it are gone.
    fn renumbered(
        &self,
        (family, depths): &Family,
        at: usize,
        body: usize,
        filler: Filler,
    ) -> Edit {
        let removed = depths[body] - depths[at];
        let change = |(variable, integer, index): (usize, usize, i64)| {
            let outward = index - (depths[variable] - depths[body]);
            if outward < 0 || removed == 0 {
                Vec::new()
            } else if outward < removed {
                let mut moved = filler.nodes.to_vec();
                let by = depths[variable] - depths[body];
                if let Some(top) = filler.from {
                    family.shift(&self.layout, depths, top, by, &mut moved);
                }
                self.replace(variable, moved)
            } else {
                self.replace(integer, vec![Node::Int(index - removed)])
            }
        };
        family.variables(self.term.nodes(), &self.layout, body).flat_map(change).collect()
    }

    /// `changes` lie inside `body`.
    fn hoist_changed(&self, at: usize, body: usize, mut changes: Edit) -> Edit {
        let around = [at..body, self.place(body).end..self.place(at).end];
        let around = around.into_iter().filter(|range| !range.is_empty());
        changes.extend(around.map(|range| Splice { range, nodes: Vec::new() }));
        changes
    }
}
