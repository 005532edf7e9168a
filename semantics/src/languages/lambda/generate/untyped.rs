//! Short closed terms with no regard to types. They do what simple types rule out: one function is
//! used at several types, is given itself or its own results, or hides a fault that is never run.

use super::trial::activity;
use crate::Choices;
use crate::languages::lambda::{Name, Term};

/// A longer term is nearly always stuck before most of it has run.
const LARGEST: usize = 36;
const DRAWS: usize = 8;

struct Generator<'c, 'b> {
    choices: &'c mut Choices<'b>,
    /// By the depth of their binders, from the start again once they run out.
    names: [Name; 4],
}

pub fn term(choices: &mut Choices, size: usize) -> Term {
    let size = if size > LARGEST { 5 + size % (LARGEST - 4) } else { size };
    let draws = choices.weighted([(1, 1), (5, DRAWS)]);
    let mut generator = Generator { choices, names: ["x", "y", "z", "f"].map(Name::from) };
    let candidates = (0..draws).map(|_| generator.definition(size, 0));
    candidates.max_by_key(activity).unwrap_or(Term::Lit(0))
}

impl Generator<'_, '_> {
    /// A term of at most `size` under so many binders, as are the others.
    fn term(&mut self, size: usize, depth: usize) -> Term {
        if size < 3 || self.choices.is_exhausted() {
            return self.leaf(depth);
        }
        match self.choices.below(16) {
            ..5 => self.abstraction(size, depth),
            5..7 => self.definition(size, depth),
            7 => self.sum(size, depth),
            _ => self.call(size, depth),
        }
    }

    fn leaf(&mut self, depth: usize) -> Term {
        match depth > 0 && self.choices.chance(2, 3) {
            true => self.variable(depth),
            false => Term::Lit(self.choices.below(8) as i64),
        }
    }

    fn variable(&mut self, depth: usize) -> Term {
        Term::Var(self.choices.pick(&self.names[..depth.clamp(1, self.names.len())]).clone())
    }

    fn abstraction(&mut self, size: usize, depth: usize) -> Term {
        let name = self.names[depth % self.names.len()].clone();
        // A function that makes closures is the most telling one to use twice.
        let is_curried =
            depth < self.names.len() && (5..12).contains(&size) && self.choices.chance(1, 2);
        let body = if is_curried { Self::abstraction } else { Self::term };
        Term::Abs(name, body(self, size - 2, depth + 1).into())
    }

    /// Binds a name, mostly to a function.
    fn definition(&mut self, size: usize, depth: usize) -> Term {
        if size < 5 {
            return self.leaf(depth);
        }
        let sizes = (size - 3).min(12) / 2;
        let argument = 1 + 2 * self.choices.below(sizes).max(self.choices.below(sizes));
        let use_it = if self.choices.chance(1, 2) { Self::call } else { Self::term };
        let name = self.names[depth % self.names.len()].clone();
        let function = Term::Abs(name, use_it(self, size - 3 - argument, depth + 1).into());
        let argument = match argument {
            ..3 => self.leaf(depth),
            _ => self.abstraction(argument, depth),
        };
        Term::App(function.into(), argument.into())
    }

    /// A variable with one argument or more.
    fn call(&mut self, size: usize, depth: usize) -> Term {
        if size < 3 {
            return self.leaf(depth);
        } else if depth == 0 {
            return self.definition(size, depth);
        }
        let operator = 1 + 2 * self.choices.below((size - 1) / 2);
        let function = match operator {
            ..3 => self.variable(depth),
            _ => self.call(operator, depth),
        };
        Term::App(function.into(), self.term(size - 1 - operator, depth).into())
    }

    fn sum(&mut self, size: usize, depth: usize) -> Term {
        let left = 1 + 2 * self.choices.below((size - 1) / 2);
        Term::Add(self.term(left, depth).into(), self.term(size - 1 - left, depth).into())
    }
}
