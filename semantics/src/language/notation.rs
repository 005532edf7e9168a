//! Source text: what commands get of an input, and what people are shown.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::{Description, Language};
use crate::artifact::panics;
use crate::grammar::{Grammar, Production, Sort};
use crate::pattern::Pattern;
use crate::rules::Rules;
use crate::term::limits;
use crate::text::Source;
use crate::{Diagnostic, Syntax, Term};

/// The form in which users type, give and store a language's inputs.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Medium {
    /// Term text. The language may have source text too, for commands.
    #[default]
    Terms,
    /// Source files, byte for byte.
    Files,
}

#[derive(Clone, Default)]
pub(crate) struct SourceText {
    pub medium: Medium,
    pub notation: Option<Arc<dyn Notation>>,
    pub wrap: Option<Wrap>,
    /// The usual ending of its source files.
    pub ending: Option<String>,
    /// Those that its source is to be in, by preference.
    pub spellings: Vec<String>,
}

impl SourceText {
    /// That of a language whose inputs are nothing but source files.
    #[cfg(feature = "antlr")]
    pub fn of_files(notation: Arc<dyn Notation>, ending: String) -> Self {
        Self {
            medium: Medium::Files,
            notation: Some(notation),
            ending: Some(ending),
            ..Self::default()
        }
    }
}

/// Gives a language's inputs their source text. Only a grammar of source text can read it too.
pub trait Notation: Send + Sync {
    fn source(&self, input: &Term) -> String;

    /// Its source in the first of these spellings that each part of it has.
    fn spelled(&self, input: &Term, _spellings: &[String]) -> String {
        self.source(input)
    }

    /// Its source as an item of a list of inputs, on one line if it can be.
    fn listed(&self, input: &Term) -> String {
        self.source(input)
    }

    /// The part of its source that is its own, if a long prelude would hide that.
    fn excerpt(&self, _input: &Term) -> Option<String> {
        None
    }

    fn size(&self, input: &Term) -> usize {
        input.size()
    }

    /// The limit on the size of inputs, if the usual one for terms doesn't suit it.
    fn usual_size(&self, _grammar: &Grammar) -> Option<usize> {
        None
    }

    /// Whether a string may be anything. If it goes into the text as it is, it must be a word.
    fn quotes_strings(&self) -> bool {
        true
    }

    /// What to call a production, if not by the name of its constructor.
    fn production_name(&self, _production: &Production) -> Option<String> {
        None
    }

    /// The same, for a reader who doesn't have the other productions at hand. None leaves it out.
    fn construct_name(&self, production: &Production) -> Option<String> {
        self.production_name(production)
    }

    /// Whether the input is worth generating: its text reads back as it, and keeps to the size.
    fn suits(&self, _input: &Term, _limit: usize) -> bool {
        true
    }

    fn parse(&self, source: &Source, _span: Range<usize>) -> Result<Term, Diagnostic> {
        Err(Diagnostic::new(format!("there is no grammar to parse {} with", source.name)))
    }

    fn show_pattern(&self, pattern: &Pattern) -> String {
        pattern.to_string()
    }

