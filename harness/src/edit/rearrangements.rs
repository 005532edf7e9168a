//! Edits that involve several places of a term.

use coincide_semantics::grammar::Place;

use super::tree::{Edit, Splice, Tree};

impl Tree<'_> {
    /// The places of the same sort that are neither inside this one nor around it.
    fn peers_apart(&self, at: usize) -> impl Iterator<Item = usize> {
        let Place { sort, end, .. } = self.place(at);
        (0..self.len()).filter(move |&other| {
            self.place(other).sort == sort && (self.place(other).end <= at || end <= other)
        })
    }

    fn twins(&self, at: usize) -> impl Iterator<Item = usize> {
        self.peers_apart(at).filter(move |&other| self.subterm(other) == self.subterm(at))
    }

    /// Puts a different subterm from elsewhere here too, if it is no larger.
    pub fn copies(&self, at: usize) -> Vec<Edit> {
        let fits = |&other: &usize| {
            self.place(other).size <= self.place(at).size && self.subterm(other) != self.subterm(at)
        };
        self.peers_apart(at).filter(fits).map(|other| self.hoist(at, other)).collect()
    }

    /// Exchanges a subterm with a different one from elsewhere.
    pub fn exchanges(&self, at: usize) -> Vec<Edit> {
        let others = self.peers_apart(at).filter(|&other| self.subterm(other) != self.subterm(at));
        others.map(|other| [self.hoist(at, other), self.hoist(other, at)].concat()).collect()
    }

    /// Moves a node down, to stand around a descendant of one of its children. That reassociates
    /// an operator, or takes a statement into a loop or a binding under a binder.
    pub fn rotations(&self, at: usize) -> Vec<Edit> {
        let nodes = self.term.nodes();
        let end = self.place(at).end;
        let rotated = |outer: usize, inner: usize| {
            let (outer_end, inner_end) = (self.place(outer).end, self.place(inner).end);
            let parts =
                [outer..inner, at..outer, inner..inner_end, outer_end..end, inner_end..outer_end];
            self.replace(at, parts.map(|part| &nodes[part]).concat())
        };
        let peers = |at| self.nearest_peers(at, |_| true).into_iter();
        peers(at).flat_map(|outer| peers(outer).map(move |inner| rotated(outer, inner))).collect()
    }

    /// Deletes an item of a list, and puts a part of it in the place of a leaf elsewhere. That
    /// turns `x = 1 + 2; print(x)` into `print(1 + 2)`.
    pub fn inlinings(&self, at: usize) -> Vec<Edit> {
        const MOST_LEAVES: usize = 6;
        let Some(deletion) = self.deletion_of(at) else { return Vec::new() };
        let end = self.place(at).end;
        // What uses an item mostly comes after it.
        let leaves = (end..self.len()).chain((0..at).rev()).filter(|&other| self.is_leaf(other));
        let with_parts = leaves.filter_map(|leaf| {
            let part = (at + 1..end).filter(|&part| self.fits(leaf, part));
            let largest = part.min_by_key(|&part| std::cmp::Reverse(self.place(part).size))?;
            (self.subterm(largest) != self.subterm(leaf)).then_some((leaf, largest))
        });
        let edit = |(leaf, part)| [deletion.clone(), self.hoist(leaf, part)].concat();
        with_parts.take(MOST_LEAVES).map(edit).collect()
    }

    /// Whether this is as small as a name or a literal, in a place where a larger term could stand.
    fn is_leaf(&self, at: usize) -> bool {
        let sort = &self.grammar[self.place(at).sort];
        !self.is_list(at) && sort.max_size.is_none() && self.place(at).size <= sort.min_size + 1
    }

    /// Repeats an edit that lies within the subterm at `at`, in each subterm that is equal to it.
    pub fn in_every_twin(&self, at: usize, edit: Edit) -> Edit {
        self.repeated(at, edit, self.twins(at))
    }

    fn repeated(&self, at: usize, edit: Edit, twins: impl Iterator<Item = usize>) -> Edit {
        let is_within =
            |splice: &Splice| at <= splice.range.start && splice.range.end <= self.place(at).end;
        if !edit.iter().all(is_within) {
            return edit;
        }
        let moved = |twin: usize| {
            edit.iter().map(move |Splice { range, nodes }| Splice {
                range: range.start - at + twin..range.end - at + twin,
                nodes: nodes.clone(),
            })
        };
        twins.chain([at]).flat_map(moved).collect()
    }

    /// Cuts equal subterms alike, for a bug that needs them equal, as one in a cache does.
    pub fn cuts_in_twins(&self, at: usize) -> Vec<Edit> {
        let twins = if self.node(at).arity() == 0 { Vec::new() } else { self.twins(at).collect() };
        if twins.is_empty() {
            return Vec::new();
        }
        let cuts = [self.hoist_children(at), self.smallest(at), self.deletions(at)].concat();
        cuts.into_iter().map(|cut| self.repeated(at, cut, twins.iter().copied())).collect()
    }
}
