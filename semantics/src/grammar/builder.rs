//! Assembles a grammar from the alternatives declared for each sort.

use std::any::TypeId;
use std::collections::{HashMap, HashSet};
use std::fmt;
use std::ops::{Bound, RangeBounds};

use super::sizes::{INFINITE, find_max_sizes, find_min_sizes};
use super::{Form, Grammar, IntegerType, Production, Sort, SortId};
use crate::Term;

/// Why some declarations don't make a grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum GrammarError {
    NoFiniteValue(String),
    BareIsNotAtom { sort: String, variant: &'static str },
    Ambiguous { sort: String, text: String },
    BadRange(&'static str),
    BadImplied { sort: String, text: &'static str, cause: String },
}

impl fmt::Display for GrammarError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoFiniteValue(sort) => write!(
                out,
                "the type `{sort}` has no finite value: each of its alternatives contains itself \
                 or another such type. Give it a base case"
            ),
            Self::BareIsNotAtom { sort, variant } => {
                write!(out, "`{sort}::{variant}` is marked bare, but its field is not an atom")
            }
            Self::Ambiguous { sort, text } => write!(
                out,
                "`{sort}` has two alternatives written as {text}, which could not be told apart"
            ),
            Self::BadRange(sort) => write!(out, "the range of a field of `{sort}` is empty"),
            Self::BadImplied { sort, text, cause } => {
                write!(out, "the implied field `{text}` of `{sort}` can't be read: {cause}")
            }
        }
    }
}

impl std::error::Error for GrammarError {}

/// One way to write a sort, as it was declared.
#[derive(Clone)]
pub struct Alternative {
    shape: Shape,
    weight: u32,
    implied: ImpliedTexts,
    labels: Vec<&'static str>,
}

/// The term text of each field but the first, for a record that may be abbreviated to that field.
type ImpliedTexts = &'static [&'static str];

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
        Self { shape, weight: 1, implied: &[], labels: Vec::new() }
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
    pub fn labelled(self, labels: Vec<&'static str>) -> Self {
        Self { labels, ..self }
    }

    #[must_use]
    pub fn implying(self, implied: &'static [&'static str]) -> Self {
        Self { implied, ..self }
    }
}

/// Collects the grammar of a type, for [`Syntax::describe`](crate::Syntax::describe).
#[derive(Default)]
pub struct Builder {
    sorts: Vec<Declaration>,
    types: HashMap<TypeId, SortId>,
    atoms: HashMap<Form, SortId>,
    is_narrowed: bool,
    error: Option<GrammarError>,
}

struct Declaration {
    name: String,
    alternatives: Vec<Alternative>,
}

impl Builder {
    /// The sort of the type `T`, whose terms are records. `records` gives the name and the fields
    /// of each, and may describe `T` itself.
    pub fn records<T: 'static>(
        &mut self,
        name: &str,
        records: impl FnOnce(&mut Self) -> Vec<(&'static str, Vec<SortId>)>,
    ) -> SortId {
        self.sort_of::<T>(name, |this| {
            let records = records(this).into_iter();
            records.map(|(name, fields)| Alternative::record(name, fields)).collect()
        })
    }
}

#[doc(hidden)]
impl Builder {
    /// The integers of `sort` that are in a range, for a field of the type `owner`.
    pub fn within<T: Copy + TryInto<i128>>(
        &mut self,
        sort: SortId,
        range: impl RangeBounds<T>,
        owner: &'static str,
    ) -> SortId {
        let value = |end: &T| (*end).try_into().unwrap_or(i128::MAX);
        let end = |end, inward: i128, unbounded| match end {
            Bound::Included(end) => value(end),
            Bound::Excluded(end) => value(end).saturating_add(inward),
            Bound::Unbounded => unbounded,
        };
        let least = end(range.start_bound(), 1, i128::MIN);
        let greatest = end(range.end_bound(), -1, i128::MAX);
        let narrower = match self.sorts[sort.index()].alternatives[..] {
            [Alternative { shape: Shape::Own(Form::Integer(whole), _), .. }] => {
                whole.within(least, greatest)
            }
            _ => None,
        };
        self.narrow();
        match narrower {
            Some(narrower) => self.atom(Form::Integer(narrower)),
            None => {
                self.error.get_or_insert(GrammarError::BadRange(owner));
                sort
            }
        }
    }

    /// Notes that some values of a type are left out of its grammar.
    pub fn narrow(&mut self) {
        self.is_narrowed = true;
    }

    /// Adds a sort, to be defined later so that it can refer to itself.
    pub fn declare(&mut self, name: &str) -> SortId {
        self.sorts.push(Declaration { name: name.to_owned(), alternatives: Vec::new() });
        SortId(self.sorts.len() as u32 - 1)
    }

    pub fn define(&mut self, sort: SortId, alternatives: Vec<Alternative>) {
        self.sorts[sort.index()].alternatives = alternatives;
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
        self.finish_with(root, |_, _| Err("this grammar has no reader".into()))
    }

