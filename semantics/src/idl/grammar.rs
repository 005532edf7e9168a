//! The grammar of a file's input. Only the types that the input reaches have to make sense.

use rustc_hash::{FxHashMap, FxHashSet};

use super::File;
use super::read::no_arguments;
use super::syntax::{self, Base, Declaration, Def, Field, Name, Record, Span, Word};
use crate::Diagnostic;
use crate::grammar::{Alternative, Builder, Form, Grammar, GrammarError, IntegerType, SortId};

const ANY: Name = "Any";

/// The types of the input: those of the first entry's parameters. In a file with no entry, it is
/// the type that is `named`, or else the first.
pub fn input_types(file: &File, named: Option<&str>) -> Result<Vec<Word>, Diagnostic> {
    let data = || file.program.types.iter().filter_map(Declaration::data_name);
    let types = || data().chain(file.program.records().map(|record| record.name));
    let untyped = |entry: &Def, param: Name| {
        let message = format!("`{}`'s parameter `{param}` has no type", entry.name);
        let example = data().next().map_or("Type", |name| name.text);
        file.error(entry.function.span, message)
            .help(format!("it defines the input: write [{example} {param}]"))
    };

    match (file.program.entries().next(), named) {
        (Some(main), None) => {
            let params = main.function.params.iter();
            params
                .map(|param| param.annotation.ok_or_else(|| untyped(main, param.var.name)))
                .collect()
        }
        (Some(main), Some(_)) => Err(file
            .error(main.function.span, "--input is for a file with only types")
            .label("this defines the input")),
        (None, Some(named)) => {
            types().find(|name| name.text == named).map(|name| vec![name]).ok_or_else(|| {
                Diagnostic::new(format!("{} has no type `{named}`", file.source.name))
                    .suggest(named, types().map(|name| name.text))
            })
        }
        // Its own types lie before those that it imports.
        (None, None) => match data().min_by_key(|name| name.span).or_else(|| types().next()) {
            Some(first) => Ok(vec![first]),
            None => file.require_main().map(|()| Vec::new()),
        },
    }
}

