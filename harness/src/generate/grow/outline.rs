//! Guesses at the structure of a term: which nodes are constructs, and which names are in scope.

use coincide_semantics::grammar::{Form, Grammar, Layout};
use coincide_semantics::term::Node;

use super::grammar_info::{GrammarInfo, Traits};

/// A term, with all that is needed to answer questions about its nodes.
#[derive(Clone, Copy)]
pub struct Outline<'a> {
    pub grammar: &'a Grammar,
    pub info: &'a GrammarInfo<'a>,
    pub nodes: &'a [Node],
    pub layout: &'a Layout,
}

impl Outline<'_> {
    pub fn traits(&self, at: usize) -> Traits {
        self.info.at(&self.layout.0[at])
    }

    pub fn form(&self, at: usize) -> Form {
        self.grammar.production_at(&self.layout.0[at]).form
    }

    fn is_deep(&self, at: usize) -> bool {
        self.grammar[self.layout.0[at].sort].is_deep
    }

    /// Whether a node only groups others: a list, a row of names, a pair of braces, or a chain rule
    /// with one child. Any other node is a construct.
    pub fn is_grouping(&self, at: usize) -> bool {
        match self.nodes[at] {
            Node::List(_) => true,
            Node::Record(_, arity @ 1..) => {
                let sort = &self.grammar[self.layout.0[at].sort];
                let children = self.layout.children(at);
                let nonempty_children = children.filter(|&child| self.layout.0[child].size > 0);
                !sort.is_deep
                    || (arity == 1 && sort.productions.len() == 1)
                    || (self.traits(at).is_chain && nonempty_children.count() == 1)
            }
            _ => false,
        }
    }

    /// How many constructs the way from a name to a later node leaves. From a parameter to the
    /// function's body it leaves none, and from a declared name to a later statement it leaves one.
    fn exits(&self, name: usize, to: usize) -> usize {
        let left = self.layout.ancestors(name).take_while(|&outer| self.layout.0[outer].end <= to);
        left.filter(|&outer| !self.is_grouping(outer)).count()
    }

    /// The places of the names before `at` that may be in scope there. If `list` is given, `at` is
    /// where a new item of that list would start.
    pub fn visible(&self, at: usize, list: Option<usize>) -> impl Iterator<Item = usize> {
        // A new last item of a list comes after the list's end, but is in it.
        let inside = list.map_or(at, |list| at.min(self.layout.0[list].end - 1));
        let exits = move |name: usize| match list {
            Some(list) if name > list => {
                let around = self.layout.ancestors(name).take_while(|&outer| outer != list);
                around.filter(|&outer| !self.is_grouping(outer)).count()
            }
            _ => self.exits(name, inside),
        };
        (0..at).filter(move |&name| {
            self.traits(name).is_name && !self.is_variable(name) && exits(name) <= 1
        })
    }

    /// Whether a name is a whole subterm, alone or as in `{Var "x"}`, and so declares nothing.
    pub fn is_variable(&self, name: usize) -> bool {
        let is_a_leaf = |at: usize| self.is_deep(at) && self.layout.0[at].size <= 2;
        let wraps_it = |parent: usize| self.nodes[parent].arity() == 1 && is_a_leaf(parent);
        is_a_leaf(name) || self.layout.0[name].parent.is_some_and(wraps_it)
    }
}
