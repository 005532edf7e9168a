//! The productions of a grammar, with all that the writer asks of them worked out.

use coincide_semantics::grammar::{Form, Grammar, Sort, SortId};

/// A field that is recursive asks for this many times the spare size of another that can grow.
pub const DEEP_APPETITE: usize = 4;

/// A production, as the writer sees it.
pub struct Recipe {
    pub form: Form,
    /// By how much its smallest term exceeds the smallest of its sort.
    pub extra: usize,
    pub is_variable: bool,
    pub fields: Vec<Field>,
    /// Present if the writer's fast path can write it.
    pub plain: Option<Plain>,
}

pub struct Field {
    pub sort: SortId,
    /// Its weight when the parent's spare size is shared out. It is 0 if the field can't grow.
    pub appetite: usize,
    /// The appetite of the fields after it.
    pub later: usize,
    pub is_binder: bool,
}

/// An atom, or a record of up to two fields that need no special care. Nearly every node is one,
/// and the writer treats them all alike, since a branch on a random choice costs more than the node.
#[derive(Clone, Copy)]
pub struct Plain {
    pub name: &'static str,
    pub arity: u32,
    pub is_atom: bool,
    /// The sorts of its fields. Those past its arity mean nothing.
    pub fields: [SortId; 2],
}

/// The recipes of every sort, one sort after another.
pub fn recipes(grammar: &Grammar) -> Vec<Recipe> {
    let mut recipes = Vec::new();
    for (id, sort) in grammar.sorts() {
        for number in 0..sort.productions.len() {
            recipes.push(Recipe::new(grammar, id, number));
        }
    }
    recipes
}

fn appetite(sort: &Sort) -> usize {
    match sort.max_size {
        Some(max_size) => usize::from(max_size > sort.min_size),
        None if sort.is_deep => DEEP_APPETITE,
        None => 1,
    }
}

impl Recipe {
    fn new(grammar: &Grammar, sort: SortId, number: usize) -> Self {
        let production = &grammar[sort].productions[number];
        let binding = grammar.binding();
        let role = binding.role(sort, number);
        let mut fields = Vec::new();
        let mut later: usize =
            production.fields.iter().map(|&field| appetite(&grammar[field])).sum();
        for (position, &field) in production.fields.iter().enumerate() {
            let appetite = appetite(&grammar[field]);
            later -= appetite;
            let is_binder = binding.has_scopes && role.binders.contains(&position);
            fields.push(Field { sort: field, appetite, later, is_binder });
        }

        let mut recipe = Self {
            form: production.form,
            extra: production.min_size - grammar[sort].min_size,
            is_variable: binding.has_scopes && role.is_variable,
            fields,
            plain: None,
        };
        recipe.plain = recipe.as_plain(sort);
        recipe
    }

    fn as_plain(&self, sort: SortId) -> Option<Plain> {
        let name = match self.form {
            _ if self.is_variable => return None,
            Form::List | Form::Tuple => return None,
            Form::Record(name) => name,
            _ => "",
        };
        let fields = match &self.fields[..] {
            [] => [sort; 2],
            [only] => [only.sort; 2],
            // A field that can't grow hands its share on.
            [first, last]
                if !first.is_binder && (first.appetite == 0 || first.rivals_the_rest()) =>
            {
                [first.sort, last.sort]
            }
            _ => return None,
        };
        Some(Plain { name, arity: self.fields.len() as u32, is_atom: self.form.is_atom(), fields })
    }

    /// Whether it ends in two subterms of one sort.
    pub fn may_have_twins(&self) -> bool {
        matches!(&self.fields[..], [.., a, b] if a.sort == b.sort && a.appetite == DEEP_APPETITE)
    }
}

impl Field {
    /// Whether it is recursive, and just one later field is.
    pub fn rivals_the_rest(&self) -> bool {
        self.appetite == DEEP_APPETITE && self.later == DEEP_APPETITE
    }
}
