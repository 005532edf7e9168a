//! Finds the records that make up lists, such as stacks, contexts and code.

use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::Contents;
use crate::idl::syntax::{Alternative, Declaration, Expr, Field, Kind, Name, Program, Record};

/// How a record of a list is written.
#[derive(Clone, Copy)]
pub enum Link {
    /// `[]`
    Empty,
    /// `x :: s`, for the one record that adds an item to its type of list.
    Item,
    /// `Add(x) :: k`, for one of several.
    Frame,
}

pub fn links(program: &Program, contents: &Contents) -> FxHashMap<Name, Link> {
    let chained = chained(program, contents);
    let input = input_types(program);
    let mut links = FxHashMap::default();
    for declaration in &program.types {
        let records = declaration.records();
        let has_only_records = match declaration {
            Declaration::Data(_, alternatives) => alternatives.len() == records.len(),
            Declaration::Struct(_) => true,
        };
        let is_own = |field: &Field| type_of(field) == declaration.name();
        let is_a_link = |record: &&Record| match record.fields.split_last() {
            Some((last, others)) if is_own(last) => !others.iter().any(is_own),
            _ => chained.contains(record.name.text),
        };
        let (empty, full): (Vec<_>, Vec<_>) =
            records.into_iter().partition(|record| record.fields.is_empty());
        match full[..] {
            _ if !has_only_records => {}
            [only]
                if only.fields.len() == 2
                    && empty.len() < 2
                    && is_a_link(&only)
                    && is_plain(only) =>
            {
                links.insert(only.name.text, Link::Item);
                links.extend(empty.iter().map(|record| (record.name.text, Link::Empty)));
            }
            // The terms of the language stay terms, though a `Seq` or a `Not` be a link.
            _ if input.contains(declaration.name()) => {}
            _ => {
                let frames = full.into_iter().filter(is_a_link);
                links.extend(frames.map(|record| (record.name.text, Link::Frame)));
            }
        }
    }
    links
}

/// A frame that is named after a constructor, such as `Add1`, keeps its name though it is alone.
fn is_plain(record: &Record) -> bool {
    !record.name.text.ends_with(|letter: char| letter.is_ascii_digit())
}

fn type_of(field: &Field) -> Name {
    let (Field::Bare(word) | Field::Typed(word, _)) = field;
    word.text
}

/// The records whose last field may hold a record of their own type. If another may too, as in a tree, the
/// last must be named as the rest of a list is.
fn chained(program: &Program, contents: &Contents) -> FxHashSet<Name> {
    const RESTS: [Name; 4] = ["next", "k", "stack", "rest"];
    let named = program
        .records()
        .filter(|record| record.fields.last().is_some_and(|last| RESTS.contains(&type_of(last))));
    let named: FxHashSet<Name> = named.map(|record| record.name.text).collect();

    let is_chained = |expr: &Expr| {
        let Kind::Record(name, fields) = &*expr.kind else { return None };
        let own = contents.type_of(name)?;
        let holds_the_same = |field: &Expr| contents.of(field.label).types.contains(own);
        let (last, others) = fields.split_last()?;
        let is_linear = named.contains(name) || !others.iter().any(holds_the_same);
        (is_linear && holds_the_same(last)).then_some(*name)
    };
    program.exprs().filter_map(is_chained).collect()
}

/// The names of the declarations that the input may use.
fn input_types(program: &Program) -> FxHashSet<Name> {
    let declarations: FxHashMap<Name, &Declaration> =
        program.types.iter().map(|declaration| (declaration.name(), declaration)).collect();
    let params = program.entries().flat_map(|def| &def.function.params);
    let mut pending: Vec<_> = params.filter_map(|param| Some(param.annotation?.text)).collect();
    let mut found = FxHashSet::default();
    while let Some(name) = pending.pop() {
        let Some(declaration) = declarations.get(name).filter(|_| found.insert(name)) else {
            continue;
        };
        pending.extend(declaration.records().iter().flat_map(|it| &it.fields).map(type_of));
        if let Declaration::Data(_, alternatives) = declaration {
            pending.extend(alternatives.iter().filter_map(|alternative| match alternative {
                Alternative::Type(name) => Some(name.text),
                Alternative::Record(_) => None,
            }));
        }
    }
    found
}
