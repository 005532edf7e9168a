//! The tokens of a grammar file.

use std::ops::Range;

use crate::text::lexer::is_blank;
use crate::text::{Diagnostic, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    /// A name, a keyword or a number.
    Word(&'a str),
    /// `options`, `tokens` or `channels`, with the brace that opens its list. Without one, they
    /// are plain names.
    List(&'a str),
    /// Without its quotes.
    Literal(&'a str),
    /// In square brackets, without them: a set in a lexer rule, and code in a parser rule.
    Bracketed(&'a str),
    /// In braces.
    Code,
    Sign(&'a str),
    End,
}

const SIGNS: [&str; 21] = [
    "::", "->", "+=", "..", ":", ";", "|", "(", ")", "?", "*", "+", "~", ".", "=", ",", "#", "<",
    ">", "@", "}",
];

pub struct Scanner<'a> {
    source: &'a Source,
    at: usize,
    /// Where square brackets hold code, they may nest.
    pub is_in_parser_rule: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, at: 0, is_in_parser_rule: false }
    }

    fn rest(&self) -> &'a str {
        &self.source.text[self.at..]
    }

    fn skip_blanks_and_comments(&mut self) -> Result<(), Diagnostic> {
        loop {
            self.at = self.source.text.len() - self.rest().trim_start_matches(is_blank).len();
            match comment(self.rest()) {
                Some(length) => self.at += length,
                None if self.rest().starts_with("/*") => return Err(self.unclosed("comment")),
                None => return Ok(()),
            }
        }
    }

    pub fn next(&mut self) -> Result<(Token<'a>, Range<usize>), Diagnostic> {
        self.skip_blanks_and_comments()?;

        let start = self.at;
        let rest = self.rest();
        let is_word_part = |c: char| c.is_alphanumeric() || c == '_';
        let (token, length) = match rest.chars().next() {
            None => (Token::End, 0),
            Some('\'') => {
                let length = quoted(rest, '\'').ok_or_else(|| self.unclosed("literal"))?;
                (Token::Literal(&rest[1..length - 1]), length)
            }
            Some('[') => {
                let length =
                    if self.is_in_parser_rule { code(rest, '[', ']') } else { quoted(rest, ']') };
                let length = length.ok_or_else(|| self.unclosed("`[`"))?;
                (Token::Bracketed(&rest[1..length - 1]), length)
            }
            Some('{') => (Token::Code, code(rest, '{', '}').ok_or_else(|| self.unclosed("`{`"))?),
            Some(first) if is_word_part(first) => {
                let length = rest.find(|c| !is_word_part(c)).unwrap_or(rest.len());
                let (word, after) = rest.split_at(length);
                match (word, after.trim_start_matches(is_blank).strip_prefix('{')) {
                    ("options" | "tokens" | "channels", Some(items)) => {
                        (Token::List(word), rest.len() - items.len())
                    }
                    _ => (Token::Word(word), length),
                }
            }
            Some(first) => match SIGNS.into_iter().find(|sign| rest.starts_with(sign)) {
                Some(sign) => (Token::Sign(sign), sign.len()),
                None => return Err(self.unexpected(first)),
            },
        };
        self.at += length;
        Ok((token, start..self.at))
    }

    fn unexpected(&self, character: char) -> Diagnostic {
        let span = self.at..self.at + character.len_utf8();
        let error = self.source.error(span, format!("unexpected `{character}`"));
        if "\"‘’“”".contains(character) {
            error.help("a literal goes in straight single quotes: 'x'")
        } else {
            error
        }
    }

    fn unclosed(&self, what: &str) -> Diagnostic {
        self.source.error(self.at..self.at + 1, format!("this {what} is never closed"))
    }
}

/// The length of the comment that `text` starts with.
fn comment(text: &str) -> Option<usize> {
    match text.get(..2)? {
        "//" => Some(text.find(['\n', '\r']).unwrap_or(text.len())),
        "/*" => Some(text[2..].find("*/")? + 4),
        _ => None,
    }
}

/// The length of `text` up to a `closer` on the same line that is not escaped.
fn quoted(text: &str, closer: char) -> Option<usize> {
    let mut characters = text.char_indices().skip(1);
    loop {
        match characters.next()? {
            (_, '\\') => _ = characters.next(),
            (_, '\n' | '\r') => return None,
            (at, character) if character == closer => return Some(at + 1),
            _ => {}
        }
    }
}

/// The length of code in brackets. Brackets in its strings and comments don't count.
fn code(text: &str, opener: char, closer: char) -> Option<usize> {
    let (mut at, mut depth) = (0, 0);
    loop {
        let rest = &text[at..];
        let character = rest.chars().next()?;
        at += match character {
            '"' | '\'' => quoted(rest, character).unwrap_or(1),
            '/' => comment(rest).unwrap_or(1),
            '\\' => rest.chars().take(2).map(char::len_utf8).sum(),
            _ => character.len_utf8(),
        };
        depth += i32::from(character == opener) - i32::from(character == closer);
        if depth == 0 {
            return Some(at);
        }
    }
}