/// With one type the input is a term of it, and otherwise a list with a term of each.
pub fn grammar(
    file: &File,
    inputs: &[Word],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Grammar, Diagnostic> {
    let mut types = Types {
        file,
        definitions: FxHashMap::default(),
        builder: Builder::default(),
        sorts: FxHashMap::default(),
        pending: Vec::new(),
        reached: Vec::new(),
        warnings,
    };
    for record in file.program.records() {
        types
            .definitions
            .entry(record.name.text)
            .or_insert((record.name.span, Definition::Record(record)));
    }
    for declaration in &file.program.types {
        if let Declaration::Data(name, alternatives) = declaration {
            types.definitions.insert(name.text, (name.span, Definition::Data(alternatives)));
        }
    }

    let sorts = inputs.iter().map(|&input| types.sort(input)).collect::<Result<Vec<_>, _>>()?;
    types.define_pending()?;
    types.define_any(inputs)?;

    let Types { mut builder, definitions, .. } = types;
    let root = if let [only] = sorts[..] {
        only
    } else {
        let tuple = builder.declare("");
        builder.define(tuple, vec![Alternative::of(Form::Tuple, sorts)]);
        tuple
    };
    builder.finish(root).map_err(|error| match &error {
        GrammarError::NoFiniteValue(sort) | GrammarError::Ambiguous { sort, .. } => file.error(
            definitions.get(sort.as_str()).map_or(file.region, |(span, _)| *span),
            error.to_string(),
        ),
        _ => Diagnostic::new(error.to_string()),
    })
}

/// The records that a term of the grammar may hold.
pub fn record_names(grammar: &Grammar) -> FxHashSet<Name> {
    let productions = grammar.sorts().flat_map(|(_, sort)| &sort.productions);
    productions
        .filter_map(|production| match production.form {
            Form::Record(name) => Some(name),
            _ => None,
        })
        .collect()
}

#[derive(Clone, Copy)]
enum Definition<'a> {
    Data(&'a [syntax::Alternative]),
    Record(&'a Record),
}

enum Part<'a> {
    Type(Word),
    Record(&'a Record),
}

/// Turns IDL types into sorts, as the input reaches them.
struct Types<'a> {
    file: &'a File,
    definitions: FxHashMap<Name, (Span, Definition<'a>)>,
    builder: Builder,
    sorts: FxHashMap<Name, SortId>,
    /// Declared, and not yet defined.
    pending: Vec<(SortId, Word)>,
    /// The records that the input may hold.
    reached: Vec<&'a Record>,
    warnings: &'a mut Vec<Diagnostic>,
}

fn form_of(base: Base) -> Form {
    match base {
        Base::String => Form::String,
        Base::Integer => Form::Integer(IntegerType::Unbounded),
        Base::Boolean => Form::Boolean,
    }
}

impl<'a> Types<'a> {
    fn unknown(&self, name: Word) -> Diagnostic {
        let mut known: Vec<_> = self
            .definitions
            .keys()
            .copied()
            .chain(Base::ALL.map(Base::name))
            .chain([ANY])
            .collect();
        known.sort_unstable();
        self.file
            .error(name.span, format!("unknown type `{}`", name.text))
            .suggest(name.text, known)
    }

    fn is_defined(&self, name: Name) -> bool {
        self.definitions.contains_key(name) || self.file.program.subsets.contains_key(name)
    }

    fn sort(&mut self, name: Word) -> Result<SortId, Diagnostic> {
        if let Some(base) = Base::named(name.text) {
            return Ok(self.builder.atom(form_of(base)));
        }
        if name.text != ANY && !self.is_defined(name.text) {
            return Err(self.unknown(name).help("the input has a part of this type"));
        }
        Ok(*self.sorts.entry(name.text).or_insert_with(|| {
            let is_written_out = self.file.program.subsets.contains_key(name.text);
            let sort = self.builder.declare(if is_written_out { "" } else { name.text });
            // `Any` is defined last, once the input's records are known.
            if name.text != ANY {
                self.pending.push((sort, name));
            }
            sort
        }))
    }

    fn field(&mut self, field: Field) -> Result<SortId, Diagnostic> {
        let (Field::Bare(word) | Field::Typed(word, _)) = field;
        let is_a_type = |name| Base::named(name).is_some() || name == ANY || self.is_defined(name);
        if is_a_type(word.text) {
            return self.sort(word);
        }
        // `(List Term)` reads as a field named `Term`.
        if let Field::Typed(_, name) = field
            && is_a_type(name)
        {
            return Err(no_arguments(&self.file.sources, word.span, name));
        }
        if (matches!(field, Field::Typed(..)) || word.text.starts_with(char::is_uppercase))
            && self.warnings.len() < 10
        {
            let warning =
                self.unknown(word).label("so in an input, this field may hold anything").warning();
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        self.sort(Word { text: ANY, ..word })
    }

    fn record(&mut self, record: &'a Record) -> Result<Alternative, Diagnostic> {
        let fields =
            record.fields.iter().map(|&field| self.field(field)).collect::<Result<_, _>>()?;
        Ok(Alternative::record(record.name.text, fields))
    }

    fn define_pending(&mut self) -> Result<(), Diagnostic> {
        while let Some((sort, name)) = self.pending.pop() {
            let alternatives = self.alternatives(name)?;
            self.builder.define(sort, alternatives);
        }
        Ok(())
    }

    /// The atoms and records of a type, and of the types that it includes, each once.
    fn alternatives(&mut self, name: Word) -> Result<Vec<Alternative>, Diagnostic> {
        let mut alternatives = Vec::new();
        let mut seen_types = FxHashSet::default();
        let mut seen_records = FxHashSet::default();
        let mut pending = vec![Part::Type(name)];
        let mut seen_forms = FxHashSet::default();
        while let Some(next) = pending.pop() {
            match next {
                Part::Record(record) if seen_records.insert(record.name.text) => {
                    self.reached.push(record);
                    alternatives.push(self.record(record)?);
                }
                Part::Type(name) if self.file.program.subsets.contains_key(name.text) => {
                    let forms = self.file.program.subsets[name.text].iter();
                    let new = forms.filter(|form| seen_forms.insert(**form));
                    alternatives.extend(new.map(|&form| Alternative::of(form, Vec::new())));
                }
                Part::Type(name) if seen_types.insert(name.text) => {
                    match Base::named(name.text) {
                        // Programs have more variables and literals than any one construct.
                        Some(base) => alternatives
                            .push(Alternative::of(form_of(base), Vec::new()).weighted(2)),
                        None => pending.extend(self.parts(name)?),
                    }
                }
                _ => {}
            }
        }
        Ok(alternatives)
    }

    /// What a type includes directly, to be pushed on a stack: a `def-data`'s first part is last.
    fn parts(&self, name: Word) -> Result<Vec<Part<'a>>, Diagnostic> {
        let part = |alternative: &'a syntax::Alternative| match alternative {
            syntax::Alternative::Record(record) => Part::Record(record),
            syntax::Alternative::Type(name) => Part::Type(*name),
        };
        match self.definitions.get(name.text) {
            Some(&(_, Definition::Record(record))) => Ok(vec![Part::Record(record)]),
            Some(&(_, Definition::Data(inner))) => Ok(inner.iter().rev().map(part).collect()),
            None if name.text == ANY => {
                Ok(Base::ALL.map(|base| Part::Type(Word { text: base.name(), ..name })).into())
            }
            None => Err(self.unknown(name).help("the input has a part of this type")),
        }
    }

    /// `Any` is an atom or one of the input's own records, or any record if it is the input itself.
    fn define_any(&mut self, inputs: &[Word]) -> Result<(), Diagnostic> {
        let Some(&any) = self.sorts.get(ANY) else { return Ok(()) };
        let mut records = self.reached.clone();
        if inputs.iter().any(|input| input.text == ANY) {
            records.extend(self.file.program.records());
        }
        let mut seen = FxHashSet::default();
        records.retain(|record| seen.insert(record.name.text));
        let atoms = [Base::Integer, Base::String, Base::Boolean]
            .map(|base| Ok(Alternative::of(form_of(base), Vec::new()).weighted(4)));
        let alternatives = atoms
            .into_iter()
            .chain(records.into_iter().map(|record| self.record(record)))
            .collect::<Result<_, _>>()?;
        self.builder.define(any, alternatives);
        self.define_pending()
    }
}
