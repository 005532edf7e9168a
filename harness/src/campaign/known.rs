//! The file of accepted differences: a pattern a line, with `;` comments.

use std::path::Path;

use coincide_semantics::pattern::Pattern;
use coincide_semantics::text::Source;
use coincide_semantics::text::lexer::is_blank;
use coincide_semantics::{Diagnostic, Language};

use crate::base::files::write_atomically;

const MAX_BYTES: u64 = 16 << 20;

/// A difference to accept, with the lines of its comment.
pub struct Entry {
    pub comment: Vec<String>,
    /// Its pattern, and those of its other forms.
    pub patterns: Vec<String>,
}

pub fn read(path: &Path, language: &Language) -> Result<Vec<Pattern>, Diagnostic> {
    let source = Source::open(path, MAX_BYTES)?;
    let lines = source.lines().filter(|line| {
        let text = source.text[line.clone()].trim_start_matches(is_blank);
        !text.is_empty() && !text.starts_with(';')
    });
    lines.map(|line| language.read_pattern(&source, line)).collect()
}

/// Adds entries to the file, in its own encoding and with its own line ends. It is made if need be.
pub fn extend(path: &Path, entries: &[Entry]) -> Result<(), Diagnostic> {
    let source =
        if path.exists() { Source::open(path, MAX_BYTES)? } else { Source::from_text("", "") };
    let newline = ["\r\n", "\r"].into_iter().find(|end| source.text.contains(end)).unwrap_or("\n");
    let mut text = source.text.clone();
    if !text.is_empty() && !text.ends_with(['\n', '\r']) {
        text += newline;
    }
    for Entry { comment, patterns } in entries {
        if !text.is_empty() {
            text += newline;
        }
        for line in comment.iter().map(|line| format!("; {line}")).chain(patterns.iter().cloned()) {
            text += &line;
            text += newline;
        }
    }
    write_atomically(path, |file| file.write_all(&source.encode(&text)))
}
