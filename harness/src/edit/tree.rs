//! A term with its layout, and how an edit is applied to one.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use coincide_semantics::Term;
use coincide_semantics::grammar::{Form, Grammar, Layout, Place, Production};
use coincide_semantics::term::Node;
use xxhash_rust::xxh3::Xxh3Default;

pub fn fingerprint(term: &Term) -> u64 {
    let mut hasher = Xxh3Default::new();
    term.hash(&mut hasher);
    hasher.finish()
}

/// Replaces some nodes with others.
#[derive(Clone, Debug)]
pub struct Splice {
    pub range: Range<usize>,
    pub nodes: Vec<Node>,
}

/// Splices to be made together.
pub type Edit = Vec<Splice>;

/// A term with its layout. A node is named by its index in preorder.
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

    pub fn productions(&self, at: usize) -> &'a [Production] {
        &self.grammar[self.place(at).sort].productions
    }

    pub fn form(&self, at: usize) -> Form {
        self.productions(at)[self.place(at).production].form
    }

    pub fn is_list(&self, at: usize) -> bool {
        self.form(at) == Form::List
    }

    /// The edited term, unless two splices overlap.
    pub fn apply(&self, mut edit: Edit) -> Option<Term> {
        edit.sort_by_key(|splice| (splice.range.start, splice.range.end));
        let nodes = self.term.nodes();
        let mut copied = 0;
        let mut out = Vec::with_capacity(nodes.len());
        for Splice { range, nodes: new } in edit {
            out.extend_from_slice(nodes.get(copied..range.start)?);
            match (nodes.get(range.clone())?, &new[..]) {
                // A number or a string in a token's place is a new text for that token.
                (
                    [Node::Token(class, _)],
                    [atom @ (Node::Int(_) | Node::Big(_) | Node::Str(_))],
                ) => {
                    out.push(self.token(*class, atom)?);
                }
                _ => out.extend(new),
            }
            copied = range.end;
        }
        out.extend_from_slice(&nodes[copied..]);
        Some(Term::from_nodes(out))
    }

    /// A token of this class with the atom's text, if the class has such a token.
    fn token(&self, class: u32, atom: &Node) -> Option<Node> {
        let text = atom.text().cloned().or_else(|| Some(atom.to_integer()?.to_string().into()))?;
        (self.grammar.tokens[class as usize].accepts)(&text).then_some(Node::Token(class, text))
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

    /// Deletes the subterm at `at`, if it is an item of a list.
    pub fn deletion_of(&self, at: usize) -> Option<Edit> {
        let list = self.place(at).parent.filter(|&parent| self.is_list(parent))?;
        let items: Vec<_> = self.layout.children(list).collect();
        let item = items.binary_search(&at).ok()?;
        Some(self.delete(list, &items, item..item + 1))
    }

    /// Whether the subterm at `inner` could stand at `at`. In source text, one rule may take in
    /// all the alternatives of another.
    pub fn fits(&self, at: usize, inner: usize) -> bool {
        let sort = self.place(at).sort;
        self.place(inner).sort == sort
            || (!self.grammar.tokens.is_empty()
                && !matches!(self.node(inner), Node::List(_))
                && self.grammar[sort].production_of(self.node(inner)).is_some())
    }
}
