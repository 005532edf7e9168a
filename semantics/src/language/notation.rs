//! Source text: what commands get of an input, and what people are shown.

use std::borrow::Cow;
use std::ops::Range;

use super::Language;
use crate::artifact::panics;
use crate::grammar::{Form, Production};
use crate::pattern::{Pattern, Piece};
use crate::term::{Node, limits};
use crate::text::Source;
use crate::{Diagnostic, Syntax, Term};

/// Gives a language's inputs their source text. Only a grammar of source text can read it too.
pub trait Notation: Send + Sync {
    fn source(&self, input: &Term) -> String;

    fn one_line(&self, input: &Term) -> String {
        self.source(input)
    }

    fn size(&self, input: &Term) -> usize {
        input.size()
    }

    fn parse(&self, source: &Source, _span: Range<usize>) -> Result<Term, Diagnostic> {
        Err(Diagnostic::new(format!("there is no grammar to parse {} with", source.name)))
    }

    fn show_pattern(&self, pattern: &Pattern) -> String {
        pattern.to_string()
    }

    fn read_pattern(&self, source: &Source, line: Range<usize>) -> Result<Pattern, Diagnostic> {
        Pattern::read(source, line, None)
    }
}

/// Source text from a user's function.
pub struct Printer<I>(pub Box<dyn Fn(&I) -> String + Send + Sync>);

impl<I: Syntax> Notation for Printer<I> {
    fn source(&self, input: &Term) -> String {
        let text = limits::with_stack_for(input.nodes().len(), || {
            panics::or_blame("`shown_by`", || I::from_term(input).map(|value| self.0(&value)))
        });
        text.unwrap_or_else(|| input.to_string())
    }
}

/// Text around every input.
#[derive(Clone, Debug)]
pub struct Wrap {
    pub before: String,
    pub after: String,
}

/// Words and other characters that aren't blank: a measure of text that needs no grammar.
fn rough_tokens(bytes: &[u8]) -> usize {
    let is_word_part =
        |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    let pieces = bytes.chunk_by(|a, b| is_word_part(a) && is_word_part(b));
    pieces.filter(|piece| !piece[0].is_ascii_whitespace()).count()
}

#[doc(hidden)]
impl Language {
    /// What a command gets for an input, if the language has source text.
    pub fn source<'t>(&self, input: &'t Term) -> Option<Cow<'t, [u8]>> {
        if let Some(bytes) = input.file() {
            return Some(bytes.into());
        }
        let source = self.hints.notation.as_ref()?.source(input);
        Some(Cow::Owned(self.wrapped(source, "\n").into_bytes()))
    }

    /// `source` inside the language's wrap, if it has one. `end` follows a wrap with no line end.
    pub fn wrapped(&self, source: String, end: &str) -> String {
        match &self.hints.wrap {
            Some(Wrap { before, after }) => {
                let end = if after.ends_with('\n') { "" } else { end };
                [before, source.strip_suffix('\n').unwrap_or(&source), after, end].concat()
            }
            None => source,
        }
    }

    pub fn source_text(&self, input: &Term) -> Option<String> {
        self.source(input).map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
    }

    /// An input as people would type it: source text if that is all it is, and otherwise term text.
    pub fn show(&self, input: &Term) -> String {
        if self.hints.is_text
            && let Some(text) = self.source_text(input)
        {
            return text.trim_end().to_owned();
        }
        input.to_string()
    }

    /// An input's own text, if the wrap is so long that it would hide that.
    pub fn excerpt(&self, input: &Term) -> Option<String> {
        const MOST_LINES: usize = 3;
        let Wrap { before, after } = self.hints.wrap.as_ref()?;
        let is_long = before.lines().chain(after.lines()).nth(MOST_LINES).is_some();
        if !is_long || input.file().is_some() {
            return None;
        }
        let notation = self.hints.notation.as_ref()?;
        Some(notation.source(input).trim_end().to_owned())
    }

    /// The size of an input, which for source text is its number of tokens.
    #[inline]
    pub fn size_of(&self, input: &Term) -> usize {
        match (&self.hints.notation, input.file()) {
            (_, Some(bytes)) => rough_tokens(bytes),
            (Some(notation), None) => notation.size(input),
            (None, None) => input.size(),
        }
    }

    /// The tree of a source file, which may have the wrap around it.
    pub fn parse(&self, name: &str, bytes: &[u8]) -> Result<Term, Diagnostic> {
        let source = Source::from_bytes(name, bytes)?;
        let notation =
            self.hints.notation.as_ref().ok_or_else(|| Diagnostic::new("there is no grammar"))?;
        let unwrapped =
            self.hints.wrap.as_ref().and_then(|wrap| source.between(&wrap.before, &wrap.after));
        let whole = 0..source.text.len();
        notation.parse(&source, unwrapped.unwrap_or(whole.clone())).or_else(|error| {
            // An editor may have added a line end that the grammar doesn't expect.
            let spans = [whole, 0..source.text.trim_end().len()];
            spans.into_iter().find_map(|span| notation.parse(&source, span).ok()).ok_or(error)
        })
    }

    /// The tree that the parser makes of an input's source text.
    pub fn reparsed(&self, input: &Term) -> Option<Term> {
        if self.hints.is_text { self.parse("", &self.source(input)?).ok() } else { None }
    }

    pub fn show_pattern(&self, pattern: &Pattern) -> String {
        match &self.hints.notation {
            Some(notation) => notation.show_pattern(pattern),
            None => pattern.to_string(),
        }
    }

    /// A production of source text as a pattern, which names its holes: `<expr> + <expr>`.
    pub fn show_production(&self, production: &Production) -> String {
        let Form::Record(name) = production.form else {
            return format!("<{}>", self.grammar.production_text(production));
        };
        let holes = production.fields.iter().map(|_| Piece::Any);
        let record = Piece::Node(Node::Record(name, holes.len() as u32));
        self.show_pattern(&Pattern([record].into_iter().chain(holes).collect()))
    }

    pub fn read_pattern(&self, source: &Source, line: Range<usize>) -> Result<Pattern, Diagnostic> {
        if !self.hints.is_text {
            return Pattern::read(source, line, Some(&self.grammar));
        }
        match &self.hints.notation {
            Some(notation) => notation.read_pattern(source, line),
            None => Pattern::read(source, line, None),
        }
    }
}
