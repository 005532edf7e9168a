//! Names for what the transformations make, and the declarations of their records.

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{
    Alternative, Declaration, Field, Name, Primitive, Program, Record, Span, Var, Word,
};
use crate::term::intern;

/// Hands out names that no definition, type or record of a program has.
#[derive(Clone)]
pub struct Names {
    taken: FxHashSet<Name>,
    /// For each stem, the last number tried.
    numbers: FxHashMap<Name, usize>,
}

impl Names {
    pub const KEYWORDS: [Name; 9] =
        ["def", "def-data", "def-struct", "fun", "match", "let", "if", "error", "amb"];

    pub fn of(program: &Program) -> Self {
        let mut taken: FxHashSet<Name> = program.defs.iter().map(|def| def.name).collect();
        taken.extend(
            Self::KEYWORDS
                .into_iter()
                .chain(Primitive::ALL.map(Primitive::name))
                .chain(["String", "Integer", "Boolean", "Any", "_"]),
        );
        // A capitalised field would become a type, if a type were given its name.
        let fields = program
            .records()
            .flat_map(|record| &record.fields)
            .map(|(Field::Bare(word) | Field::Typed(word, _))| word.text);
        taken.extend(
            fields
                .filter(|name| name.starts_with(char::is_uppercase))
                .chain(program.records().map(|record| record.name.text)),
        );
        taken.extend(program.types.iter().filter_map(Declaration::data_name).map(|name| name.text));
        Self { taken, numbers: FxHashMap::default() }
    }

    /// `stem` if it is free, and otherwise with a number.
    pub fn fresh(&mut self, stem: &str) -> Name {
        let name = intern(stem);
        if self.taken.insert(name) { name } else { self.numbered(name) }
    }

    /// `stem` if it is free, and otherwise the `other`.
    pub fn fresh_or(&mut self, stem: &str, other: &str) -> Name {
        self.fresh(if self.taken.contains(stem) { other } else { stem })
    }

    pub fn numbered(&mut self, stem: &str) -> Name {
        let number = self.numbers.entry(intern(stem)).or_default();
        loop {
            *number += 1;
            let name = with_number(stem, *number);
            if self.taken.insert(name) {
                return name;
            }
        }
    }

    /// A record with untyped fields, named after these variables.
    pub fn declaration(&self, name: Name, fields: &[Var], span: Span) -> Record {
        let mut seen = FxHashSet::default();
        let mut numbers = FxHashMap::<Name, usize>::default();
        let field = |var: &Var| {
            let stem = if var.name == "_" { "unused" } else { intern(&kebab_case(var.name)) };
            let mut text = stem;
            let number = numbers.entry(stem).or_default();
            while !seen.insert(text) {
                *number += 1;
                text = with_number(stem, *number);
            }
            Field::Bare(Word { text, span })
        };
        Record { name: Word { text: name, span }, fields: fields.iter().map(field).collect() }
    }
}

pub fn with_number(stem: &str, number: usize) -> Name {
    // `App1` and 1 must not look like `App11`, nor `-` and 1 like an integer.
    let joint = if stem.ends_with(char::is_alphabetic) {
        ""
    } else if stem.contains(char::is_alphabetic) {
        "-"
    } else {
        "_"
    };
    intern(&format!("{stem}{joint}{number}"))
}

/// `solve-both` as `SolveBoth`.
pub fn camel_case(name: &str) -> String {
    let capitalised = |word: &str| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
    };
    let joined: String = name.split(|c: char| !c.is_alphanumeric()).map(capitalised).collect();
    if joined.starts_with(char::is_alphabetic) { joined } else { format!("Fun{joined}") }
}

/// `AddRight` as `add-right`.
pub fn kebab_case(name: &str) -> String {
    let mut kebab = String::new();
    let mut after_lower = false;
    for letter in name.chars() {
        if letter.is_uppercase() && after_lower {
            kebab.push('-');
        }
        kebab.extend(letter.to_lowercase());
        after_lower = letter.is_lowercase();
    }
    kebab
}

/// A `def-struct` for one record, and a `def-data` for several.
pub fn declare(name: impl FnOnce() -> Name, mut records: Vec<Record>) -> Declaration {
    if records.len() == 1
        && let Some(only) = records.pop()
    {
        return Declaration::Struct(only);
    }
    Declaration::Data(
        Word { text: name(), span: Span::default() },
        records.into_iter().map(Alternative::Record).collect(),
    )
}
