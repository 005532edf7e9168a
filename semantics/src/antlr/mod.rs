//! ANTLR 4 grammars as languages: their inputs are parse trees, and their source is text.
//!
//! `read` and `files` give the rules as written. The lexer's become an automaton (`nfa`, `dfa`,
//! `lexer`) and sample texts for each token (`vocabulary`). The parser's become plain `rules`, from
//! which come a [`Grammar`](crate::grammar::Grammar) (`sorts`), a `parser` and a `printer`.

mod charset;
mod dfa;
mod files;
mod hidden;
mod lexer;
mod lookahead;
mod nfa;
mod parser;
mod patterns;
mod printer;
mod read;
mod rules;
mod samples;
mod scan;
mod sorts;
mod syntax;
mod untested;
mod vocabulary;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use crate::grammar::{Form, Grammar, Production};
use crate::language::{Description, Notation, SourceText};
use crate::pattern::{Pattern, Piece};
use crate::term::Node;
use crate::text::Source;
use crate::{Diagnostic, Language, Term};
use files::Files;
use lexer::Lexer;
use lookahead::Lookahead;
use printer::Lines;
use rules::Rules;
use vocabulary::Vocabulary;

/// All that turns one grammar's text into trees and back.
struct Antlr {
    lexer: Arc<Lexer>,
    vocabulary: Vocabulary,
    rules: Rules,
    lookahead: Lookahead,
}

pub fn has_extension(path: &str) -> bool {
    Path::new(path).extension().is_some_and(|ending| ending.eq_ignore_ascii_case("g4"))
}

/// The language of a grammar and the files that it names, and the warnings about them.
pub fn open(path: &Path, start: Option<&str>) -> Result<(Language, Vec<Diagnostic>), Diagnostic> {
    language(Files::open(path)?, start)
}

/// The same for a grammar that is whole in one text.
pub fn read(source: Source) -> Result<(Language, Vec<Diagnostic>), Diagnostic> {
    language(Files::of(source, None)?, None)
}

fn language(
    mut files: Files,
    start: Option<&str>,
) -> Result<(Language, Vec<Diagnostic>), Diagnostic> {
    let mut vocabulary = Vocabulary::new(&mut files);
    let lexer = Arc::new(Lexer::new(nfa::Nfa::new(&files, &vocabulary)?));
    vocabulary.find_texts(&files, &lexer);
    if hidden::is_possible(&files) {
        vocabulary.add_hidden();
    }
    let (rules, warning) = Rules::new(&files, &vocabulary, start)?;

    let untested = match untested::warnings(&files, &rules, &vocabulary) {
        Ok(warnings) => warnings,
        Err(error) if files.put_keywords_first() => {
            let (language, mut warnings) = language(files, start).map_err(|_| error.clone())?;
            warnings
                .push(error.help("keywords are taken to come before all other rules").warning());
            return Ok((language, warnings));
        }
        Err(error) => return Err(error),
    };

    let grammar = sorts::grammar(&rules, &vocabulary, &lexer)?;
    let lookahead = Lookahead::new(&rules, vocabulary.tokens.len());
    let antlr = Arc::new(Antlr { lexer, vocabulary, rules, lookahead });
    let path = files.sources[0].name.clone();
    let name =
        files.name.strip_suffix("Parser").filter(|stem| !stem.is_empty()).unwrap_or(&files.name);
    let description = Description {
        about: format!("Defined in {path}"),
        target: Some(command_line(&path, start)),
        texts: files.sources.iter().map(|source| source.text.clone()).collect(),
        ..Description::default()
    };
    let mut language = Language::of_terms(name.to_owned(), description, grammar);
    language.text = SourceText::of_files(antlr, name.to_lowercase());
    Ok((language, files.code_warning().into_iter().chain(warning).chain(untested).collect()))
}

/// The arguments that name this language.
fn command_line(path: &str, start: Option<&str>) -> Vec<String> {
    // A path that starts with a dash would be taken for an option.
    let path = if path.starts_with('-') { format!("./{path}") } else { path.to_owned() };
    match start {
        Some(rule) => vec![path, "--start".to_owned(), rule.to_owned()],
        None => vec![path],
    }
}

impl Notation for Antlr {
    fn source(&self, input: &Term) -> String {
        self.print(input, Lines::Several).text
    }

    fn listed(&self, input: &Term) -> String {
        self.print(input, Lines::One).text
    }

    fn size(&self, input: &Term) -> usize {
        self.count_tokens(input)
    }

    /// A token says less than a node does.
    fn usual_size(&self, grammar: &Grammar) -> Option<usize> {
        Some((2 * self.count_tokens(&grammar.smallest_input())).max(100))
    }

    /// Its constructor has a name such as `expr#4`. A pattern names its holes: `<expr> + <expr>`.
    fn production_name(&self, production: &Production) -> Option<String> {
        let Form::Record(name) = production.form else { return None };
        let holes = production.fields.iter().map(|_| Piece::Any);
        let record = Piece::Node(Node::Record(name, holes.len() as u32));
        Some(self.pattern_text(&Pattern([record].into_iter().chain(holes).collect())))
    }

    /// A part of a rule has a name such as `expr.3`, which the grammar's author has never seen.
    fn construct_name(&self, production: &Production) -> Option<String> {
        let Form::Record(name) = production.form else { return None };
        let text = self.production_name(production)?;
        let parts = self.rules.all.iter().map(|rule| &rule.name).filter(|name| name.contains('.'));
        let shown = parts.fold(text, |text, part| text.replace(&format!("<{part}>"), "…"));
        let rule = name.split(['.', '#']).next()?;
        let is_a_fragment = name.contains('.') && !production.fields.is_empty();
        (!is_a_fragment).then(|| format!("{rule}: {shown}"))
    }

    fn suits(&self, input: &Term, limit: usize) -> bool {
        self.count_tokens(input) <= limit && self.print(input, Lines::One).lexes_back
    }

    fn parse(&self, source: &Source, span: Range<usize>) -> Result<Term, Diagnostic> {
        self.parse_source(source, span)
    }

    fn show_pattern(&self, pattern: &Pattern) -> String {
        self.pattern_text(pattern)
    }

    fn read_pattern(
        &self,
        source: &Source,
        line: Range<usize>,
        _: &Grammar,
    ) -> Result<Pattern, Diagnostic> {
        self.parse_pattern(source, line)
    }
}
