//! Programs and states, which the five artifacts share.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::{Syntax, ToTerm, Writer};

pub type Name = Rc<str>;

#[derive(Syntax, Debug, Clone)]
pub enum Cmd {
    Skip,
    Assign(Name, Rc<AExpr>),
    If(Rc<BExpr>, Rc<Cmd>, Rc<Cmd>),
    Seq(Rc<Cmd>, Rc<Cmd>),
    While(Rc<BExpr>, Rc<Cmd>),
}

#[derive(Syntax, Debug, Clone)]
pub enum AExpr {
    #[term(bare)]
    Lit(i64),
    #[term(bare)]
    Var(Name),
    Add(Rc<AExpr>, Rc<AExpr>),
    Sub(Rc<AExpr>, Rc<AExpr>),
    Mul(Rc<AExpr>, Rc<AExpr>),
}

#[derive(Syntax, Debug, Clone)]
pub enum BExpr {
    #[term(bare)]
    Lit(bool),
    Eq(Rc<AExpr>, Rc<AExpr>),
    Lt(Rc<AExpr>, Rc<AExpr>),
    Not(Rc<BExpr>),
    And(Rc<BExpr>, Rc<BExpr>),
}

/// Gives every variable a value, which starts as 0. Figure 1.2 has a function here, but a table
/// can be printed, and doesn't slow down as a loop runs on.
#[derive(Default)]
pub struct State(BTreeMap<Name, i64>);

impl State {
    pub fn get(&self, name: &str) -> i64 {
        self.0.get(name).copied().unwrap_or(0)
    }

    pub fn set(&mut self, name: &Name, value: i64) {
        self.0.insert(name.clone(), value);
    }

    /// The variables that are not 0.
    pub fn changed(&self) -> impl Iterator<Item = (&Name, i64)> {
        self.0.iter().filter(|(_, value)| **value != 0).map(|(name, value)| (name, *value))
    }
}

#[derive(ToTerm)]
struct Var<'a>(&'a str, i64);

impl ToTerm for State {
    fn write(&self, out: &mut Writer) {
        let changed = self.changed().map(|(name, value)| Var(name, value));
        out.record("State", 1, |out| out.list(changed));
    }
}
