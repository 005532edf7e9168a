//! The structure that nearly any source text shows: tokens, brackets, lines and indentation.

use std::iter::{once, successors};
use std::mem::take;
use std::ops::Range;

/// Units that are nested more deeply wait until the outer levels have gone.
const DEEPEST_UNIT: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Word,
    Number,
    Quoted,
    /// Any other single byte, such as an operator or a bracket.
    Sign,
}

pub struct Token {
    pub class: Class,
    pub span: Range<usize>,
    /// If it is the first on its line: how far it is indented.
    pub indent: Option<usize>,
    /// The index past it or, for an opening bracket, past its partner.
    pub next: usize,
}

/// A statement, a definition or the like, with all that is nested in it.
pub struct Unit {
    pub tokens: Range<usize>,
    /// How many units lie around it.
    pub depth: usize,
    /// The runs of units directly inside it.
    pub bodies: Vec<Range<usize>>,
}

/// A text with its tokens. A group is a pair of matching brackets, known by its opening token.
pub struct Outline<'a> {
    pub text: &'a [u8],
    pub tokens: Vec<Token>,
}

fn is_word_part(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// The length of the quoted text that `rest` starts with, if it ends on its line.
fn quoted(rest: &[u8]) -> Option<usize> {
    let quote = rest[0];
    let mut at = 1;
    loop {
        match *rest.get(at)? {
            b'\n' => return None,
            b'\\' => at += 2,
            byte if byte == quote => return Some(at + 1),
            _ => at += 1,
        }
    }
}

/// The class and the length of the token that `rest` starts with.
fn lex(rest: &[u8]) -> (Class, usize) {
    let word = rest.iter().take_while(|&&byte| is_word_part(byte)).count();
    match rest[0] {
        b'0'..=b'9' => (Class::Number, word),
        b'"' | b'\'' => quoted(rest).map_or((Class::Sign, 1), |length| (Class::Quoted, length)),
        _ if word > 0 => (Class::Word, word),
        _ => (Class::Sign, 1),
    }
}

fn tokenise(text: &[u8]) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut at = 0;
    // Where the line starts, as long as it has no token.
    let mut line_start = Some(0);
    while let Some(&byte) = text.get(at) {
        if byte.is_ascii_whitespace() {
            at += 1;
            if matches!(byte, b'\n' | b'\r') {
                line_start = Some(at);
            }
            continue;
        }

        let (class, length) = lex(&text[at..]);
        let indent = line_start.take().map(|start| at - start);
        tokens.push(Token { class, span: at..at + length, indent, next: tokens.len() + 1 });
        at += length;
    }
    tokens
}

/// Sets `next` for each opening bracket that has a partner.
fn pair_brackets(text: &[u8], tokens: &mut [Token]) {
    // Each open bracket, with the byte that closes it.
    let mut open = Vec::new();
    for at in 0..tokens.len() {
        match text[tokens[at].span.start] {
            b'(' => open.push((at, b')')),
            b'[' => open.push((at, b']')),
            b'{' => open.push((at, b'}')),
            byte => {
                if let Some((opener, _)) = open.pop_if(|(_, closer)| *closer == byte) {
                    tokens[opener].next = at + 1;
                }
            }
        }
    }
}

