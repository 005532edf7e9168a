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

/// The way from a name to a later node.
#[derive(Clone, Copy)]
pub struct Route {
    /// How many constructs it leaves. From a parameter to the function's body it leaves none, and
    /// from a declared name to a later statement it leaves one, the declaration.
    pub exits: u64,
    /// The innermost node that holds both ends.
    pub common: usize,
}

impl Outline<'_> {
    pub fn traits(&self, at: usize) -> Traits {
        self.info.at(&self.layout.0[at])
    }

    pub fn form(&self, at: usize) -> Form {
        self.grammar.production_at(&self.layout.0[at]).form
    }

    pub fn is_name(&self, at: usize) -> bool {
        self.traits(at).is_name
    }

    pub fn is_deep(&self, at: usize) -> bool {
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

    pub fn route(&self, name: usize, to: usize) -> Route {
        let mut route = Route { exits: 0, common: 0 };
        for outer in self.layout.ancestors(name) {
            route.common = outer;
            if to < self.layout.0[outer].end {
                break;
            }
            route.exits += u64::from(!self.is_grouping(outer));
        }
        route
    }

    /// The places of the names before `at` that may be in scope there. If `list` is given, `at` is
    /// where a new item of that list would start.
    pub fn visible(&self, at: usize, list: Option<usize>) -> impl Iterator<Item = usize> {
        // A new last item of a list comes after the list's end, but is in it.
        let inside = list.map_or(at, |list| at.min(self.layout.0[list].end - 1));
        let exits = move |name: usize| match list {
            Some(list) if name > list => {
                let around = self.layout.ancestors(name).take_while(|&outer| outer != list);
                around.filter(|&outer| !self.is_grouping(outer)).count() as u64
            }
            _ => self.route(name, inside).exits,
        };
        (0..at)
            .filter(move |&name| self.is_name(name) && !self.is_variable(name) && exits(name) <= 1)
    }

    /// Whether a name is a whole subterm, as in `{Var "x"}`, and so declares nothing.
    pub fn is_variable(&self, name: usize) -> bool {
        self.is_deep(self.variable_or_name(name))
    }

    /// The variable that wraps a name, such as `{Var "x"}`, or else the name itself.
    pub fn variable_or_name(&self, name: usize) -> usize {
        let is_wrapper = |parent: usize| {
            self.is_deep(parent)
                && self.nodes[parent].arity() == 1
                && self.layout.0[parent].size <= 2
        };
        match self.layout.0[name].parent {
            Some(parent) if is_wrapper(parent) && !self.is_deep(name) => parent,
            _ => name,
        }
    }

    pub fn next_sibling(&self, at: usize) -> Option<usize> {
        let place = self.layout.0[at];
        (place.end < self.layout.0[place.parent?].end).then_some(place.end)
    }

    /// One more than the length of the list that a subterm is or starts with, or 0 if there is none.
    pub fn length_code(&self, at: usize) -> u64 {
        let mut children = self.layout.children(at);
        match (self.form(at), children.next(), children.next()) {
            (Form::List, ..) => 1 + self.nodes[at].arity() as u64,
            (Form::Tuple, None, _) => 1,
            (Form::Tuple, Some(only), None) => self.length_code(only).max(2),
            // `a (',' a)*`
            (Form::Record(_), _, Some(rest)) if self.form(rest) == Form::List => {
                1 + self.length_code(rest)
            }
            (Form::Record(_), Some(first), _) if self.form(first) == Form::Tuple => {
                self.length_code(first)
            }
            _ => 0,
        }
    }
}
