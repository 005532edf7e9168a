//! Guesses at binding, for grammars that don't say which strings are binders.
//!
//! A string field that comes before a subterm may bind a name in it, and a string that is a whole
//! subterm may be a variable. Most inputs act on that guess, so that they are closed.

use std::sync::Arc;

use coincide_semantics::Choices;
use coincide_semantics::grammar::{Form, Grammar, Production, SortId};

#[derive(Default)]
pub struct Scope {
    pub reach: Reach,
    /// Innermost last.
    pub names: Vec<Arc<str>>,
}

/// How far a binder is taken to reach.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Reach {
    #[default]
    Nowhere,
    /// As in `let`.
    LastField,
    /// As in `letrec`.
    LaterFields,
}

impl Scope {
    pub fn restyle(&mut self, has_variables: bool, choices: &mut Choices) {
        use Reach::{LastField, LaterFields, Nowhere};
        self.names.clear();
        self.reach = if has_variables {
            *choices.pick(&[LastField, LastField, LaterFields, Nowhere])
        } else {
            Nowhere
        };
    }

    /// A name in scope. The innermost is the likeliest.
    pub fn pick(&self, choices: &mut Choices) -> Option<Arc<str>> {
        let window = self.names.len().min(*choices.pick(&[1, 2, 3, 64]));
        self.names.iter().nth_back(choices.below(window)).cloned()
    }
}

fn is_string(grammar: &Grammar, sort: SortId) -> bool {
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
