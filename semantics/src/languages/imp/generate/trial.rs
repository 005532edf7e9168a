//! A short trial run, to pick among candidates. It uses no artifact, so that a bug in one can't
//! keep away the inputs that would show it.

use crate::languages::imp::syntax::{AExpr, BExpr, Cmd, State};

const MOST_TURNS: usize = 24;

#[derive(Default)]
pub struct Trial<'p> {
    state: State,
    turns: usize,
    /// The assignments that have changed a value.
    effective: Vec<&'p Cmd>,
}

impl<'p> Trial<'p> {
    /// How much of a program matters: its assignments that change a value, its first two turns,
    /// and its variables that don't end as 0. None if it takes many turns.
    pub fn activity(program: &'p Cmd) -> Option<usize> {
        let mut trial = Self::default();
        trial.run(program);
        let shown = trial.state.changed().count();
        (trial.turns < MOST_TURNS).then(|| trial.effective.len() + 2 * trial.turns.min(2) + shown)
    }

    fn run(&mut self, command: &'p Cmd) {
        match command {
            Cmd::Skip => {}
            Cmd::Assign(name, value) => {
                let value = self.value(value);
                let is_changed = self.state.get(name) != value;
                self.state.set(name, value);
                if is_changed && !self.effective.iter().any(|seen| std::ptr::eq(*seen, command)) {
                    self.effective.push(command);
                }
            }
            Cmd::If(test, then, _) if self.holds(test) => self.run(then),
            Cmd::If(_, _, otherwise) => self.run(otherwise),
            Cmd::Seq(first, second) => [first, second].into_iter().for_each(|part| self.run(part)),
            Cmd::While(test, body) => {
                while self.turns < MOST_TURNS && self.holds(test) {
                    self.turns += 1;
                    self.run(body);
                }
            }
        }
    }

    fn value(&self, expression: &AExpr) -> i64 {
        match expression {
            AExpr::Lit(value) => *value,
            AExpr::Var(name) => self.state.get(name),
            AExpr::Add(left, right) => self.value(left).wrapping_add(self.value(right)),
            AExpr::Sub(left, right) => self.value(left).wrapping_sub(self.value(right)),
            AExpr::Mul(left, right) => self.value(left).wrapping_mul(self.value(right)),
        }
    }

    fn holds(&self, test: &BExpr) -> bool {
        match test {
            BExpr::Lit(truth) => *truth,
            BExpr::Eq(left, right) => self.value(left) == self.value(right),
            BExpr::Lt(left, right) => self.value(left) < self.value(right),
            BExpr::Not(inner) => !self.holds(inner),
            BExpr::And(left, right) => self.holds(left) && self.holds(right),
        }
    }
}
