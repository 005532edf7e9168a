//! What the flow analysis says that a program's variables and fields hold.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::idl::flow::{Address, Flow, Value, analyse};
use crate::idl::syntax::{Label, Name, Program};

pub struct Contents {
    flow: Flow,
    /// The declaration that each record is in.
    types: FxHashMap<Name, Name>,
    /// Many variables share an address, so each is looked through once.
    seen: RefCell<FxHashMap<Address, Rc<Held>>>,
}

#[derive(Default)]
pub struct Held {
    /// The declarations of the records that the program builds.
    pub types: FxHashSet<Name>,
    pub has_input: bool,
    pub has_atoms_or_functions: bool,
}

impl Contents {
    pub fn new(program: &Program) -> Self {
        let types = program.types.iter().flat_map(|declaration| {
            declaration.records().into_iter().map(|record| (record.name.text, declaration.name()))
        });
        Self { flow: analyse(program), types: types.collect(), seen: RefCell::default() }
    }

    pub fn type_of(&self, record: Name) -> Option<Name> {
        self.types.get(record).copied()
    }

    /// What a variable or an operand may be.
    pub fn of(&self, label: Label) -> Rc<Held> {
        let Some(at) = self.flow.address(label) else { return Rc::default() };
        let survey = || {
            let mut held = Held::default();
            for value in self.flow.at(at) {
                match value {
                    Value::Input => held.has_input = true,
                    Value::Record(name, _) => held.types.extend(self.type_of(name)),
                    Value::Atom(_) | Value::Function(_) => held.has_atoms_or_functions = true,
                }
            }
            Rc::new(held)
        };
        self.seen.borrow_mut().entry(at).or_insert_with(survey).clone()
    }
}
