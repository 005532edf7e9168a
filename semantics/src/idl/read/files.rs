//! Reads a file after those that it imports.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::imports::Import;
use super::region;
use super::{Read, Reader};
use crate::idl::forms::{Form, Forms};
use crate::idl::sources::Sources;
use crate::idl::syntax::{Program, Span};
use crate::term::{Node, intern};
use crate::text::lexer::Token;
use crate::text::{Diagnostic, Source, grouped};

/// For a file together with all that it imports.
pub const MAX_BYTES: u64 = 16 << 20;
/// The longest chain of imports.
const MAX_DEPTH: usize = 100;
/// Each import copies code, so a few files that each import the last twice would fill the memory.
const MAX_COPIED: usize = 2_000_000;

#[derive(Default)]
pub struct Loader {
    pub sources: Sources,
    pub warnings: Vec<Diagnostic>,
    /// The files that have been read, by their canonical paths.
    done: FxHashMap<PathBuf, Rc<Program>>,
    /// Those that are being read, each with the import that it has got to.
    waiting: Vec<(PathBuf, Span)>,
    /// How many terms and declarations have been imported.
    copied: usize,
}

/// Whether a name is that of an IDL file, going by its ending.
pub fn has_extension(name: &str) -> bool {
    let ending = Path::new(name).extension();
    ending.is_some_and(|end| end.eq_ignore_ascii_case("idl") || end.eq_ignore_ascii_case("rkt"))
}

impl Loader {
    /// Gives a file's program, and where the IDL is in its text.
    pub fn read(&mut self, source: &Arc<Source>) -> Read<(Program, Span)> {
        let region = region::find(source)?;
        let start = self.sources.add(source.clone());
        let forms = Forms::read(source, region)?.moved_by(start);
        let imports = forms.top_level().into_iter().filter(|form| form.keyword() == Some("import"));
        let imports = imports.map(|form| self.import(form, source)).collect::<Read<Vec<_>>>()?;

        let reader = Reader::new(&self.sources, &mut self.warnings);
        Ok((reader.program(&forms, start + region.start, &imports)?, region))
    }

    fn import(&mut self, form: Form, importer: &Source) -> Read<Import> {
        let parts = form.list().unwrap_or_default();
        let (name, prefix) = match parts[1..].iter().map(|part| part.token()).collect::<Vec<_>>()[..]
        {
            [Token::Atom(Node::Str(name))] => (name, None),
            [Token::Atom(Node::Str(name)), Token::Word(prefix)] if !prefix.starts_with('#') => {
                (name, Some(intern(prefix)))
            }
            _ => {
                let expected = "(import \"file.idl\") or (import \"file.idl\" prefix)";
                return Err(form.unexpected(&self.sources, expected));
            }
        };
        let span = parts[1].span();
        if !has_extension(name) {
            return Err(self.sources.error(span, "an imported file must end in .idl or .rkt"));
        }

        let importer = Path::new(&importer.name);
        let path = importer.with_file_name(&**name);
        self.waiting.push((importer.canonicalize().unwrap_or_default(), span));
        let program = self.program_at(&path, span)?;
        self.waiting.pop();

        self.copied += program.exprs().count() + program.types.len();
        if self.copied > MAX_COPIED {
            let message = format!("the imports come to over {} terms", grouped(MAX_COPIED));
            return Err(self.sources.error(span, message));
        }
        let stem = intern(&path.file_stem().unwrap_or_default().to_string_lossy());
        Ok(Import { program, prefix, stem, span })
    }

    /// `span` is the import that asks for it.
    fn program_at(&mut self, path: &Path, span: Span) -> Read<Rc<Program>> {
        let canonical = path.canonicalize().map_err(|cause| {
            let error = self.sources.error(span, format!("can't read {}: {cause}", path.display()));
            error.help("the path of an import starts from the folder of the file that has it")
        })?;
        if let Some(program) = self.done.get(&canonical) {
            return Ok(program.clone());
        }
        if let Some(first) = self.waiting.iter().position(|(other, _)| *other == canonical) {
            let error = Diagnostic::new(format!("{} imports itself, in a circle", path.display()));
            let circle = self.waiting[first..].iter();
            let error = circle.fold(error, |error, (_, span)| error.at_code(&self.sources, *span));
            return Err(error.help("move what the files share into one that imports none of them"));
        }
        if self.waiting.len() > MAX_DEPTH {
            let message = format!("imports nest deeper than the limit of {MAX_DEPTH}");
            return Err(self.sources.error(span, message));
        }

        let source = Source::open(path, MAX_BYTES)
            .map_err(|error| error.at_code(&self.sources, span).label("imported here"))?;
        let bytes: usize = self.sources.iter().map(|each| each.text.len()).sum();
        if (bytes + source.text.len()) as u64 > MAX_BYTES {
            let message = format!("with this file, the text is over {} MiB", MAX_BYTES >> 20);
            return Err(self.sources.error(span, message));
        }
        let program = Rc::new(self.read(&Arc::new(source))?.0);
        self.done.insert(canonical, program.clone());
        Ok(program)
    }
}
