//! From forms to a program: first the declarations, so that bodies can refer forward.

mod files;
mod imports;
mod region;
mod subsets;
mod terms;

use rustc_hash::FxHashMap;

pub use files::{Loader, MAX_BYTES, has_extension};
use imports::Import;
pub use region::is_racket;
pub use subsets::no_arguments;

use super::forms::{Form, Forms};
use super::sources::Sources;
use super::syntax::{Alternative, Declaration, Def, Field, Name, Program, Record, Span, Var, Word};
use crate::term::intern;
use crate::text::{Diagnostic, counted, printable};

type Read<T> = Result<T, Diagnostic>;

/// No definition may have these names, since nothing could be printed without them.
const RESERVED: [&str; 4] = ["fun", "match", "let", "error"];
const MAX_WARNINGS: usize = 10;

struct Reader<'a> {
    sources: &'a Sources,
    /// As far as it has been read.
    program: Program,
    /// By name, and by whether it is a `def-data`: its place, and its index among the program's types.
    types: FxHashMap<(Name, bool), (Span, usize)>,
    /// Each record's first declaration, and its number of fields.
    records: FxHashMap<Name, (Span, usize)>,
    /// Each definition's name, and its number of parameters.
    globals: FxHashMap<Name, (Span, usize)>,
    /// For each name, the variables in scope, innermost last.
    scope: FxHashMap<Name, Vec<Var>>,
    depth: usize,
    warnings: &'a mut Vec<Diagnostic>,
}

fn not_a_definition(sources: &Sources, form: Form) -> Diagnostic {
    const EXPECTED: &str = "(def name (param …) body), (def-data Type alternative …), \
                            (def-struct {Name field …}) or (import \"file.idl\")";
    // Only near misses are suggested: a word such as `def-test` is another form, not a typo.
    let keyword = form.keyword().unwrap_or_default();
    let is_near = |word: &&str| strsim::osa_distance(word, keyword) <= 2 || keyword == "define";
    let others =
        ["def", "def-data", "def-struct", "import"].into_iter().filter(|word| *word != keyword);
    form.unexpected(sources, EXPECTED).suggest(keyword, others.filter(is_near))
}

/// The last run of comment lines in the text between two forms, if no empty line follows it.
fn comments(gap: &str, starts_a_line: bool) -> Vec<String> {
    let gap = gap.replace("\r\n", "\n");
    let lines: Vec<_> =
        gap.split(['\n', '\r']).skip(usize::from(!starts_a_line)).map(str::trim).collect();
    let above = lines.iter().rev().skip(1).take_while(|line| line.starts_with(';'));
    let mut comments: Vec<_> = above.map(|line| printable(line).to_string()).collect();
    comments.reverse();
    comments
}

impl<'a> Reader<'a> {
    fn new(sources: &'a Sources, warnings: &'a mut Vec<Diagnostic>) -> Self {
        Self {
            sources,
            program: Program::default(),
            types: FxHashMap::default(),
            records: FxHashMap::default(),
            globals: FxHashMap::default(),
            scope: FxHashMap::default(),
            depth: 0,
            warnings,
        }
    }

    /// The program of some forms whose text starts at `start`, after what they import.
    fn program(mut self, forms: &Forms, start: usize, imports: &[Import]) -> Read<Program> {
        imports.iter().try_for_each(|import| self.import(import))?;
        let mut bodies = Vec::new();
        let mut gap = start;
        for form in forms.top_level() {
            let comments =
                comments(self.sources.text((gap..form.span().start).into()), gap == start);
            gap = form.span().end;
            let declaration = match (form.keyword(), &form.list().unwrap_or_default()[..]) {
                (Some("import"), _) => continue,
                (Some("def"), [_, name, rest @ ..]) => {
                    let name = self.declare(*name, rest)?;
                    self.program.comments.insert(name.text, comments);
                    bodies.push((name, rest.to_vec()));
                    continue;
                }
                (Some("def-struct"), [_, record]) => Declaration::Struct(self.record(*record)?),
                (Some("def-data"), [_, name, alternatives @ ..]) => {
                    self.data(*name, alternatives)?
                }
                _ => return Err(not_a_definition(self.sources, form)),
            };
            self.add_type(declaration, comments)?;
        }

        for (name, mut forms) in bodies {
            self.take_marks(name, &mut forms)?;
            let function = self.function(name.span, &forms)?;
            self.program.defs.push(Def { name: name.text, function });
        }
        if !imports.is_empty() {
            self.check_primitives()?;
        }
        Ok(self.program)
    }

