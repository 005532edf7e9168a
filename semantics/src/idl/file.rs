//! An IDL file that has been read.

use std::path::Path;
use std::sync::Arc;

use super::read::{self, Loader};
use super::sources::Sources;
use super::syntax::{Program, Span};
use crate::text::lexer::is_blank;
use crate::text::{Diagnostic, Source};

pub struct File {
    pub source: Arc<Source>,
    /// That, and the files that it imports.
    pub(super) sources: Sources,
    /// Where the IDL is in the source.
    pub region: Span,
    pub program: Program,
    /// What is legal, but probably not meant.
    pub warnings: Vec<Diagnostic>,
}

impl File {
    pub const MAX_BYTES: u64 = read::MAX_BYTES;

    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        Self::new(Source::open(path, Self::MAX_BYTES)?)
    }

    /// Its imports are found from the source's name.
    pub fn new(source: Source) -> Result<Self, Diagnostic> {
        let source = Arc::new(source);
        let mut loader = Loader::default();
        let (program, region) = loader.read(&source)?;
        Ok(Self { source, sources: loader.sources, region, program, warnings: loader.warnings })
    }

    /// Whether a name is that of an IDL file, going by its ending.
    pub fn has_extension(name: &str) -> bool {
        read::has_extension(name)
    }

    pub fn is_racket(&self) -> bool {
        read::is_racket(&self.source)
    }

    pub fn has_imports(&self) -> bool {
        self.sources.iter().count() > 1
    }

    /// This file with another program in it. What is around the markers stays, byte for byte.
    pub fn with_program(&self, program: &str) -> Vec<u8> {
        if self.region.start == 0 {
            return program.into();
        }
        let before = &self.source.text[..self.region.start];
        let after = &self.source.text[self.region.end..];
        let line_end = ["\r\n", "\r"].into_iter().find(|end| before.ends_with(end)).unwrap_or("\n");
        self.source.encode(&[before, &program.replace('\n', line_end), after].concat())
    }

    /// The line of a span, counted from 1.
    pub fn line(&self, span: Span) -> usize {
        self.sources.line(span).1
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.sources.error(span, message)
    }

    /// The error for a file that can't be run, as it has no `main`.
    pub fn require_main(&self) -> Result<(), Diagnostic> {
        if self.program.def(Program::MAIN).is_some() {
            return Ok(());
        }
        let message = "there is no `main`";
        let names = self.program.defs.iter().map(|def| def.name);
        let near = crate::text::nearest(Program::MAIN, names);
        let error = match near.and_then(|name| self.program.def(name)) {
            Some(def) => self.error(def.function.span, message).label("is this meant to be it?"),
            None => {
                let code = self.source.text[..self.region.end].trim_end_matches(is_blank);
                let end = code.len().max(self.region.start);
                self.error((end..end).into(), message)
            }
        };
        Err(error.help("`main` defines the input, as in (def main ([Term term]) (eval term))"))
    }
}
