//! Control-flow analysis (Section 3.2 of the thesis): which values may each expression have?

mod machine;
mod remarks;
mod store;

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{Arm, Base, Expr, Function, Label, Name, Notes, Pattern, Span, Var};
use crate::term::Node;
pub use machine::{analyse, analyse_in_context};
pub use remarks::remarks;
pub use store::Address;
use store::Store;

#[derive(Default)]
pub struct Flow {
    /// Every function: the definitions, and then each `fun` in the order of the text.
    pub callees: Vec<Callee>,
    pub sites: Vec<Site>,
    store: Store,
    values: Vec<Value>,
    /// Of variables, and of expressions but for a `match` or `let` in tail position.
    addresses: FxHashMap<Label, Address>,
    /// The index in `callees` of each function.
    numbers: FxHashMap<Label, usize>,
    /// The site of each call whose operator is not a definition's name.
    calls: FxHashMap<Label, usize>,
}

/// An abstract value. A record's fields are addresses, each of which holds a set of values.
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
    /// The name of the definition, or None for a `fun`.
    pub def: Option<Name>,
    pub params: Vec<Var>,
    /// The first site that calls it.
    site: Option<usize>,
    pub result: Address,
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
    pub fn at(&self, address: Address) -> impl Iterator<Item = &Value> {
        self.store.values(address).iter().map(|&value| &self.values[value as usize])
    }

    /// The address of a variable, or of an operand or a subject.
    pub fn address(&self, label: Label) -> Option<Address> {
        self.addresses.get(&label).copied()
    }

    /// The values of a variable, or of an operand or a subject.
    pub fn values(&self, label: Label) -> impl Iterator<Item = &Value> {
        self.address(label).into_iter().flat_map(|address| self.at(address))
    }

    /// The values at an address, and all that are in their fields.
    pub fn within(&self, address: Address) -> Vec<&Value> {
        let mut pending = vec![address];
        let mut seen = FxHashSet::from_iter([address]);
        let mut values = Vec::new();
        while let Some(address) = pending.pop() {
            for value in self.at(address) {
                if let Value::Record(_, fields) = value {
                    pending.extend(fields.iter().filter(|&&field| seen.insert(field)));
                }
                values.push(value);
            }
        }
        values
    }

    pub fn may_match(&self, pattern: &Pattern, value: &Value) -> bool {
        match (pattern, value) {
            (Pattern::Var(_), _) | (_, Value::Input) => true,
            (Pattern::Atom(atom), Value::Atom(base)) => Base::of(atom) == *base,
            (Pattern::Typed(tested, _), Value::Atom(base)) => tested == base,
            (Pattern::Record(tested, patterns), Value::Record(name, fields)) => {
                let may =
                    |(pattern, &field)| self.at(field).any(|value| self.may_match(pattern, value));
                tested == name && patterns.iter().zip(fields).all(may)
            }
            _ => false,
        }
    }

    /// Drops a last arm for anything, if those before it take all that the subject may be.
    pub fn drop_idle_default(&self, subject: &Expr, arms: &mut Vec<Arm>) {
        let [others @ .., Arm { pattern: Pattern::Var(_), .. }] = &arms[..] else { return };
        if others.is_empty() {
            return;
        }

        let mut records = FxHashSet::default();
        let mut bases = Vec::new();
        let mut truths = [false; 2];
        for arm in others {
            match &arm.pattern {
                Pattern::Record(name, fields)
                    if fields.iter().all(|field| matches!(field, Pattern::Var(_))) =>
                {
                    records.insert(*name);
                }
                Pattern::Typed(base, _) => bases.push(*base),
                Pattern::Atom(Node::Bool(truth)) => truths[usize::from(*truth)] = true,
                _ => {}
            }
        }
        if truths == [true; 2] {
            bases.push(Base::Boolean);
        }

        let is_taken = |value: &Value| match value {
            Value::Record(name, _) => records.contains(name),
            Value::Atom(base) => bases.contains(base),
            Value::Input | Value::Function(_) => false,
        };
        if self.values(subject.label).all(is_taken) {
            arms.pop();
        }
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
    /// Whether one simple pattern can't tell them apart.
    pub fn is_like(&self, other: &Self) -> bool {
        self == other || self.as_record().is_some_and(|name| other.as_record() == Some(name))
    }

    pub fn as_record(&self) -> Option<Name> {
        if let Self::Record(name, _) = self { Some(name) } else { None }
    }

    pub fn as_function(&self) -> Option<usize> {
        if let Self::Function(callee) = self { Some(*callee) } else { None }
    }
}
