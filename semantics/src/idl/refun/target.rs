//! The records that are to become functions.

use rustc_hash::FxHashSet;

use crate::Diagnostic;
use crate::grammar::Grammar;
use crate::idl::syntax::{Alternative, Declaration, Name, Pattern, Program, Record, Span, Word};
use crate::idl::{File, grammar};

#[derive(Clone)]
pub struct Target {
    /// For messages.
    pub name: String,
    pub span: Span,
    pub records: Vec<Record>,
    names: FxHashSet<Name>,
    pub(super) input: Grammar,
}

impl Target {
    /// The records of a `def-data` and of the types that it includes, or a record by itself.
    pub fn of_type(file: &File, name: &str) -> Result<Self, Diagnostic> {
        let Some((word, alternatives)) = data(file, name) else {
            return Self::of_records(file, &[name]);
        };
        let mut pending = vec![alternatives];
        let mut seen = FxHashSet::from_iter([word.text]);
        let mut records = Vec::new();
        while let Some(alternatives) = pending.pop() {
            for alternative in alternatives {
                let included = match alternative {
                    Alternative::Record(record) => {
                        records.push(record.clone());
                        continue;
                    }
                    Alternative::Type(included) => included,
                };
                if let Some((_, inner)) = data(file, included.text) {
                    if seen.insert(included.text) {
                        pending.push(inner);
                    }
                } else if let Ok(record) = record(file, included.text) {
                    records.push(record);
                } else {
                    // Being part of the input is the graver fault, so that is reported first.
                    let own = alternatives.iter().filter_map(Alternative::as_record).cloned();
                    Self::new(file, name.to_owned(), word.span, own.collect())?;
                    return Err(not_a_record(file, name, *included));
                }
            }
        }
        Self::new(file, name.to_owned(), word.span, records)
    }

    pub fn of_records(file: &File, names: &[impl AsRef<str>]) -> Result<Self, Diagnostic> {
        let records = names
            .iter()
            .map(|name| record(file, name.as_ref().trim()))
            .collect::<Result<Vec<_>, _>>()?;
        let name = records.iter().map(|record| record.name.text).collect::<Vec<_>>().join(",");
        Self::new(
            file,
            name,
            records.first().map_or(file.region, |record| record.name.span),
            records,
        )
    }

    fn new(
        file: &File,
        name: String,
        span: Span,
        mut records: Vec<Record>,
    ) -> Result<Self, Diagnostic> {
        file.require_main()?;
        let mut names = FxHashSet::default();
        records.retain(|record| names.insert(record.name.text));

        let types = grammar::input_types(file, None)?;
        let grammar = grammar::grammar(file, &types, &mut Vec::new())?;
        let input = grammar::record_names(&grammar);
        if let Some(record) = records.iter().find(|record| input.contains(&record.name.text)) {
            let error = file.error(
                record.name.span,
                format!("`{name}` is part of the input, and an input can't hold functions"),
            );
            return Err(types.iter().fold(error, |error, of| {
                error.at_code(&file.sources, of.span).label("the input's type")
            }));
        }
        Ok(Self { name, span, records, names, input: grammar })
    }

    pub fn has(&self, name: Name) -> bool {
        self.names.contains(name)
    }

    /// Whether the pattern is one for a record of the target.
    pub fn heads(&self, pattern: &Pattern) -> bool {
        pattern.as_record().is_some_and(|name| self.has(name))
    }

    pub fn occurs_in(&self, pattern: &Pattern) -> bool {
        pattern.walk().any(|part| self.heads(part))
    }

    pub fn undeclare(&self, program: &mut Program) {
        program.undeclare(&self.names);
    }
}

/// The name and the alternatives of a `def-data`.
fn data<'a>(file: &'a File, name: &str) -> Option<(Word, &'a [Alternative])> {
    file.program.types.iter().find_map(|declaration| match declaration {
        Declaration::Data(word, alternatives) if word.text == name => {
            Some((*word, &alternatives[..]))
        }
        _ => None,
    })
}

fn record(file: &File, name: &str) -> Result<Record, Diagnostic> {
    let File { program, source, .. } = file;
    if let Some(record) = program.records().find(|record| record.name.text == name) {
        return Ok(record.clone());
    }
    if data(file, name).is_some() {
        let error = Diagnostic::new(format!("{} has no record `{name}`", source.name));
        return Err(error.help(format!("it is a type: write --type {name}")));
    }
    let types = program.types.iter().filter_map(Declaration::data_name);
    let known = types.chain(program.records().map(|record| record.name)).map(|word| word.text);
    Err(Diagnostic::new(format!("{} has no type or record `{name}`", source.name))
        .suggest(name, known))
}

fn not_a_record(file: &File, name: &str, included: Word) -> Diagnostic {
    let message =
        format!("`{name}` includes `{}`, and only records can become functions", included.text);
    file.error(included.span, message).help("name its records instead, with --records")
}