    /// Two files may declare one type, if they do so in the same words.
    fn add_type(&mut self, declaration: Declaration, comments: Vec<String>) -> Read<()> {
        let (Declaration::Data(name, _) | Declaration::Struct(Record { name, .. })) = declaration;
        let is_data = declaration.data_name().is_some();
        if let Some(&(first, index)) = self.types.get(&(name.text, is_data)) {
            let is_elsewhere =
                first == name.span || !self.sources.are_in_one_file(first, name.span);
            if is_elsewhere && self.program.types[index] == declaration {
                return Ok(());
            } else if is_data {
                return Err(self.twice(name, first));
            }
        }
        self.types.insert((name.text, is_data), (name.span, self.program.types.len()));
        self.program.type_comments.insert(name.text, comments);
        self.program.types.push(declaration);
        Ok(())
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.sources.error(span, message)
    }

    fn twice(&self, word: Word, first: Span) -> Diagnostic {
        self.error(word.span, format!("`{}` is defined twice", word.text))
            .at_code(self.sources, first)
            .label("first here")
    }

    fn word(&self, form: Form, expected: &str) -> Read<Word> {
        let word = form.word().filter(|word| !word.starts_with('#'));
        Ok(Word {
            text: intern(word.ok_or_else(|| form.unexpected(self.sources, expected))?),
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

    /// Takes the notes that only a definition may have out of its forms.
    fn take_marks(&mut self, name: Word, forms: &mut Vec<Form>) -> Read<()> {
        let notes = forms.iter().take_while(|form| form.word().is_some()).count();
        let is_mark = |form: &mut Form| matches!(form.word(), Some("#:given" | "#:property"));
        for mark in forms.extract_if(..notes, is_mark) {
            if mark.word() == Some("#:property") {
                if !self.program.properties.contains(&name.text) {
                    self.program.properties.push(name.text);
                }
            } else if let Some(first) = self.program.given.replace(name.text) {
                let error = self.error(mark.span(), "a file has only one `#:given`");
                let error = error.at_code(self.sources, self.globals[first].0).label("the other");
                return Err(error.help("have one of them call the other"));
            }
        }
        Ok(())
    }

    fn data(&mut self, name: Form, alternatives: &[Form]) -> Read<Declaration> {
        let name = self.word(name, "the name of a type")?;
        let alternatives = alternatives.iter().map(|form| self.alternative(*form));
        Ok(Declaration::Data(name, alternatives.collect::<Read<_>>()?))
    }

    fn alternative(&mut self, form: Form) -> Read<Alternative> {
        Ok(match form.braced() {
            Some(_) => Alternative::Record(self.record(form)?),
            None => Alternative::Type(
                self.type_name(form, "a type or a record, such as {Name field …}")?,
            ),
        })
    }

    fn record(&mut self, form: Form) -> Read<Record> {
        let parts = form.braced().unwrap_or_default();
        let (name, fields) = parts
            .split_first()
            .ok_or_else(|| form.unexpected(self.sources, "a record, such as {Name field …}"))?;
        let name = self.word(*name, "the name of a record")?;
        self.declare_record(name, fields.len(), form.span())?;
        for dots in fields.iter().filter(|form| matches!(form.word(), Some("..." | "…"))) {
            let message = "this is taken as the name of one more field, as IDL has no repetition";
            let help =
                "for a list, declare a type such as (def-data Items {Nil} {Cons Item Items})";
            self.warnings.push(self.error(dots.span(), message).help(help).warning());
        }
        let field = |form: &Form| {
            Ok(match form.list().as_deref().filter(|_| !subsets::is_subset(*form)) {
                Some([of, name]) => Field::Typed(
                    self.type_name(*of, "a type")?,
                    self.word(*name, "a field's name")?.text,
                ),
                _ => Field::Bare(self.type_name(*form, "a field: Type, name or [Type name]")?),
            })
        };
        Ok(Record { name, fields: fields.iter().map(field).collect::<Read<_>>()? })
    }

    /// A record may be declared again, as one of another type's, with as many fields.
    fn declare_record(&mut self, name: Word, count: usize, span: Span) -> Read<()> {
        self.records.entry(name.text).or_insert((name.span, count));
        self.check_fields(name, count, span)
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
                Err(self.error(span, message).at_code(self.sources, *first).label("declared here"))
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
