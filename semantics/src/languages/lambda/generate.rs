//! Random terms, by simple types, so that most compute an integer. A few are spoilt on purpose,
//! with a free variable, a part of the wrong type or a self-application.

use std::rc::Rc;

use super::{Name, Term};
use crate::Choices;

#[derive(Clone, PartialEq)]
enum Type {
    Int,
    Arrow(Rc<Type>, Rc<Type>),
}

impl Type {
    /// The size of its smallest closed term.
    fn least(&self) -> usize {
        if let Self::Arrow(_, result) = self { 2 + result.least() } else { 1 }
    }
}

struct Generator<'c, 'b> {
    choices: &'c mut Choices<'b>,
    names: Vec<Name>,
    scope: Vec<(Name, Type)>,
    /// Of 64 subterms, how many ignore their type.
    faults: usize,
}

pub fn term(choices: &mut Choices, size: usize) -> Term {
    let names = ["x", "y", "z", "f", "g"][..*choices.pick(&[2, 1, 2, 3, 3, 5])]
        .iter()
        .map(|&name| name.into());
    let (names, faults) = (names.collect(), *choices.pick(&[0, 0, 0, 0, 0, 0, 0, 2, 3, 8]));
    let mut generator = Generator { choices, names, scope: Vec::new(), faults };
    let goal = if generator.choices.chance(1, 16) { generator.any_type(2) } else { Type::Int };
    Rc::unwrap_or_clone(generator.term(&goal, size))
}

impl Generator<'_, '_> {
    fn name(&mut self) -> Name {
        self.choices.pick(&self.names).clone()
    }

    fn any_type(&mut self, depth: usize) -> Type {
        if depth == 0 || self.choices.chance(1, 2) {
            return Type::Int;
        }
        Type::Arrow(self.any_type(depth - 1).into(), self.any_type(depth - 1).into())
    }

    /// One of the variables that no inner binder hides, if any has a type that `fits`.
    fn variable(&mut self, fits: impl Fn(&Type) -> bool) -> Option<(Rc<Term>, Type)> {
        let visible = self
            .names
            .iter()
            .filter_map(|name| self.scope.iter().rfind(|(bound, _)| bound == name));
        let fitting: Vec<_> = visible.filter(|(_, of)| fits(of)).collect();
        let (name, of) = fitting.get(self.choices.below(fitting.len()))?;
        Some((Rc::new(Term::Var(name.clone())), of.clone()))
    }

    fn term(&mut self, goal: &Type, size: usize) -> Rc<Term> {
        let size = if self.choices.is_exhausted() { 1 } else { size };
        if self.choices.chance(self.faults, 64) {
            return self.fault(size);
        }
        // Under a binder, a free variable may lie unnoticed until something captures it.
        if size < 3 && !self.scope.is_empty() && self.choices.chance(self.faults, 12) {
            return self.free_variable();
        }
        if size <= goal.least() + 1
            && self.choices.chance(7, 8)
            && let Some((variable, _)) = self.variable(|of| of == goal)
        {
            return variable;
        }
        let applied = match self.choices.below(4) {
            0 => None,
            1 => self.redex(goal, size),
            _ => self.call(goal, size).or_else(|| self.redex(goal, size)),
        };
        applied.unwrap_or_else(|| self.introduction(goal, size))
    }

    /// A variable applied to an argument.
    fn call(&mut self, goal: &Type, size: usize) -> Option<Rc<Term>> {
        let fits = |of: &Type| matches!(of, Type::Arrow(from, to) if **to == *goal && from.least() + 2 <= size);
        let (function, Type::Arrow(from, _)) = self.variable(fits)? else { return None };
        Some(Rc::new(Term::App(function, self.term(&from, size - 2))))
    }

    fn redex(&mut self, goal: &Type, size: usize) -> Option<Rc<Term>> {
        let from = self.any_type(if size < 12 { 0 } else { 2 });
        let spare = size.checked_sub(3 + goal.least() + from.least())?;
        let for_argument = self.choices.below(spare + 1).min(self.choices.below(spare + 1));
        let arrow = Type::Arrow(from.clone().into(), goal.clone().into());
        let function_size = arrow.least() + spare - for_argument;
        let function = match self.choices.chance(1, 4) {
            true => self.term(&arrow, function_size),
            false => self.introduction(&arrow, function_size),
        };
        Some(Rc::new(Term::App(function, self.term(&from, from.least() + for_argument))))
    }

    fn introduction(&mut self, goal: &Type, size: usize) -> Rc<Term> {
        Rc::new(match goal {
            Type::Int if size < 3 => Term::Lit(self.choices.integer()),
            Type::Int => {
                let left = 1 + self.choices.below(size - 2);
                Term::Add(self.term(goal, left), self.term(goal, size - 1 - left))
            }
            Type::Arrow(from, to) => {
                let name = self.name();
                self.scope.push((name.clone(), Type::clone(from)));
                let body = self.term(to, size.saturating_sub(2));
                self.scope.pop();
                Term::Abs(name, body)
            }
        })
    }

    fn free_variable(&mut self) -> Rc<Term> {
        let free: Vec<_> = self
            .names
            .iter()
            .filter(|name| self.scope.iter().all(|(bound, _)| bound != *name))
            .cloned()
            .collect();
        Rc::new(Term::Var(
            free.get(self.choices.below(free.len())).cloned().unwrap_or_else(|| self.name()),
        ))
    }

    fn fault(&mut self, size: usize) -> Rc<Term> {
        match self.choices.below(7) {
            0 => Rc::new(Term::Var(self.name())),
            1 | 2 => self.free_variable(),
            // The order of evaluation shows only where two faults race.
            3 if size >= 3 => {
                let (node, small) = (
                    *self.choices.pick(&[Term::App, Term::Add]),
                    1 + self.choices.below(size.min(5) - 2),
                );
                let (first, second) = (self.fault(small), self.fault(size - 1 - small));
                Rc::new(if self.choices.chance(1, 2) {
                    node(first, second)
                } else {
                    node(second, first)
                })
            }
            4 | 5 if size >= 11 => {
                let name = self.name();
                let variable = Rc::new(Term::Var(name.clone()));
                let mut body = Rc::new(Term::App(variable.clone(), variable));
                if size >= 15 && self.choices.chance(1, 2) {
                    body = Rc::new(Term::Add(self.term(&Type::Int, 1), body));
                }
                let half = Rc::new(Term::Abs(name, body));
                Rc::new(Term::App(half.clone(), half))
            }
            _ => {
                let other = self.any_type(1);
                self.introduction(&other, size)
            }
        }
    }
}
