//! The changes that the passes try, as functions of a term and a place in it.

use std::ops::Range;

use coincide_semantics::grammar::Production;
use coincide_semantics::term::{Float, Node};
use num_bigint::BigInt;

use super::tree::{Edit, Splice, Tree};

/// A rule of a real language may have hundreds of alternatives, such as keywords. Only this many are tried.
const MOST_ALTERNATIVES: usize = 40;

impl Tree<'_> {
    /// Puts the first item of a list, or a part of it, in the place of what comes before the list.
    /// That removes the `a` of `a (',' a)*`.
    pub fn promotions(&self, at: usize) -> Vec<Edit> {
        let list = self.place(at).end;
        if list >= self.len()
            || !self.is_list(list)
            || self.place(list).parent != self.place(at).parent
        {
            return Vec::new();
        }
        let items: Vec<usize> = self.layout.children(list).collect();
        let heirs = items
            .iter()
            .take(1)
            .flat_map(|&first| [first].into_iter().chain(self.layout.children(first)));
        let heirs = heirs.filter(|&heir| self.fits(at, heir));
        heirs.map(|heir| [self.hoist(at, heir), self.delete(list, &items, 0..1)].concat()).collect()
    }

    /// Replaces an item of a list with the items of a list inside it, as a block with its statements.
    pub fn flattenings(&self, at: usize) -> Vec<Edit> {
        let Some(list) = self.place(at).parent.filter(|&parent| self.is_list(parent)) else {
            return Vec::new();
        };
        let inner = (at + 1..self.place(at).end).filter(|&inner| {
            self.place(inner).sort == self.place(list).sort && self.node(inner).arity() > 1
        });
        let flattened = |inner: usize| {
            let length =
                Node::List((self.node(list).arity() + self.node(inner).arity() - 1) as u32);
            let items = self.replace(at, self.subterm(inner)[1..].to_vec());
            [vec![Splice { range: list..list + 1, nodes: vec![length] }], items].concat()
        };
        inner.take(4).map(flattened).collect()
    }

    /// The outermost descendants that fit here and that `counts` accepts, largest first.
    pub fn nearest_peers(&self, at: usize, counts: impl Fn(usize) -> bool) -> Vec<usize> {
        let end = self.place(at).end;
        let mut peers = Vec::new();
        let mut inner = at + 1;
        while inner < end {
            if counts(inner) && self.fits(at, inner) {
                peers.push(inner);
                inner = self.place(inner).end;
            } else {
                inner += 1;
            }
        }
        peers.sort_by_key(|&peer| std::cmp::Reverse(self.place(peer).size));
        peers
    }

    pub fn hoist_children(&self, at: usize) -> Vec<Edit> {
        self.nearest_peers(at, |_| true)
            .into_iter()
            .take(16)
            .map(|inner| self.hoist(at, inner))
            .collect()
    }

    /// Skips several levels at once, where no single one can go.
    pub fn hoist_descendants(&self, at: usize) -> Vec<Edit> {
        let peers = (at + 1..self.place(at).end).filter(|&inner| self.fits(at, inner));
        peers.take(12).map(|inner| self.hoist(at, inner)).collect()
    }

    pub fn smallest(&self, at: usize) -> Vec<Edit> {
        let mut nodes = Vec::new();
        self.grammar.write_smallest(self.place(at).sort, &mut nodes);
        if self.place(at).size > self.grammar[self.place(at).sort].min_size {
            vec![self.replace(at, nodes)]
        } else {
            Vec::new()
        }
    }

    /// The smallest term of each production that has no room for a term of its own sort.
    pub fn leaves(&self, at: usize) -> Vec<Edit> {
        let sort = self.place(at).sort;
        let leaves = self.productions(at).iter().filter(|production| {
            !production.fields.contains(&sort) && production.min_size <= self.place(at).size
        });
        let edit = |production| {
            let mut nodes = Vec::new();
            self.grammar.write_smallest_of(production, &mut nodes);
            self.replace(at, nodes)
        };
        let is_other = |p: &&Production| self.place(at).size > 1 || !p.admits(self.node(at));
        leaves.filter(is_other).take(MOST_ALTERNATIVES).map(edit).collect()
    }

    /// Another constructor over the same children: those that fit, once a run of them is left out.
    pub fn other_constructors(&self, at: usize) -> Vec<Edit> {
        let others = self
            .productions(at)
            .iter()
            .filter(|p| !p.admits(self.node(at)) && !p.fields.is_empty())
            .take(MOST_ALTERNATIVES);
        let children: Vec<usize> = self.layout.children(at).collect();
        let rebuilt = |production: &Production, skipped: Range<usize>| {
            let mut unused = children.clone();
            unused.drain(skipped);
            let mut nodes = vec![production.head()?];
            for &field in &production.fields {
                match unused.iter().position(|&child| self.place(child).sort == field) {
                    Some(index) => nodes.extend_from_slice(self.subterm(unused.remove(index))),
                    None => self.grammar.write_smallest(field, &mut nodes),
                }
            }
            Some(self.replace(at, nodes))
        };
        let skips = |production: &Production| {
            let excess = children.len().saturating_sub(production.fields.len());
            let inner = (1..production.fields.len()).filter(move |_| excess > 0);
            (0..=excess).map(|length| 0..length).chain(inner.map(move |at| at..at + excess))
        };
        others
            .flat_map(|production| {
                skips(production).filter_map(move |skipped| rebuilt(production, skipped))
            })
            .collect()
    }

    /// Deletes runs of items, from the whole list down to single ones.
    pub fn deletions(&self, at: usize) -> Vec<Edit> {
        if !self.is_list(at) {
            return Vec::new();
        }
        let items: Vec<usize> = self.layout.children(at).collect();
        let halvings =
            std::iter::successors(Some(items.len()), |length| (*length > 1).then(|| length / 2));
        let runs = halvings.filter(|&length| length > 0).flat_map(|length| {
            let starts = (0..=items.len() - length).rev().step_by(length);
            starts.map(move |start| start..start + length)
        });
        runs.map(|run| self.delete(at, &items, run)).collect()
    }

    /// Keeps ever more of the start of a string, from none of it to all but one character.
    pub fn truncations(&self, at: usize) -> Vec<Edit> {
        let Node::Str(text) = self.node(at) else { return Vec::new() };
        let length = text.chars().count();
        let cuts =
            std::iter::successors(Some(length), |cut| Some(cut / 2)).take_while(|&cut| cut > 0);
        let kept = cuts.map(|cut| text.chars().take(length - cut).collect::<String>());
        kept.map(|kept| self.replace(at, vec![Node::Str(kept.into())])).collect()
    }

    /// Exchanges neighbouring children of one sort.
    pub fn swaps(&self, at: usize) -> Vec<Edit> {
        let children: Vec<usize> = self.layout.children(at).collect();
        let alike =
            children.windows(2).filter(|pair| self.place(pair[0]).sort == self.place(pair[1]).sort);
        alike
            .map(|pair| [self.hoist(pair[0], pair[1]), self.hoist(pair[1], pair[0])].concat())
            .collect()
    }

    /// Replaces a subterm with one integer that may be its value: the sum or the product of those
    /// in it. That keeps a bug alive that depends on what the subterm computes.
    pub fn folds(&self, at: usize) -> Vec<Edit> {
        let integers: Vec<BigInt> =
            self.subterm(at).iter().take(64).filter_map(Node::to_integer).collect();
        if integers.len() < 2 {
            return Vec::new();
        }
        self.literals(at, &[integers.iter().sum(), integers.iter().product()])
    }

    /// Replaces a subterm with each of these integers, if its sort has a literal.
    pub fn literals<'v>(
        &self,
        at: usize,
        values: impl IntoIterator<Item = &'v BigInt>,
    ) -> Vec<Edit> {
        let is_zero =
            |edit: &Edit| edit[0].nodes.last().and_then(Node::to_integer) == Some(BigInt::ZERO);
        let Some(zero) = self.leaves(at).into_iter().find(is_zero) else { return Vec::new() };
        let with = |value: &BigInt| {
            let mut edit = zero.clone();
            let literal = match edit[0].nodes.pop() {
                Some(Node::Token(class, _)) => {
                    Node::Token(class, value.magnitude().to_string().into())
                }
                _ => Node::integer(value.clone()),
            };
            edit[0].nodes.push(literal);
            edit
        };
        values.into_iter().map(with).collect()
    }

    /// Small changes that needn't shrink anything by themselves, to go with one that does.
    pub fn nudges(&self, at: usize) -> Vec<Edit> {
        let atom = |node| vec![self.replace(at, vec![node])];
        match self.node(at) {
            Node::Bool(value) => atom(Node::Bool(!value)),
            Node::Int(value) => {
                let production = &self.productions(at)[self.place(at).production];
                let neighbours =
                    [value.wrapping_add(1), value.wrapping_sub(1), value.wrapping_neg()]
                        .map(Node::Int);
                neighbours
                    .into_iter()
                    .filter(|node| production.admits(node) && node != self.node(at))
                    .flat_map(atom)
                    .collect()
            }
            Node::Float(value) => atom(Node::Float(Float::new(-value.get()))),
            Node::List(_) if self.is_list(at) => {
                let items: Vec<usize> = self.layout.children(at).collect();
                (0..items.len()).map(|item| self.delete(at, &items, item..item + 1)).collect()
            }
            _ if self.place(at).size == 1 => self.leaves(at),
            _ => Vec::new(),
        }
    }
}
