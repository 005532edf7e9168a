//! Guesses at binding, for grammars that don't say which strings are binders.
//!
//! A string field that comes before a subterm may bind a name in it, and a string that is a whole
//! subterm may be a variable. Most inputs act on that guess, so that they are closed.

use std::iter::successors;
use std::sync::Arc;

use coincide_semantics::Choices;
use coincide_semantics::grammar::{Form, Grammar, Production, SortId};

use super::any_of;

pub struct Scope {
    has_variables: bool,
    pub reach: Reach,
    /// Every binder of the input so far.
    binders: Vec<Binder>,
    /// The innermost binding around the next term to be written.
    pub around: Binding,
}

struct Binder {
    name: Arc<str>,
    outer: Binding,
}

/// A binder by its number, from 1, and with it all those around it. The default is none.
#[derive(Clone, Copy, Default)]
pub struct Binding(u32);

/// How far a binder is taken to reach.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Nowhere,
    /// As in `let`.
    LastField,
    /// As in `letrec`.
    LaterFields,
}

impl Scope {
    pub fn new(grammar: &Grammar) -> Self {
        Self {
            has_variables: has_variables(grammar),
            reach: Reach::Nowhere,
            binders: Vec::new(),
            around: Binding::default(),
        }
    }

    pub fn restyle(&mut self, choices: &mut Choices) {
        use Reach::{LastField, LaterFields, Nowhere};
        self.clear();
        if self.has_variables {
            self.reach = *choices.pick(&[LastField, LastField, LaterFields, Nowhere]);
        }
    }

    pub fn clear(&mut self) {
        self.binders.clear();
        self.around = Binding::default();
    }

    pub fn bind(&mut self, name: Arc<str>, outer: Binding) -> Binding {
        self.binders.push(Binder { name, outer });
        Binding(self.binders.len() as u32)
    }

    fn binder(&self, binding: Binding) -> Option<&Binder> {
        self.binders.get(binding.0.checked_sub(1)? as usize)
    }

    pub fn name(&self, binding: Binding) -> Option<Arc<str>> {
        Some(self.binder(binding)?.name.clone())
    }

    /// From the innermost outwards.
    fn names(&self, innermost: Binding) -> impl Iterator<Item = &Arc<str>> + Clone {
        successors(self.binder(innermost), |inner| self.binder(inner.outer))
            .map(|binder| &binder.name)
    }

    /// A name in scope. The innermost is the likeliest.
    pub fn pick(&self, innermost: Binding, choices: &mut Choices) -> Option<Arc<str>> {
        any_of(self.names(innermost).take(*choices.pick(&[1, 2, 3, 64])), choices).cloned()
    }
}

pub fn is_string(grammar: &Grammar, sort: SortId) -> bool {
    matches!(&grammar[sort].productions[..], [only] if only.form == Form::String)
}

/// Whether the production is a string, or a record of just a string, among other ways to write a term.
pub fn is_variable(grammar: &Grammar, sort: SortId, production: &Production) -> bool {
    grammar[sort].is_deep
        && match (production.form, &production.fields[..]) {
            (Form::String, _) => true,
            (Form::Record(_), &[only]) => is_string(grammar, only),
            _ => false,
        }
}

/// Whether the field at `position` is a string with a subterm after it.
pub fn is_binder(grammar: &Grammar, production: &Production, position: usize) -> bool {
    production.form != Form::List
        && is_string(grammar, production.fields[position])
        && production.fields[position..].iter().any(|&field| grammar[field].is_deep)
}

pub fn has_variables(grammar: &Grammar) -> bool {
    let productions = || {
        grammar
            .sorts()
            .flat_map(|(id, sort)| sort.productions.iter().map(move |production| (id, production)))
    };
    productions().any(|(sort, production)| is_variable(grammar, sort, production))
        && productions().any(|(_, production)| {
            (0..production.fields.len()).any(|at| is_binder(grammar, production, at))
        })
}