impl<'a> Outline<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        let mut tokens = tokenise(text);
        pair_brackets(text, &mut tokens);
        Self { text, tokens }
    }

    pub fn spelling(&self, token: usize) -> &'a [u8] {
        &self.text[self.tokens[token].span.clone()]
    }

    pub fn starts_a_line(&self, token: usize) -> bool {
        self.tokens[token].indent.is_some()
    }

    fn is_group(&self, token: usize) -> bool {
        self.tokens[token].next > token + 1
    }

    pub fn groups(&self) -> impl Iterator<Item = usize> {
        (0..self.tokens.len()).filter(|&token| self.is_group(token))
    }

    /// The tokens between a group's brackets.
    pub fn inside(&self, group: usize) -> Range<usize> {
        group + 1..self.tokens[group].next - 1
    }

    /// The tokens of a range that are in no bracket there.
    pub fn outer(&self, range: Range<usize>) -> impl Iterator<Item = usize> + Clone {
        let within = move |at: usize| (at < range.end).then_some(at);
        successors(within(range.start), move |&at| within(self.tokens[at].next))
    }

    /// From the first of some tokens to the last. There must be one.
    pub fn bytes(&self, tokens: &Range<usize>) -> Range<usize> {
        self.tokens[tokens.start].span.start..self.tokens[tokens.end - 1].span.end
    }

    /// The same with their lines, if they have those to themselves.
    pub fn bytes_with_lines(&self, tokens: &Range<usize>) -> Range<usize> {
        let line_start = |token: &Token| Some(token.span.start - token.indent?);
        let start = line_start(&self.tokens[tokens.start]);
        let end = self.tokens.get(tokens.end).map_or(Some(self.text.len()), line_start);
        match (start, end) {
            (Some(start), Some(end)) => start..end,
            _ => self.bytes(tokens),
        }
    }

    /// Every unit, outer ones first, and those of one depth in the order of the text.
    pub fn units(&self) -> Vec<Unit> {
        let mut units = Vec::new();
        let mut level: Vec<_> = once(0..self.tokens.len()).collect();
        for depth in 0..DEEPEST_UNIT {
            for tokens in take(&mut level).into_iter().flat_map(|body| self.split(body)) {
                let bodies = self.bodies(&tokens);
                level.extend(bodies.iter().cloned());
                units.push(Unit { tokens, depth, bodies });
            }
        }
        units
    }

    /// Splits a body into units. One ends at a `;`, or before a line that is indented no more than
    /// its first.
    fn split(&self, body: Range<usize>) -> Vec<Range<usize>> {
        let mut units = Vec::new();
        let mut start = body.start;
        let mut unit_indent = None;
        // Whether the present line is indented further than the unit's first.
        let mut is_nested = false;
        for at in self.outer(body.clone()) {
            let indent = self.tokens[at].indent;
            let starts_a_unit = at > start
                && match (indent, unit_indent) {
                    (None, _) => !is_nested && self.follows_an_end(at),
                    (Some(_), None) => true,
                    (Some(own), Some(first)) if own > first => false,
                    (Some(_), Some(_)) => {
                        self.spelling(at) != b"{" && !(is_nested && self.continues(at))
                    }
                };
            if starts_a_unit {
                units.push(start..at);
                start = at;
            }

            if indent.is_some() {
                if at == start {
                    unit_indent = indent;
                }
                is_nested = indent > unit_indent;
            }
        }

        if start < body.end {
            units.push(start..body.end);
        }
        units
    }

    /// Whether a token in the middle of a line comes after the end of a statement.
    fn follows_an_end(&self, at: usize) -> bool {
        self.spelling(at - 1) == b";"
            || (self.spelling(at - 1) == b"}"
                && self.tokens[at].class == Class::Word
                && !self.continues(at))
    }

    /// Whether a word after a nested block goes on with the statement that opened it.
    fn continues(&self, at: usize) -> bool {
        let word = self.spelling(at).to_ascii_lowercase();
        let starts = ["end", "els", "elif", "except", "catch", "finally", "until"];
        starts.iter().any(|start| word.starts_with(start.as_bytes()))
            || [&b"fi"[..], b"done", b"esac"].contains(&&word[..])
    }

    /// Its indented blocks, and the insides of its other brackets that hold statements or lines.
    fn bodies(&self, unit: &Range<usize>) -> Vec<Range<usize>> {
        let mut bodies = Vec::new();
        let mut block = None;
        let indent = self.tokens[unit.start].indent;
        for at in self.outer(unit.clone()) {
            match self.tokens[at].indent {
                Some(own) if at > unit.start && Some(own) > indent => block = block.or(Some(at)),
                Some(_) => bodies.extend(block.take().map(|start| start..at)),
                None => {}
            }
            if block.is_none() && self.is_group(at) && !self.inside(at).is_empty() {
                let has_lines = || self.inside(at).any(|inner| self.starts_a_line(inner));
                if self.spelling(at) == b"{" || has_lines() {
                    bodies.push(self.inside(at));
                }
            }
        }
        bodies.extend(block.map(|start| start..unit.end));
        bodies
    }
}