    fn read_pattern(
        &self,
        source: &Source,
        line: Range<usize>,
        grammar: &Grammar,
    ) -> Result<Pattern, Diagnostic> {
        Pattern::read(source, line, Some(grammar))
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
    /// The language of source files that have no grammar.
    pub fn of_files() -> Result<Self, Diagnostic> {
        let nothing = Grammar::of::<()>().map_err(|error| Diagnostic::new(error.to_string()))?;
        let about = "Source files, without a grammar".into();
        let description = Description { about, target: Some(Vec::new()), ..Description::default() };
        let mut language = Self::of_terms("files".into(), description, nothing);
        language.text.medium = Medium::Files;
        Ok(language)
    }

    pub fn medium(&self) -> Medium {
        self.text.medium
    }

    pub fn notation(&self) -> Option<&dyn Notation> {
        self.text.notation.as_deref()
    }

    pub fn set_notation(&mut self, notation: impl Notation + 'static) {
        self.text.notation = Some(Arc::new(notation));
    }

    /// The language with its source in the first of these spellings that each part has.
    #[must_use]
    pub fn spelled(&self, spellings: Vec<String>) -> Self {
        Self { text: SourceText { spellings, ..self.text.clone() }, ..self.clone() }
    }

    /// The limit on the size of inputs, if the usual one for terms doesn't suit it.
    pub fn usual_size(&self) -> Option<usize> {
        self.rules().map(Rules::usual_size).or_else(|| self.notation()?.usual_size(&self.grammar))
    }

    pub fn set_wrap(&mut self, wrap: Wrap) {
        self.text.wrap = Some(wrap);
    }

    /// The ending of its source files.
    pub fn ending(&self) -> &str {
        self.text.ending.as_deref().unwrap_or("txt")
    }

    pub fn set_ending(&mut self, ending: String) {
        self.text.ending = Some(ending);
    }

    /// Whether the input has no string that could break the source text around it.
    #[inline]
    pub fn can_spell(&self, input: &Term) -> bool {
        let is_plain = |text: &str| {
            let is_word = text.starts_with(|c: char| c.is_ascii_alphabetic())
                && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            is_word || self.literals().strings.iter().any(|own| own == text)
        };
        self.notation().is_none_or(Notation::quotes_strings)
            || input.nodes().iter().filter_map(|node| node.text()).all(|text| is_plain(text))
    }

    /// An input that is typed on a command line.
    pub fn typed(&self, text: &str) -> Result<Term, Diagnostic> {
        match self.medium() {
            Medium::Terms => Source::from_text("input", text).read_one(Some(&self.grammar)),
            Medium::Files => Ok(Term::of_file(self.wrapped(text.to_owned(), "\n").into_bytes())),
        }
    }

    /// What a command gets for an input, if the language has source text.
    pub fn source<'t>(&self, input: &'t Term) -> Option<Cow<'t, [u8]>> {
        if let Some(bytes) = input.spelled_file(&self.text.spellings) {
            return Some(bytes.into());
        }
        let source = self.notation()?.spelled(input, &self.text.spellings);
        Some(Cow::Owned(self.wrapped(source, "\n").into_bytes()))
    }

    /// `source` inside the language's wrap, if it has one. `end` follows a wrap with no line end.
    pub fn wrapped(&self, source: String, end: &str) -> String {
        match &self.text.wrap {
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
        let text = (self.medium() == Medium::Files).then(|| self.source_text(input)).flatten();
        text.map_or_else(|| input.to_string(), |text| text.trim_end().to_owned())
    }

    /// An input's own text, if the wrap is so long that it would hide that.
    pub fn excerpt(&self, input: &Term) -> Option<String> {
        const MOST_LINES: usize = 3;
        let Some(Wrap { before, after }) = &self.text.wrap else {
            return self.notation()?.excerpt(input);
        };
        let is_long = before.lines().chain(after.lines()).nth(MOST_LINES).is_some();
        if !is_long || input.file().is_some() {
            return None;
        }
        let notation = self.text.notation.as_ref()?;
        Some(notation.source(input).trim_end().to_owned())
    }

    /// The size of an input, which for source text is its number of tokens.
    #[inline]
    pub fn size_of(&self, input: &Term) -> usize {
        match (&self.text.notation, input.file()) {
            (_, Some(bytes)) => rough_tokens(bytes),
            (Some(notation), None) => notation.size(input),
            (None, None) => input.size(),
        }
    }

    /// Whether the input has a source text that is worth generating, if it has any.
    #[inline]
    pub fn suits_its_notation(&self, input: &Term, limit: usize) -> bool {
        self.text.notation.as_ref().is_none_or(|notation| notation.suits(input, limit))
    }

    /// The tree of a source file, which may have the wrap around it.
    pub fn parse(&self, name: &str, bytes: &[u8]) -> Result<Term, Diagnostic> {
        let source = Source::from_bytes(name, bytes)?;
        let notation =
            self.text.notation.as_ref().ok_or_else(|| Diagnostic::new("there is no grammar"))?;
        let unwrapped =
            self.text.wrap.as_ref().and_then(|wrap| source.between(&wrap.before, &wrap.after));
        let whole = 0..source.text.len();
        notation.parse(&source, unwrapped.unwrap_or(whole.clone())).or_else(|error| {
            // An editor may have added a line end that the grammar doesn't expect.
            let spans = [whole, 0..source.text.trim_end().len()];
            spans.into_iter().find_map(|span| notation.parse(&source, span).ok()).ok_or(error)
        })
    }

    /// The tree that the parser makes of an input's source text.
    pub fn reparsed(&self, input: &Term) -> Option<Term> {
        self.parse("", &self.source(input)?).ok()
    }

    pub fn show_pattern(&self, pattern: &Pattern) -> String {
        match &self.text.notation {
            Some(notation) => notation.show_pattern(pattern),
            None => pattern.to_string(),
        }
    }

    /// Each sort with its productions, for people.
    pub fn productions(&self) -> Vec<(String, String)> {
        let rule = |sort: &Sort| {
            let names: Vec<_> =
                sort.productions.iter().map(|each| self.production_name(each)).collect();
            names.iter().any(Option::is_some).then(|| {
                let texts = names.into_iter().zip(&sort.productions).map(|(name, production)| {
                    name.unwrap_or_else(|| {
                        format!("<{}>", self.grammar.production_text(production))
                    })
                });
                (sort.name.clone(), texts.collect::<Vec<_>>().join("  |  "))
            })
        };
        let named: Vec<_> = self.grammar.sorts().filter_map(|(_, sort)| rule(sort)).collect();
        if named.is_empty() { self.grammar.rules() } else { named }
    }

    /// What to call a production, if not by the name of its constructor.
    fn production_name(&self, production: &Production) -> Option<String> {
        self.notation()?.production_name(production)
    }

    /// What to call a production of source text in a chart. None if it is not worth a bar.
    pub fn construct_name(&self, production: &Production) -> Option<String> {
        self.notation()?.construct_name(production)
    }

    pub fn read_pattern(&self, source: &Source, line: Range<usize>) -> Result<Pattern, Diagnostic> {
        match (self.notation(), self.medium()) {
            (Some(notation), _) => notation.read_pattern(source, line, &self.grammar),
            (None, Medium::Terms) => Pattern::read(source, line, Some(&self.grammar)),
            (None, Medium::Files) => Pattern::read(source, line, None),
        }
    }
}