    /// The same, where `read` makes a term of the text of an implied field.
    pub fn finish_with(
        self,
        root: SortId,
        read: fn(&Grammar, &str) -> Result<Term, String>,
    ) -> Result<Grammar, GrammarError> {
        if let Some(error) = self.error {
            return Err(error);
        }

        let mut implied = Vec::new();
        let mut sorts = Vec::new();
        for (index, declaration) in self.sorts.iter().enumerate() {
            let (productions, texts): (_, Vec<_>) =
                self.flatten(SortId(index as u32))?.into_iter().unzip();
            implied.push(texts);
            let name = declaration.name.clone();
            sorts.push(Sort {
                name,
                productions,
                min_size: INFINITE,
                max_size: None,
                is_deep: true,
            });
        }
        let mut grammar = Grammar {
            sorts,
            root,
            tokens: [].into(),
            is_narrowed: self.is_narrowed,
            binding: Default::default(),
        };

        find_min_sizes(&mut grammar);
        // Sorts are declared from the outside in, so the last is nearest to the cause.
        let infinite = |sort: &&Sort| sort.min_size == INFINITE && !sort.name.is_empty();
        if let Some(sort) = grammar.sorts.iter().rfind(infinite) {
            return Err(GrammarError::NoFiniteValue(sort.name.clone()));
        }
        find_max_sizes(&mut grammar);

        for (sort, texts) in implied.into_iter().enumerate() {
            for (production, texts) in texts.into_iter().enumerate() {
                read_implied(&mut grammar, sort, production, texts, read)?;
            }
        }
        Ok(grammar)
    }

    /// The productions of `sort`, with those of the sorts that it includes spliced in.
    fn flatten(&self, sort: SortId) -> Result<Vec<(Production, ImpliedTexts)>, GrammarError> {
        let Declaration { name, alternatives } = &self.sorts[sort.index()];
        let mut productions = Vec::new();
        let mut spellings = HashSet::new();
        let mut included = HashSet::from([sort]);
        // Each alternative, with the weight and the bare variant through which it was reached.
        let mut pending: Vec<_> =
            alternatives.iter().rev().map(|each| (each, each.weight, None)).collect();
        while let Some((alternative, weight, bare)) = pending.pop() {
            let (other, bare) = match alternative.shape {
                Shape::Own(form, ref fields) => {
                    if let Some(variant) = bare
                        && !form.is_atom()
                    {
                        return Err(GrammarError::BareIsNotAtom { sort: name.clone(), variant });
                    }
                    // Tuples of different lengths can be told apart.
                    let length = (form == Form::Tuple).then_some(fields.len());
                    if !spellings.insert((spelling(form), length)) {
                        let text = spelling(form);
                        return Err(GrammarError::Ambiguous { sort: name.clone(), text });
                    }

                    let production = Production {
                        form,
                        labels: alternative.labels.iter().copied().chain(bare).collect(),
                        fields: fields.clone(),
                        weight,
                        implied: Vec::new(),
                        min_size: INFINITE,
                    };
                    productions.push((production, alternative.implied));
                    continue;
                }
                Shape::Bare(variant, other) if included.contains(&other) => {
                    return Err(self.reached_twice(name.clone(), variant, other));
                }
                Shape::Bare(variant, other) => (other, Some(variant)),
                Shape::Included(other) => (other, bare),
            };
            if included.insert(other) {
                let inner = self.sorts[other.index()].alternatives.iter().rev();
                pending.extend(inner.map(|each| (each, weight, bare)));
            }
        }
        Ok(productions)
    }

    /// The error for a bare variant whose `field` is already part of `sort`. An atom is then
    /// ambiguous, and anything else is a cycle.
    fn reached_twice(&self, sort: String, variant: &'static str, field: SortId) -> GrammarError {
        match self.sorts[field.index()].alternatives[..] {
            [Alternative { shape: Shape::Own(form, _), .. }] if form.is_atom() => {
                GrammarError::Ambiguous { sort, text: spelling(form) }
            }
            _ => GrammarError::BareIsNotAtom { sort, variant },
        }
    }
}

/// Gives one production the terms of its implied fields.
fn read_implied(
    grammar: &mut Grammar,
    sort: usize,
    production: usize,
    texts: ImpliedTexts,
    read: fn(&Grammar, &str) -> Result<Term, String>,
) -> Result<(), GrammarError> {
    for (position, &text) in texts.iter().enumerate() {
        let root = grammar.sorts[sort].productions[production].fields[position + 1];
        let term = read(&Grammar { root, ..grammar.clone() }, text).map_err(|cause| {
            GrammarError::BadImplied { sort: grammar.sorts[sort].name.clone(), text, cause }
        })?;
        grammar.sorts[sort].productions[production].implied.push(term);
    }
    Ok(())
}

/// How terms of this form look. Two productions of a sort must not look the same.
fn spelling(form: Form) -> String {
    match form {
        Form::Integer(IntegerType::Between(least, greatest)) if least == greatest => {
            least.to_string()
        }
        Form::Integer(_) => "an integer".into(),
        Form::Float(_) => "a float".into(),
        Form::Keyword(text) => format!("{text:?}"),
        Form::Boolean => "a boolean".into(),
        Form::String | Form::Character => "a string".into(),
        Form::Record(name) => format!("`{{{name} …}}`"),
        Form::Token(class) => format!("token {class}"),
        Form::List | Form::Tuple => "a list".into(),
    }
}
