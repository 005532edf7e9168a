//! Assembles a grammar, and works out how small and how large each sort's terms can be.

use std::any::TypeId;
use std::collections::{HashMap, HashSet};

use super::{Form, Grammar, Production, Sort, SortId};
use crate::text::Source;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum GrammarError {
    #[error(
        "the type `{0}` has no finite value: each of its alternatives contains itself or \
         another such type. Give it a base case"
    )]
    NoFiniteValue(String),
    #[error("`{sort}::{variant}` is marked bare, but its field is not an atom")]
    BareIsNotAtom { sort: String, variant: &'static str },
    #[error("`{sort}` has two alternatives written as {text}, which could not be told apart")]
    Ambiguous { sort: String, text: String },
    #[error("the implied field `{text}` of `{sort}` can't be read: {cause}")]
    BadImplied { sort: String, text: &'static str, cause: String },
}

/// One way to write a sort, as it was declared.
#[derive(Clone)]
pub struct Alternative {
    shape: Shape,
    weight: u32,
    implied: &'static [&'static str],
}

#[derive(Clone)]
enum Shape {
    Own(Form, Vec<SortId>),
    /// The atoms of another sort, for the variant named.
    Bare(&'static str, SortId),
    /// Everything in another sort.
    Included(SortId),
}

impl Alternative {
    fn new(shape: Shape) -> Self {
        Self { shape, weight: 1, implied: &[] }
    }

    pub fn of(form: Form, fields: Vec<SortId>) -> Self {
        Self::new(Shape::Own(form, fields))
    }

    pub fn record(name: &'static str, fields: Vec<SortId>) -> Self {
        Self::of(Form::Record(name), fields)
    }

    pub fn bare(variant: &'static str, atom: SortId, weight: u32) -> Self {
        Self::new(Shape::Bare(variant, atom)).weighted(weight)
    }

    pub fn including(sort: SortId) -> Self {
        Self::new(Shape::Included(sort))
    }

    #[must_use]
    pub fn weighted(self, weight: u32) -> Self {
        Self { weight, ..self }
    }

    #[must_use]
    pub fn implying(self, implied: &'static [&'static str]) -> Self {
        Self { implied, ..self }
    }
}

#[derive(Default)]
pub struct Builder {
    sorts: Vec<(String, Vec<Alternative>)>,
    types: HashMap<TypeId, SortId>,
    atoms: HashMap<Form, SortId>,
}

/// The least size of a sort until a finite value of it is known.
const INFINITE: usize = usize::MAX;

impl Builder {
    /// Adds a sort, to be defined later so that it can refer to itself.
    pub fn declare(&mut self, name: &str) -> SortId {
        self.sorts.push((name.to_owned(), Vec::new()));
        SortId(self.sorts.len() as u32 - 1)
    }

    pub fn define(&mut self, sort: SortId, alternatives: Vec<Alternative>) {
        self.sorts[sort.index()].1 = alternatives;
    }

