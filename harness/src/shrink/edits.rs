//! The changes that the passes try, as functions of a term and a place in it.

use std::ops::Range;

use coincide_semantics::Term;
use coincide_semantics::grammar::{Form, Grammar, Layout, Place, Production};
use coincide_semantics::term::Node;
use num_bigint::BigInt;

use crate::generate::{write_smallest, write_smallest_of};

/// Replaces some nodes with others.
#[derive(Clone, Debug)]
pub struct Splice {
    pub range: Range<usize>,
    pub nodes: Vec<Node>,
}

/// Splices to be made together.
pub type Edit = Vec<Splice>;

/// A term with its layout.
pub struct Tree<'a> {
    pub grammar: &'a Grammar,
    pub term: Term,
    pub layout: Layout,
}

impl<'a> Tree<'a> {
    pub fn new(grammar: &'a Grammar, term: Term) -> Option<Self> {
        grammar.layout(&term).map(|layout| Self { grammar, term, layout })
    }

    pub fn len(&self) -> usize {
        self.layout.0.len()
    }

    pub fn size(&self) -> usize {
        self.place(0).size
    }

    pub fn place(&self, at: usize) -> Place {
        self.layout.0[at]
    }

    pub fn node(&self, at: usize) -> &Node {
        &self.term.nodes()[at]
    }

    pub fn subterm(&self, at: usize) -> &[Node] {
        &self.term.nodes()[at..self.place(at).end]
    }

    fn productions(&self, at: usize) -> &'a [Production] {
        &self.grammar[self.place(at).sort].productions
    }

    pub fn is_list(&self, at: usize) -> bool {
        self.productions(at)[self.place(at).production].form == Form::List
    }

    /// The edited term, unless two splices overlap.
    pub fn apply(&self, mut edit: Edit) -> Option<Term> {
        edit.sort_by_key(|splice| (splice.range.start, splice.range.end));
        let (nodes, mut copied) = (self.term.nodes(), 0);
        let mut out = Vec::with_capacity(nodes.len());
        for Splice { range, nodes: new } in edit {
            out.extend_from_slice(nodes.get(copied..range.start)?);
            out.extend(new);
            copied = range.end;
        }
        out.extend_from_slice(&nodes[copied..]);
        Some(Term::from_nodes(out))
    }

    pub fn replace(&self, at: usize, nodes: Vec<Node>) -> Edit {
        vec![Splice { range: at..self.place(at).end, nodes }]
    }

    /// Puts the subterm at `inner` in place of the one at `at`.
    pub fn hoist(&self, at: usize, inner: usize) -> Edit {
        self.replace(at, self.subterm(inner).to_vec())
    }

    /// Deletes the items of `list` that are in `run`, given where all its items start.
    pub fn delete(&self, list: usize, items: &[usize], run: Range<usize>) -> Edit {
        let head = vec![Node::List((items.len() - run.len()) as u32)];
        let range = items[run.start]..self.place(items[run.end - 1]).end;
        vec![Splice { range: list..list + 1, nodes: head }, Splice { range, nodes: Vec::new() }]
    }

    /// The outermost descendants of the same sort that `counts` accepts, largest first.
    pub fn nearest_peers(&self, at: usize, counts: impl Fn(usize) -> bool) -> Vec<usize> {
        let Place { sort, end, .. } = self.place(at);
        let (mut peers, mut inner) = (Vec::new(), at + 1);
        while inner < end {
            if self.place(inner).sort == sort && counts(inner) {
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
        let Place { sort, end, .. } = self.place(at);
        let peers = (at + 1..end).filter(|&inner| self.place(inner).sort == sort);
        peers.take(12).map(|inner| self.hoist(at, inner)).collect()
    }

    pub fn smallest(&self, at: usize) -> Vec<Edit> {
        let mut nodes = Vec::new();
        write_smallest(self.grammar, self.place(at).sort, &mut nodes);
        if self.place(at).size > self.grammar[self.place(at).sort].min_size {
            vec![self.replace(at, nodes)]
        } else {
            Vec::new()
        }
    }

    /// The smallest term of each production that has no room for a term of its own sort.
    pub fn leaves(&self, at: usize) -> Vec<Edit> {
        let sort = self.place(at).sort;
        let leaves =
            self.productions(at).iter().filter(|production| !production.fields.contains(&sort));
        let edit = |production| {
            let mut nodes = Vec::new();
            write_smallest_of(self.grammar, production, &mut nodes);
            self.replace(at, nodes)
        };
        let is_other = |p: &&Production| self.place(at).size > 1 || !p.admits(self.node(at));
        leaves.filter(is_other).map(edit).collect()
    }

    /// Another constructor over the same children: those that fit, once a run of them is left out.
    pub fn other_constructors(&self, at: usize) -> Vec<Edit> {
        let others = self
            .productions(at)
            .iter()
            .filter(|p| !p.admits(self.node(at)) && !p.fields.is_empty());
        let children: Vec<usize> = self.layout.children(at).collect();
        let rebuilt = |production: &Production, skipped: Range<usize>| {
            let mut unused = children.clone();
            unused.drain(skipped);
            let mut nodes = vec![production.head()?];
            for &field in &production.fields {
                match unused.iter().position(|&child| self.place(child).sort == field) {
                    Some(index) => nodes.extend_from_slice(self.subterm(unused.remove(index))),
                    None => write_smallest(self.grammar, field, &mut nodes),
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

    /// Deletes two items that are apart, such as a bracket and its partner.
    pub fn paired_deletions(&self, at: usize) -> Vec<Edit> {
        let items: Vec<usize> = self.layout.children(at).collect();
        let reach = if items.len() <= 12 { items.len() } else { 3 };
        let pairs = (0..items.len()).flat_map(|first| {
            (first + 1..items.len().min(first + reach)).map(move |second| (first, second))
        });
        let edit = |(first, second): (usize, usize)| {
            let mut edit = self.delete(at, &items, first..first + 1);
            edit[0].nodes = vec![Node::List(items.len() as u32 - 2)];
            edit.extend(self.replace(items[second], Vec::new()));
            edit
        };
        pairs.filter(|_| self.is_list(at)).map(edit).collect()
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
        let totals = [integers.iter().sum(), integers.iter().product()].map(Node::integer);
        let literals =
            self.leaves(at).into_iter().filter(|edit| edit[0].nodes.last() == Some(&Node::Int(0)));
        let with = |mut edit: Edit, total: &Node| {
            edit[0].nodes.pop();
            edit[0].nodes.push(total.clone());
            edit
        };
        literals
            .take(1)
            .flat_map(|edit| totals.iter().map(move |total| with(edit.clone(), total)))
            .collect()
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
            Node::List(_) if self.is_list(at) => {
                let items: Vec<usize> = self.layout.children(at).collect();
                (0..items.len()).map(|item| self.delete(at, &items, item..item + 1)).collect()
            }
            _ if self.place(at).size == 1 => self.leaves(at),
            _ => Vec::new(),
        }
    }
}
