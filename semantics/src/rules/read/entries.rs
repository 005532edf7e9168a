//! Splits a file into entries: a line, with the indented lines that continue it.

use std::ops::Range;

use crate::Diagnostic;
use crate::rules::file::Place;
use crate::text::Source;
use crate::text::lexer::is_blank;

pub struct Entry {
    source: usize,
    /// Its lines, without the indentation that marks them as continuing it.
    pub text: String,
    /// For each line: where it starts in `text`, and in the file.
    starts: Vec<(usize, usize)>,
}

/// Something that is wrong with an entry, and the part of its text that is to blame.
pub struct Mistake<'t> {
    pub part: &'t str,
    pub message: String,
    pub help: Option<String>,
}

impl<'t> Mistake<'t> {
    pub fn new(part: &'t str, message: impl Into<String>) -> Self {
        Self { part, message: message.into(), help: None }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Names the one of `known` that the part is most like, if any is close.
    pub fn suggest<'k>(self, known: impl IntoIterator<Item = &'k str>) -> Self {
        match crate::text::nearest(self.part, known) {
            Some(nearest) => self.help(format!("did you mean `{nearest}`?")),
            None => self,
        }
    }
}

impl Entry {
    /// Where a slice of `text` is in the file.
    pub fn place(&self, part: &str) -> Place {
        let start = part.as_ptr().addr().saturating_sub(self.text.as_ptr().addr());
        let in_file = |at: usize| {
            let at = at.min(self.text.len());
            let (ours, theirs) =
                self.starts[self.starts.partition_point(|&(line, _)| line <= at) - 1];
            theirs + at - ours
        };
        let first_line = part.lines().next().unwrap_or_default();
        Place { source: self.source, span: in_file(start)..in_file(start + first_line.len()) }
    }

    fn push(&mut self, source: &Source, line: Range<usize>) {
        if !self.starts.is_empty() {
            self.text.push('\n');
        }
        self.starts.push((self.text.len(), line.start));
        self.text += source.text[line].trim_end_matches(is_blank);
    }
}

/// `number` is that of the source among all that are read.
pub fn entries(source: &Source, number: usize) -> Result<Vec<Entry>, Diagnostic> {
    let mut entries: Vec<Entry> = Vec::new();
    for line in source.lines() {
        let text = &source.text[line.clone()];
        let solid = text.trim_start_matches(is_blank);
        let indent = ["    ", "\t"].into_iter().find(|indent| text.starts_with(indent));
        match (indent, entries.last_mut()) {
            _ if solid.is_empty() => {}
            (Some(indent), Some(entry)) => entry.push(source, line.start + indent.len()..line.end),
            _ if solid.starts_with(';') => {}
            _ if solid.len() < text.len() => {
                return Err(source
                    .error(line, "this line is indented, but continues nothing")
                    .help("a rule starts at the margin, and four spaces continue the line above"));
            }
            _ => {
                let mut entry = Entry { source: number, text: String::new(), starts: Vec::new() };
                entry.push(source, line);
                entries.push(entry);
            }
        }
    }
    Ok(entries)
}

/// Splits at blanks, but not inside brackets or beside a comma: `fn(A, R)` and `a, b` are one word each.
pub fn words(text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    let mut start = None;
    let mut depth = 0_usize;
    for (at, character) in text.char_indices() {
        match character {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        if !is_blank(character) {
            start.get_or_insert(at);
        } else if let Some(from) = start
            && depth == 0
            && !text[from..at].trim_end().ends_with(',')
        {
            words.push(&text[from..at]);
            start = None;
        }
    }
    words.extend(start.map(|from| text[from..].trim_end()));
    words
}

/// The words of a `one of` line. One that starts with a quote may have blanks up to its partner.
pub fn quoted_words(mut text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    loop {
        text = text.trim_start_matches(is_blank);
        let Some(first) = text.chars().next() else { return words };
        let mut is_escaped = false;
        let closes = |&(_, character): &(usize, char)| {
            let closes = character == first && !is_escaped;
            is_escaped = character == '\\' && !is_escaped;
            closes
        };
        let line = text.lines().next().unwrap_or_default();
        let quoted = "\"'".contains(first).then(|| line.char_indices().skip(1).find(closes));
        let from = quoted.flatten().map_or(0, |(at, _)| at);
        let (word, rest) =
            text.split_at(text[from..].find(is_blank).map_or(text.len(), |end| from + end));
        words.push(word);
        text = rest;
    }
}
