//! Which parts of a grammar's terms are names, which of those are variables, and which bind.
//!
//! A grammar doesn't say, so this is inferred once, for generation, mutation and shrinking alike.
//! A name that comes before a subterm binds in it, as in `{Let "x" 1 body}`. A name that is a whole
//! subterm is a variable, as in `{Var "x"}`.

use std::sync::{Arc, OnceLock};

use super::{Form, Grammar, Indices, Layout, NAMES, Place, Production, SortId};
use crate::term::Node;

#[derive(Clone)]
pub struct Binding {
    /// By sort, then production.
    roles: Vec<Vec<Role>>,
    /// By sort: the ways to write a variable that has a name.
    variables: Vec<Vec<Variable>>,
    /// Whether strings are both bound and used, so that generated terms should keep to scopes.
    pub has_scopes: bool,
    /// The families of de Bruijn indices. Only a precondition shows them, so they are asked for later.
    pub indices: OnceLock<Vec<Indices>>,
}

/// What a production does with names.
#[derive(Clone)]
pub struct Role {
    /// It is a string, or a token that is a name.
    pub is_name: bool,
    /// It is a string or a record of just one, among other ways to write a term.
    pub is_variable: bool,
    /// The positions of the strings that its later fields may refer to.
    pub binders: Vec<usize>,
    /// Whether it has a name, or a list of them, before a body in its last field.
    pub opens_a_scope: bool,
    /// Whether it is a rule of source text with no token of its own, such as a level of precedence.
    pub is_chain: bool,
}

/// A term that is nothing but a variable, such as `{Var "x"}`.
#[derive(Clone)]
pub struct Variable {
    pub nodes: Vec<Node>,
    /// The place of its name or index.
    pub name_at: usize,
}

impl Variable {
    /// An example of its names or indices.
    pub fn name(&self) -> &Node {
        &self.nodes[self.name_at]
    }

    pub fn named(&self, name: Node) -> Vec<Node> {
        let mut nodes = self.nodes.clone();
        nodes[self.name_at] = name;
        nodes
    }
}

impl Grammar {
    pub fn binding(&self) -> &Binding {
        self.binding.get_or_init(|| Binding::infer(self))
    }

    /// The names that are bound around a node, from the outermost in.
    pub fn names_around(&self, nodes: &[Node], layout: &Layout, at: usize) -> Vec<Arc<str>> {
        let bound_by = |parent: usize| {
            let binders = &self.binding().at(&layout.0[parent]).binders;
            let earlier = layout.children(parent).take_while(move |&child| child < at).enumerate();
            earlier.filter_map(|(position, child)| {
                nodes[child].text().filter(|_| binders.contains(&position)).cloned()
            })
        };
        let ancestors: Vec<_> = layout.ancestors(at).collect();
        ancestors.into_iter().rev().flat_map(bound_by).collect()
    }

    /// The few names that a name of this form may be.
    pub fn name_pool(&self, form: Form) -> Vec<Node> {
        match form {
            Form::Token(class) => {
                let texts = self.tokens[class as usize].texts.iter().take(NAMES.len());
                texts.map(|text| Node::Token(class, text.clone())).collect()
            }
            _ => NAMES.map(|name| Node::Str(name.into())).into(),
        }
    }

    /// The smallest term of a production, if that is about as small as any of a recursive sort.
    pub fn leaf_of(&self, sort: SortId, production: &Production) -> Option<Vec<Node>> {
        (self[sort].is_deep && production.min_size <= self[sort].min_size + 1).then(|| {
            let mut nodes = Vec::new();
            self.write_smallest_of(production, &mut nodes);
            nodes
        })
    }

    fn is_string(&self, sort: SortId) -> bool {
        matches!(&self[sort].productions[..], [only] if only.form == Form::String)
    }

    /// Whether it is a string, or a list with a string in each item.
    fn holds_names(&self, sort: SortId) -> bool {
        self.is_string(sort)
            || self[sort].productions.iter().any(|Production { fields, .. }| {
                fields.contains(&sort) && fields.iter().any(|&field| self.is_string(field))
            })
    }
}

impl Binding {
    fn infer(grammar: &Grammar) -> Self {
        let roles = grammar.sorts().map(|(id, sort)| {
            sort.productions.iter().map(|production| Role::new(grammar, id, production)).collect()
        });
        let roles: Vec<Vec<_>> = roles.collect();
        let any = |test: fn(&Role) -> bool| roles.iter().flatten().any(test);
        let has_scopes = any(|role| role.is_variable) && any(|role| !role.binders.is_empty());
        let mut binding =
            Self { roles, has_scopes, variables: Vec::new(), indices: OnceLock::new() };

        let variables = grammar.sorts().map(|(id, sort)| {
            let leaves = sort.productions.iter().filter_map(|each| grammar.leaf_of(id, each));
            leaves.filter_map(|leaf| binding.as_a_variable(grammar, id, leaf)).collect()
        });
        binding.variables = variables.collect();
        binding
    }

    pub fn role(&self, sort: SortId, production: usize) -> &Role {
        &self.roles[sort.index()][production]
    }

    #[inline]
    pub fn at(&self, place: &Place) -> &Role {
        self.role(place.sort, place.production)
    }

    pub fn variables(&self, sort: SortId) -> &[Variable] {
        &self.variables[sort.index()]
    }

    /// A leaf with a name in the place of its only atom, if that makes it a variable.
    fn as_a_variable(
        &self,
        grammar: &Grammar,
        sort: SortId,
        mut nodes: Vec<Node>,
    ) -> Option<Variable> {
        let layout = grammar.layout_of(sort, &nodes)?;
        let mut atoms = (0..nodes.len()).filter(|&at| nodes[at].is_atom());
        let (Some(name_at), None) = (atoms.next(), atoms.next()) else { return None };

        // At the end of a chain of rules the atom may be a number, with names as an alternative.
        let atom_sort = layout.0[name_at].sort;
        let number = self.roles[atom_sort.index()].iter().position(|role| role.is_name)?;
        nodes[name_at] =
            grammar.name_pool(grammar[atom_sort].productions[number].form).swap_remove(0);

        let is_other_atom = name_at == 0 && !self.at(&layout.0[0]).is_name;
        let only_wraps_it = nodes.len() <= 2
            || layout.ancestors(name_at).all(|outer| self.at(&layout.0[outer]).is_chain);
        (only_wraps_it && !is_other_atom).then_some(Variable { nodes, name_at })
    }
}

impl Role {
    fn new(grammar: &Grammar, sort: SortId, production: &Production) -> Self {
        let Production { form, fields, labels, .. } = production;
        let is_deep = |field: &SortId| grammar[*field].is_deep;
        let binds = |&at: &usize| {
            *form != Form::List && grammar.is_string(fields[at]) && fields[at..].iter().any(is_deep)
        };
        Self {
            is_name: match form {
                Form::Token(class) => grammar.tokens[*class as usize].is_of_names(),
                _ => *form == Form::String,
            },
            is_variable: grammar[sort].is_deep
                && match (form, &fields[..]) {
                    (Form::Record(_), &[only]) => grammar.is_string(only),
                    _ => *form == Form::String,
                },
            binders: (0..fields.len()).filter(binds).collect(),
            opens_a_scope: fields.split_last().is_some_and(|(last, earlier)| {
                is_deep(last)
                    && earlier.iter().any(|&each| each != sort && grammar.holds_names(each))
            }),
            // A literal token is among the labels of its production, in quotes.
            is_chain: !grammar.tokens.is_empty()
                && !labels.iter().any(|label| label.starts_with('\'')),
        }
    }
}
