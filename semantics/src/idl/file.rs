//! An IDL file: plain, or the part of a Racket file between two markers.

use std::path::Path;

use super::read;
use super::syntax::{Program, Span};
use crate::text::lexer::is_blank;
use crate::text::{Diagnostic, Source};

pub struct File {
    pub source: Source,
    /// Where the IDL is in the source.
    pub region: Span,
    pub program: Program,
    /// What is legal, but probably not meant.
    pub warnings: Vec<Diagnostic>,
}

const BEGIN: &str = "begin interpreter";
const END: &str = "end interpreter";

impl File {
    pub const MAX_BYTES: u64 = 16 << 20;

    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        Self::new(Source::open(path, Self::MAX_BYTES)?)
    }

    pub fn new(source: Source) -> Result<Self, Diagnostic> {
        let region = find_region(&source)?;
        let (program, warnings) = read::program(&source, region)?;
        Ok(Self { source, region, program, warnings })
    }

    /// Whether a name is that of an IDL file, going by its ending.
    pub fn has_extension(name: &str) -> bool {
        Path::new(name)
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("idl") || end.eq_ignore_ascii_case("rkt"))
    }

    pub fn is_racket(&self) -> bool {
        is_racket(&self.source)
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
        self.source.line_of(span.start).0
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.source.error(span.range(), message)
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

fn is_racket(source: &Source) -> bool {
    source.name.to_lowercase().ends_with(".rkt")
        || source.text.trim_start_matches(is_blank).starts_with("#lang")
}

/// Whether a line is a comment with just the marker's words, in any case.
fn is_marker(line: &str, marker: &str) -> bool {
    let Some(comment) = line.trim_start_matches(is_blank).strip_prefix(';') else { return false };
    let mut words = comment.trim_start_matches(';').split(is_blank).filter(|word| !word.is_empty());
    let starts_with_marker = marker
        .split(' ')
        .all(|expected| words.next().is_some_and(|word| word.eq_ignore_ascii_case(expected)));
    starts_with_marker && words.next().is_none()
}

/// What is between the markers, or else the whole text.
fn find_region(source: &Source) -> Result<Span, Diagnostic> {
    let (text, lines) = (&source.text, source.line_starts());
    let line = |index: usize| lines[index]..lines.get(index + 1).copied().unwrap_or(text.len());
    let marked = |marker: &'static str| {
        (0..lines.len()).filter(move |&index| is_marker(&text[line(index)], marker))
    };
    let missing = |index: usize, marker: &str| {
        let shown = line(index).start..line(index).start + text[line(index)].trim_end().len();
        source.error(shown, format!("the line `; {marker}` is missing")).help(format!(
            "in a Racket file, the IDL goes between the lines `; {BEGIN}` and `; {END}`"
        ))
    };

    let is_racket = is_racket(source);
    let Some(begin) = marked(BEGIN).next() else {
        return match marked(END).next() {
            Some(end) if is_racket => Err(missing(end, BEGIN).label("it belongs before this one")),
            None if is_racket => Err(missing(0, BEGIN)),
            _ => Ok((0..text.len()).into()),
        };
    };
    let end = marked(END)
        .find(|&end| end > begin)
        .ok_or_else(|| missing(begin, END).label("it belongs after this one"))?;
    if let Some(second) = marked(BEGIN).find(|&second| second > end) {
        return Err(source
            .error(line(second), "a second interpreter begins here")
            .help("a file holds one"));
    }
    Ok((line(begin).end..line(end).start).into())
}
