//! Matches brackets, which turns the tokens into a tree of forms.

use super::sources::Sources;
use super::syntax::Span;
use crate::text::lexer::{Bracket, Lexer, Token};
use crate::text::{Diagnostic, Source, clipped};

/// The forms of a text, flat and in preorder.
pub struct Forms<'a>(Vec<Entry<'a>>);

struct Entry<'a> {
    token: Token<'a>,
    span: Span,
    /// How many entries lie inside this one.
    descendants: usize,
}

/// An atom, a word, or brackets with all that is between them.
#[derive(Clone, Copy)]
pub struct Form<'a>(&'a [Entry<'a>]);

impl<'a> Forms<'a> {
    pub fn read(source: &'a Source, region: Span) -> Result<Self, Diagnostic> {
        let mut lexer = Lexer::new(source, region.range());
        let mut entries = Vec::<Entry>::new();
        let mut open: Vec<(usize, Bracket)> = Vec::new();
        // A definition that starts a line inside another hints at a missing bracket. This is the
        // first such, as the entry of the bracket around it and its own span.
        let mut swallowed = None;
        loop {
            let (token, span) = lexer.next_token()?;
            match token {
                Token::End => {
                    let Some(&(innermost, _)) = open.last() else { return Ok(Self(entries)) };
                    let (unclosed, before) = swallowed.unwrap_or((innermost, span.into()));
                    return Err(never_closed(source, &entries[unclosed], before));
                }
                Token::Close(bracket) => {
                    let (head, opened) = open
                        .pop()
                        .ok_or_else(|| stray(source, &entries, bracket, span.clone().into()))?;
                    if opened != bracket {
                        let message =
                            format!("expected `{}`, found `{}`", opened.closer(), bracket.closer());
                        let opener = entries[head].span.range();
                        return Err(source
                            .error(span, message)
                            .at(source, opener)
                            .label("opened here"));
                    }
                    entries[head].span.end = span.end;
                    entries[head].descendants = entries.len() - head - 1;
                    if open.is_empty() {
                        swallowed = None;
                    }
                    continue;
                }
                Token::Comma => {
                    return Err(source
                        .error(span, "IDL has no commas")
                        .help("separate things with spaces"));
                }
                Token::Word(word) if word == "#" || word.starts_with("#|") => {
                    return Err(source
                        .error(span, "IDL has no `#;` or `#|` comments")
                        .help("a comment runs from `;` to the end of the line"));
                }
                Token::Open(bracket) => open.push((entries.len(), bracket)),
                Token::Word("def" | "def-data" | "def-struct") => {
                    if let [.., (outer, _), (inner, _)] = open[..]
                        && starts_a_line(source, entries[inner].span)
                    {
                        swallowed.get_or_insert((outer, entries[inner].span));
                    }
                }
                Token::Word(_) | Token::Atom(_) => {}
            }
            entries.push(Entry { token, span: span.into(), descendants: 0 });
        }
    }

    /// With the spans that they have once their text starts at this place.
    pub fn moved_by(mut self, start: usize) -> Self {
        for Entry { span, .. } in &mut self.0 {
            *span = Span { start: span.start + start, end: span.end + start };
        }
        self
    }

    pub fn top_level(&'a self) -> Vec<Form<'a>> {
        siblings(&self.0)
    }
}

fn starts_a_line(source: &Source, span: Span) -> bool {
    source.text[..span.start].ends_with(['\n', '\r'])
}

fn never_closed(source: &Source, entry: &Entry, before: Span) -> Diagnostic {
    let opener = entry.span.start..entry.span.start + 1;
    let error =
        source.error(opener.clone(), format!("this `{}` is never closed", &source.text[opener]));
    error
        .at(source, before.start..before.end.min(before.start + 1))
        .label("it should have been closed before here")
}

/// A bracket too many often shows only later, when the definition that it ended early goes on.
fn stray(source: &Source, entries: &[Entry], bracket: Bracket, span: Span) -> Diagnostic {
    let error = source.error(span.range(), format!("this `{}` closes nothing", bracket.closer()));
    let forms = siblings(entries);
    match forms.iter().rposition(|form| form.keyword().is_some_and(|word| word.starts_with("def")))
    {
        Some(last) if last + 1 < forms.len() => {
            let end = forms[last].span().end;
            error.at(source, end - 1..end).label("the definition ends here: is that too early?")
        }
        _ => error.help("remove it"),
    }
}

fn siblings<'a>(mut entries: &'a [Entry<'a>]) -> Vec<Form<'a>> {
    let mut forms = Vec::new();
    while let Some(first) = entries.first() {
        let (form, rest) = entries.split_at(first.descendants + 1);
        forms.push(Form(form));
        entries = rest;
    }
    forms
}

impl<'a> Form<'a> {
    pub fn token(self) -> &'a Token<'a> {
        &self.0[0].token
    }

    pub fn span(self) -> Span {
        self.0[0].span
    }

    pub fn word(self) -> Option<&'a str> {
        if let Token::Word(word) = self.token() { Some(word) } else { None }
    }

    /// What is inside `( )` or `[ ]`, which mean the same, as in Racket.
    pub fn list(self) -> Option<Vec<Self>> {
        matches!(self.token(), Token::Open(Bracket::Round | Bracket::Square))
            .then(|| siblings(&self.0[1..]))
    }

    /// What is inside `{ }`.
    pub fn braced(self) -> Option<Vec<Self>> {
        matches!(self.token(), Token::Open(Bracket::Curly)).then(|| siblings(&self.0[1..]))
    }

    /// The word that a list starts with.
    pub fn keyword(self) -> Option<&'a str> {
        match (self.token(), self.0.get(1).map(|entry| &entry.token)) {
            (Token::Open(Bracket::Round | Bracket::Square), Some(Token::Word(word))) => Some(word),
            _ => None,
        }
    }

    /// The error for finding this where something else was `expected`.
    pub fn unexpected(self, sources: &Sources, expected: &str) -> Diagnostic {
        let text = sources.text(self.span()).lines().next().unwrap_or_default();
        sources.error(self.span(), format!("expected {expected}, found `{}`", clipped(text, 30)))
    }
}
