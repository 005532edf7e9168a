//! What the declarations say of the input's parts.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::{Form, Grammar, SortId};
use crate::idl::syntax::Name;

pub struct Sorts<'a> {
    pub grammar: &'a Grammar,
    fields: FxHashMap<Name, &'a [SortId]>,
}

impl<'a> Sorts<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let productions = grammar.sorts().flat_map(|(_, sort)| &sort.productions);
        let fields = productions.filter_map(|production| match production.form {
            Form::Record(name) => Some((name, &production.fields[..])),
            _ => None,
        });
        Self { grammar, fields: fields.collect() }
    }

    /// The sorts of `main`'s parameters.
    pub fn inputs(&self) -> Vec<SortId> {
        match &self.grammar[self.grammar.root()].productions[..] {
            [tuple] if tuple.form == Form::Tuple => tuple.fields.to_vec(),
            _ => vec![self.grammar.root()],
        }
    }

    /// None for a record that the input never holds.
    pub fn fields(&self, record: Name) -> Option<&'a [SortId]> {
        self.fields.get(record).copied()
    }

    /// Whether it is the sort of the fields that have no type.
    pub fn is_any(&self, sort: SortId) -> bool {
        self.grammar[sort].name == "Any"
    }

    pub fn records(&self, sort: SortId) -> impl Iterator<Item = Name> {
        self.grammar[sort].productions.iter().filter_map(|production| match production.form {
            Form::Record(name) => Some(name),
            _ => None,
        })
    }

    fn parts(&self, sort: SortId) -> impl Iterator<Item = SortId> {
        self.grammar[sort].productions.iter().flat_map(|production| &production.fields).copied()
    }

    /// A sort, and those of all that its terms may hold.
    pub fn within(&self, sort: SortId) -> FxHashSet<SortId> {
        let mut found = FxHashSet::from_iter([sort]);
        let mut pending = vec![sort];
        while let Some(sort) = pending.pop() {
            pending.extend(self.parts(sort).filter(|part| found.insert(*part)));
        }
        found
    }

    /// Some sorts, and those whose terms may hold a term of one.
    pub fn around(&self, mut found: FxHashSet<SortId>) -> FxHashSet<SortId> {
        let mut holders = FxHashMap::<SortId, Vec<SortId>>::default();
        for (sort, _) in self.grammar.sorts() {
            self.parts(sort).for_each(|part| holders.entry(part).or_default().push(sort));
        }
        let mut pending = Vec::from_iter(found.iter().copied());
        while let Some(sort) = pending.pop() {
            let holders = holders.remove(&sort).unwrap_or_default();
            pending.extend(holders.into_iter().filter(|holder| found.insert(*holder)));
        }
        found
    }

    /// The records of all these sorts.
    pub fn records_of(&self, sorts: &FxHashSet<SortId>) -> FxHashSet<Name> {
        sorts.iter().flat_map(|&sort| self.records(sort)).collect()
    }
}
