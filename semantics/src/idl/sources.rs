//! The text of a file, and of all that it imports.

use std::ops::Range;
use std::sync::Arc;

use super::syntax::Span;
use crate::text::{Diagnostic, Source};

/// A [`Span`] counts bytes as if these texts stood end to end, with one byte between two.
#[derive(Clone, Default)]
pub struct Sources(Vec<(usize, Arc<Source>)>);

impl Sources {
    /// Gives the place at which the new text starts.
    pub fn add(&mut self, source: Arc<Source>) -> usize {
        let start = self.0.last().map_or(0, |(start, last)| start + last.text.len() + 1);
        self.0.push((start, source));
        start
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arc<Source>> {
        self.0.iter().map(|(_, source)| source)
    }

    /// The text that a span is in, and its bytes there.
    pub fn locate(&self, span: Span) -> (&Arc<Source>, Range<usize>) {
        let (start, source) =
            &self.0[self.0.partition_point(|(start, _)| *start <= span.start) - 1];
        (source, span.start - start..span.end - start)
    }

    pub fn are_in_one_file(&self, span: Span, other: Span) -> bool {
        Arc::ptr_eq(self.locate(span).0, self.locate(other).0)
    }

    pub fn text(&self, span: Span) -> &str {
        let (source, bytes) = self.locate(span);
        &source.text[bytes]
    }

    /// The name of a span's file, and its line there, counted from 1.
    pub fn line(&self, span: Span) -> (&str, usize) {
        let (source, bytes) = self.locate(span);
        (&source.name, source.line_of(bytes.start).0)
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at_code(self, span)
    }
}

impl Diagnostic {
    /// Adds a place to show, in whichever file it is.
    #[must_use]
    pub(super) fn at_code(self, sources: &Sources, span: Span) -> Self {
        let (source, bytes) = sources.locate(span);
        self.at(source, bytes)
    }
}
