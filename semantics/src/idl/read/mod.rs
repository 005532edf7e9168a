//! From forms to a program: first the declarations, so that bodies can refer forward.

mod terms;

use rustc_hash::FxHashMap;

use super::forms::{Form, Forms};
use super::syntax::{Alternative, Declaration, Def, Field, Name, Program, Record, Span, Var, Word};
use crate::term::intern;
use crate::text::{Diagnostic, Source, counted};

type Read<T> = Result<T, Diagnostic>;

/// No definition may have these names, since nothing could be printed without them.
const RESERVED: [&str; 4] = ["fun", "match", "let", "error"];
const MAX_WARNINGS: usize = 10;

struct Reader<'a> {
    source: &'a Source,
    /// Each record's first declaration, and its number of fields.
    records: FxHashMap<Name, (Span, usize)>,
    /// Each definition's name, and its number of parameters.
    globals: FxHashMap<Name, (Span, usize)>,
    /// For each name, the variables in scope, innermost last.
    scope: FxHashMap<Name, Vec<Var>>,
    depth: usize,
    warnings: Vec<Diagnostic>,
}

pub fn program(source: &Source, region: Span) -> Read<(Program, Vec<Diagnostic>)> {
    let forms = Forms::read(source, region)?;
    let (records, globals, scope) = Default::default();
    let mut reader = Reader { source, records, globals, scope, depth: 0, warnings: Vec::new() };
    let (mut program, mut bodies, mut types) =
        (Program::default(), Vec::new(), FxHashMap::default());
    for form in forms.top_level() {
        match (form.keyword(), &form.list().unwrap_or_default()[..]) {
            (Some("def"), [_, name, rest @ ..]) => {
                bodies.push((reader.declare(*name, rest)?, rest.to_vec()))
            }
            (Some("def-struct"), [_, record]) => {
                program.types.push(Declaration::Struct(reader.record(*record)?))
            }
            (Some("def-data"), [_, name, alternatives @ ..]) => {
                let name = reader.word(*name, "the name of a type")?;
                if let Some(first) = types.insert(name.text, name.span) {
                    return Err(reader.twice(name, first));
                }
                let alternatives = alternatives.iter().map(|form| reader.alternative(*form));
                program.types.push(Declaration::Data(name, alternatives.collect::<Read<_>>()?));
            }
            (keyword, _) => {
                let error = form.unexpected(source, "(def name (param …) body), (def-data Type alternative …) or (def-struct {Name field …})");
                let others = ["def", "def-data", "def-struct"]
                    .into_iter()
                    .filter(|word| Some(*word) != keyword);
                return Err(error.suggest(keyword.unwrap_or_default(), others));
            }
        }
    }
    for (name, forms) in bodies {
        program.defs.push(Def { name: name.text, function: reader.function(name.span, &forms)? });
    }
    Ok((program, reader.warnings))
}

impl Reader<'_> {
    fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.source.error(span.range(), message)
    }

    fn twice(&self, word: Word, first: Span) -> Diagnostic {
        self.error(word.span, format!("`{}` is defined twice", word.text))
            .at(self.source, first.range())
            .label("first here")
    }

    fn word(&self, form: Form, expected: &str) -> Read<Word> {
        let word = form.word().filter(|word| !word.starts_with('#'));
        Ok(Word {
            text: intern(word.ok_or_else(|| form.unexpected(self.source, expected))?),
            span: form.span(),
        })
    }

    fn declare(&mut self, name: Form, rest: &[Form]) -> Read<Word> {
        let name = self.word(name, "a name, as in (def name (param …) body)")?;
        if RESERVED.contains(&name.text) {
            return Err(self.error(
                name.span,
                format!("`{}` is a keyword, so it can't name a definition", name.text),
            ));
        }
        let arity = rest.iter().find_map(|form| form.list()).map_or(0, |params| params.len());
        match self.globals.insert(name.text, (name.span, arity)) {
            Some((first, _)) => Err(self.twice(name, first)),
            None => Ok(name),
        }
    }

    fn alternative(&mut self, form: Form) -> Read<Alternative> {
        Ok(match form.braced() {
            Some(_) => Alternative::Record(self.record(form)?),
            None => {
                Alternative::Type(self.word(form, "a type or a record, such as {Name field …}")?)
            }
        })
    }

    /// A record may be declared again, as one of another type's, with as many fields.
    fn record(&mut self, form: Form) -> Read<Record> {
        let parts = form.braced().unwrap_or_default();
        let (name, fields) = parts
            .split_first()
            .ok_or_else(|| form.unexpected(self.source, "a record, such as {Name field …}"))?;
        let name = self.word(*name, "the name of a record")?;
        self.records.entry(name.text).or_insert((name.span, fields.len()));
        self.check_fields(name, fields.len(), form.span())?;
        let field = |form: &Form| {
            Ok(match form.list().as_deref() {
                Some([of, name]) => Field::Typed(
                    self.word(*of, "a type")?,
                    self.word(*name, "a field's name")?.text,
                ),
                _ => Field::Bare(self.word(*form, "a field: Type, name or [Type name]")?),
            })
        };
        Ok(Record { name, fields: fields.iter().map(field).collect::<Read<_>>()? })
    }

    fn check_fields(&self, name: Word, count: usize, span: Span) -> Read<()> {
        match self.records.get(name.text) {
            Some((_, declared)) if *declared == count => Ok(()),
            Some((first, declared)) => {
                let message = format!(
                    "`{}` has {}, but this has {count}",
                    name.text,
                    counted(*declared, "field")
                );
                Err(self.error(span, message).at(self.source, first.range()).label("declared here"))
            }
            None => {
                let error = self.error(name.span, format!("unknown record `{}`", name.text));
                let error = error.suggest(name.text, sorted(self.records.keys()));
                Err(error.help("declare it in a def-data, or with (def-struct {Name field …})"))
            }
        }
    }
}

fn sorted<'a>(names: impl Iterator<Item = &'a Name>) -> Vec<Name> {
    let mut names: Vec<_> = names.copied().collect();
    names.sort_unstable();
    names
}
