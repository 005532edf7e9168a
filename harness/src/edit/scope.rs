//! The names that are in scope while a term is written. Most inputs draw their variables from
//! those, so that they are closed.

use std::iter::successors;
use std::sync::Arc;

use coincide_semantics::Choices;
use coincide_semantics::grammar::Grammar;

use super::choose::any_of;

pub struct Scope {
    has_variables: bool,
    pub reach: Reach,
    /// Every binder of the input so far.
    binders: Vec<Binder>,
    /// The innermost binding around the next term to be written.
    pub around: Bound,
}

struct Binder {
    name: Arc<str>,
    outer: Bound,
}

/// A binder by its number, from 1, and with it all those around it. The default is none.
#[derive(Clone, Copy, Default)]
pub struct Bound(u32);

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
            has_variables: grammar.binding().has_scopes,
            reach: Reach::Nowhere,
            binders: Vec::new(),
            around: Bound::default(),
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
        self.around = Bound::default();
    }

    pub fn bind(&mut self, name: Arc<str>, outer: Bound) -> Bound {
        self.binders.push(Binder { name, outer });
        Bound(self.binders.len() as u32)
    }

    fn binder(&self, binding: Bound) -> Option<&Binder> {
        self.binders.get(binding.0.checked_sub(1)? as usize)
    }

    pub fn name(&self, binding: Bound) -> Option<Arc<str>> {
        Some(self.binder(binding)?.name.clone())
    }

    /// From the innermost outwards.
    fn names(&self, innermost: Bound) -> impl Iterator<Item = &Arc<str>> + Clone {
        successors(self.binder(innermost), |inner| self.binder(inner.outer))
            .map(|binder| &binder.name)
    }

    /// A name in scope. The innermost is the likeliest.
    pub fn pick(&self, innermost: Bound, choices: &mut Choices) -> Option<Arc<str>> {
        any_of(self.names(innermost).take(*choices.pick(&[1, 2, 3, 64])), choices).cloned()
    }
}