    /// The sort of the Rust type `T`, defined on first use.
    pub fn sort_of<T: 'static>(
        &mut self,
        name: &str,
        alternatives: impl FnOnce(&mut Self) -> Vec<Alternative>,
    ) -> SortId {
        if let Some(&sort) = self.types.get(&TypeId::of::<T>()) {
            return sort;
        }
        let sort = self.declare(name);
        self.types.insert(TypeId::of::<T>(), sort);
        let alternatives = alternatives(self);
        self.define(sort, alternatives);
        sort
    }

    pub fn atom(&mut self, form: Form) -> SortId {
        if let Some(&sort) = self.atoms.get(&form) {
            return sort;
        }
        let sort = self.declare("");
        self.define(sort, vec![Alternative::of(form, Vec::new())]);
        self.atoms.insert(form, sort);
        sort
    }

    pub fn finish(self, root: SortId) -> Result<Grammar, GrammarError> {
        let mut implied = Vec::new();
        let mut sorts = Vec::new();
        for (index, (name, _)) in self.sorts.iter().enumerate() {
            let mut productions = Vec::new();
            for (production, texts) in self.flatten(SortId(index as u32))? {
                implied.push((index, productions.len(), texts));
                productions.push(production);
            }
            let name = name.clone();
            sorts.push(Sort {
                name,
                productions,
                min_size: INFINITE,
                max_size: None,
                is_deep: true,
            });
        }
        let mut grammar = Grammar { sorts, root };
        find_min_sizes(&mut grammar)?;
        find_max_sizes(&mut grammar);
        for (sort, production, texts) in implied {
            for (position, &text) in texts.iter().enumerate() {
                let field = grammar.sorts[sort].productions[production].fields[position + 1];
                let term = Source::from_text("implied", text)
                    .read_one(Some(&Grammar { root: field, ..grammar.clone() }))
                    .map_err(|error| GrammarError::BadImplied {
                        sort: grammar.sorts[sort].name.clone(),
                        text,
                        cause: error.message().to_owned(),
                    })?;
                grammar.sorts[sort].productions[production].implied.push(term);
            }
        }
        Ok(grammar)
    }

    /// The productions of `sort`, with those of the sorts that it includes spliced in.
    fn flatten(
        &self,
        sort: SortId,
    ) -> Result<Vec<(Production, &'static [&'static str])>, GrammarError> {
        let (name, alternatives) = &self.sorts[sort.index()];
        let mut productions = Vec::new();
        let mut spellings = HashSet::new();
        let mut included = HashSet::from([sort]);
        let mut pending: Vec<_> = alternatives.iter().rev().map(|a| (a, a.weight, None)).collect();
        while let Some((alternative, weight, bare)) = pending.pop() {
            let (other, bare) = match &alternative.shape {
                Shape::Own(form, fields) => {
                    if let Some(variant) = bare.filter(|_| !form.is_atom()) {
                        return Err(GrammarError::BareIsNotAtom { sort: name.clone(), variant });
                    }
                    if !spellings.insert(spelling(*form)) {
                        let text = spelling(*form);
                        return Err(GrammarError::Ambiguous { sort: name.clone(), text });
                    }
                    let (form, fields) = (*form, fields.clone());
                    let production =
                        Production { form, fields, weight, implied: vec![], min_size: INFINITE };
                    productions.push((production, alternative.implied));
                    continue;
                }
                // Reached twice, a bare variant's sort is a cycle or is ambiguous.
                Shape::Bare(variant, other) if included.contains(other) => {
                    let sort = name.clone();
                    return Err(match self.sorts[other.index()].1.as_slice() {
                        [Alternative { shape: Shape::Own(form, _), .. }] if form.is_atom() => {
                            GrammarError::Ambiguous { sort, text: spelling(*form) }
                        }
                        _ => GrammarError::BareIsNotAtom { sort, variant },
                    });
                }
                Shape::Bare(variant, other) => (other, Some(*variant)),
                Shape::Included(other) => (other, bare),
            };
            if included.insert(*other) {
                pending.extend(self.sorts[other.index()].1.iter().rev().map(|a| (a, weight, bare)));
            }
        }
        Ok(productions)
    }
}

fn spelling(form: Form) -> String {
    match form {
        Form::Integer(_) => "an integer".into(),
        Form::Boolean => "a boolean".into(),
        Form::String | Form::Character => "a string".into(),
        Form::Record(name) => format!("`{{{name} …}}`"),
        Form::List | Form::Tuple => "a list".into(),
    }
}

fn find_min_sizes(grammar: &mut Grammar) -> Result<(), GrammarError> {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for sort in (0..grammar.sorts.len()).rev() {
            for index in 0..grammar.sorts[sort].productions.len() {
                let Production { form, fields, .. } = &grammar.sorts[sort].productions[index];
                let required = if *form == Form::List { &[][..] } else { fields };
                let size = required.iter().fold(form.own_size(), |size, &field| {
                    (size.saturating_add(grammar[field].min_size))
                        .saturating_add(grammar.surcharge(*form, field))
                });
                let sort = &mut grammar.sorts[sort];
                sort.productions[index].min_size = size;
                changed |= size < sort.min_size;
                sort.min_size = sort.min_size.min(size);
            }
        }
    }
    // Sorts are declared from the outside in, so the last is nearest to the cause.
    let infinite = |sort: &&Sort| sort.min_size == INFINITE && !sort.name.is_empty();
    match grammar.sorts.iter().rfind(infinite) {
        Some(sort) => Err(GrammarError::NoFiniteValue(sort.name.clone())),
        None => Ok(()),
    }
}

/// Settles the sorts that reach no cycle; the rest stay deep and unbounded.
fn find_max_sizes(grammar: &mut Grammar) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for index in (0..grammar.sorts.len()).rev() {
            let sort = &grammar.sorts[index];
            let mut fields = sort.productions.iter().flat_map(|production| &production.fields);
            if !sort.is_deep || fields.any(|&field| grammar[field].is_deep) {
                continue;
            }
            let max_size = sort.productions.iter().try_fold(0, |most: usize, production| {
                let Production { form, fields, .. } = production;
                let size = fields.iter().try_fold(form.own_size(), |size, &field| {
                    let field = grammar[field].max_size? + grammar.surcharge(*form, field);
                    size.checked_add(field).filter(|_| *form != Form::List)
                })?;
                Some(most.max(size))
            });
            grammar.sorts[index].max_size = max_size;
            grammar.sorts[index].is_deep = false;
            changed = true;
        }
    }
}
