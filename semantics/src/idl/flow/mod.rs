//! Control-flow analysis (Section 3.2 of the thesis): which values may each expression have?

mod machine;
mod remarks;
mod store;

use rustc_hash::FxHashMap;

use super::syntax::{Base, Expr, Function, Label, Name, Notes, Span, Var};
pub use machine::{analyse, analyse_in_context};
pub use remarks::remarks;
use store::{Address, Store};

#[derive(Default)]
pub struct Flow {
    /// Every function: the definitions, and then each `fun` in the order of the text.
    pub callees: Vec<Callee>,
    pub sites: Vec<Site>,
    store: Store,
    values: Vec<Value>,
    /// Of variables, and of expressions but for a `match` or `let` in tail position.
    addresses: FxHashMap<Label, Address>,
    numbers: FxHashMap<Label, usize>,
    /// The site of each call whose operator is not a definition's name.
    calls: FxHashMap<Label, usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// Any part of the input.
    Input,
    Atom(Base),
    Record(Name, Vec<Address>),
    /// An index into `Flow::callees`.
    Function(usize),
}

pub struct Callee {
    pub label: Label,
    pub span: Span,
    pub notes: Notes,
    pub def: Option<Name>,
    pub params: Vec<Var>,
    /// The first site that calls it.
    site: Option<usize>,
}

/// The calls of one value, with one number of arguments.
pub struct Site {
    /// That of the first.
    pub span: Span,
    pub arity: usize,
    /// The least site with which it shares a callee, directly or through other sites.
    pub space: usize,
    operator: Address,
}

impl Flow {
    fn at(&self, address: Address) -> impl Iterator<Item = &Value> {
        self.store.values(address).iter().map(|&value| &self.values[value as usize])
    }

    /// The values of a variable, or of an operand or a subject.
    pub fn values(&self, label: Label) -> impl Iterator<Item = &Value> {
        self.addresses.get(&label).into_iter().flat_map(|&address| self.at(address))
    }

    pub fn operators(&self, site: &Site) -> impl Iterator<Item = &Value> {
        self.at(site.operator)
    }

    /// The functions that may be called at a site, whether or not they take that many arguments.
    pub fn reached_from(&self, site: &Site) -> impl Iterator<Item = usize> {
        self.operators(site).filter_map(Value::as_function)
    }

    pub fn site(&self, call: &Expr) -> Option<&Site> {
        self.calls.get(&call.label).map(|&site| &self.sites[site])
    }

    pub fn number(&self, function: &Function) -> usize {
        self.numbers[&function.label]
    }

    /// None for a function that is only ever called by its name, or never.
    pub fn space(&self, callee: usize) -> Option<usize> {
        self.callees[callee].site.map(|site| self.sites[site].space)
    }
}

impl Value {
    pub fn as_function(&self) -> Option<usize> {
        if let Self::Function(callee) = self { Some(*callee) } else { None }
    }
}
