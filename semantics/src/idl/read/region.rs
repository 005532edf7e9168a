//! Where the IDL is in a file: all of it, or the part of a Racket file between two markers.

use crate::idl::syntax::Span;
use crate::text::lexer::is_blank;
use crate::text::{Diagnostic, Source};

const BEGIN: &str = "begin interpreter";
const END: &str = "end interpreter";

pub fn is_racket(source: &Source) -> bool {
    source.name.to_lowercase().ends_with(".rkt")
        || source.text.trim_start_matches(is_blank).starts_with("#lang")
}

/// Whether a line is a comment with just the marker's words, in any case.
fn is_marker(line: &str, marker: &str) -> bool {
    let Some(comment) = line.trim_start_matches(is_blank).strip_prefix(';') else { return false };
    let mut words = comment.trim_start_matches(';').split(is_blank).filter(|word| !word.is_empty());
    let starts_with_marker = marker
        .split(' ')
        .all(|expected| words.next().is_some_and(|word| word.eq_ignore_ascii_case(expected)));
    starts_with_marker && words.next().is_none()
}

/// What is between the markers, or else the whole text.
pub fn find(source: &Source) -> Result<Span, Diagnostic> {
    let (text, lines) = (&source.text, source.line_starts());
    let line = |index: usize| lines[index]..lines.get(index + 1).copied().unwrap_or(text.len());
    let marked = |marker: &'static str| {
        (0..lines.len()).filter(move |&index| is_marker(&text[line(index)], marker))
    };
    let missing = |index: usize, marker: &str| {
        let shown = line(index).start..line(index).start + text[line(index)].trim_end().len();
        source.error(shown, format!("the line `; {marker}` is missing")).help(format!(
            "in a Racket file, the IDL goes between the lines `; {BEGIN}` and `; {END}`"
        ))
    };

    let is_racket = is_racket(source);
    let Some(begin) = marked(BEGIN).next() else {
        return match marked(END).next() {
            Some(end) if is_racket => Err(missing(end, BEGIN).label("it belongs before this one")),
            None if is_racket => Err(missing(0, BEGIN)),
            _ => Ok((0..text.len()).into()),
        };
    };
    let end = marked(END)
        .find(|&end| end > begin)
        .ok_or_else(|| missing(begin, END).label("it belongs after this one"))?;
    if let Some(second) = marked(BEGIN).find(|&second| second > end) {
        return Err(source
            .error(line(second), "a second interpreter begins here")
            .help("a file holds one"));
    }
    Ok((line(begin).end..line(end).start).into())
}
