//! The text of a known file: a pattern a line, with `;` comments. A comment such as
//! `; kind: a=Output | b=Failed` gives a kind to the next pattern.

use coincide_semantics::text::Source;
use coincide_semantics::text::lexer::is_blank;
use coincide_semantics::{Diagnostic, Language};

use crate::base::Known;

const KIND: &str = "kind";

/// A difference to add to a known file.
pub struct Entry {
    pub comment: Vec<String>,
    pub kind: String,
    pub pattern: String,
}

pub fn read(source: &Source, language: &Language) -> Result<Vec<Known>, Diagnostic> {
    let mut known = Vec::new();
    let mut kinds = Vec::new();
    for line in source.lines() {
        let text = source.text[line.clone()].trim_matches(is_blank);
        if text.starts_with(';') {
            kinds.extend(kind_in(text).map(str::to_owned));
        } else if !text.is_empty() {
            let pattern = language.read_pattern(source, line)?;
            known.push(Known { pattern, kinds: std::mem::take(&mut kinds) });
        }
    }
    Ok(known)
}

/// The `=` tells a kind from a remark that happens to start with that word.
fn kind_in(comment: &str) -> Option<&str> {
    let (label, kind) = comment.trim_start_matches(';').split_once(':')?;
    let is_a_kind = label.trim_matches(is_blank).eq_ignore_ascii_case(KIND) && kind.contains('=');
    is_a_kind.then(|| kind.trim_matches(is_blank))
}

/// The text of a known file with more entries, and with its own line ends.
pub fn extended(text: &str, entries: &[Entry]) -> String {
    let newline = ["\r\n", "\r"].into_iter().find(|end| text.contains(end)).unwrap_or("\n");
    let mut text = text.to_owned();
    if !text.is_empty() && !text.ends_with(['\n', '\r']) {
        text += newline;
    }
    for Entry { comment, kind, pattern } in entries {
        if !text.is_empty() {
            text += newline;
        }
        let comment = comment.iter().map(|line| format!("; {line}"));
        for line in comment.chain([format!("; {KIND}: {kind}"), pattern.clone()]) {
            text += &line;
            text += newline;
        }
    }
    text
}
