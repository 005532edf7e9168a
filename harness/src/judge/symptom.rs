//! Whether two divergences show the same difference, so that shrinking keeps the bug that it
//! started from.

use std::collections::HashSet;

use coincide_semantics::artifact::Run;
use coincide_semantics::term::Node;

use super::divergence::Divergence;

/// Of a long line, only this many tokens count on each side of the place where it differs.
const CONTEXT: usize = 16;

/// Whether the artifacts split alike, with the same sorts of outcome, and each two sides differ
/// alike:
///
/// - Of two outputs, the first lines that differ keep their words and signs. Only numbers may
///   change, so `sum: 314` against `sum: 58` is the same as `sum: 256` against `sum: 0`. If one
///   output ends early, it must still end there.
/// - An error against a value keeps the words and signs of its message. The value is free.
///
/// The places of crashes are not compared here.
pub fn is_same_difference(a: &Divergence, b: &Divergence) -> bool {
    a.kind == b.kind && symptoms(a) == symptoms(b)
}

#[derive(PartialEq, Eq)]
enum Symptom {
    /// The first lines that differ: what they start with, and how each goes on.
    Lines { shared: Vec<Token>, rests: [Vec<Token>; 2] },
    /// The message of the one that failed.
    Error(Vec<Token>),
    /// One crashed or didn't end, so there is no text to compare.
    Unfinished,
}

#[derive(PartialEq, Eq)]
enum Token {
    Number,
    /// A word, or one other character.
    Text(String),
}

/// One for each pair of sides.
fn symptoms(divergence: &Divergence) -> Vec<Symptom> {
    let mut seen = HashSet::new();
    let runs = divergence.runs.iter().zip(&divergence.kind.0);
    let leaders: Vec<_> =
        runs.filter(|(_, (side, _))| seen.insert(side)).map(|(run, _)| run).collect();
    let pairs = (0..leaders.len()).flat_map(|later| (0..later).map(move |first| (first, later)));
    pairs.map(|(first, later)| Symptom::between(leaders[first], leaders[later])).collect()
}

impl Symptom {
    fn between(a: &Run, b: &Run) -> Self {
        match (a.succeeded(), b.succeeded()) {
            _ if !a.is_finished() || !b.is_finished() => Self::Unfinished,
            (false, true) => Self::of_error(a),
            (true, false) => Self::of_error(b),
            _ => Self::of_outputs(&output(a), &output(b)),
        }
    }

    fn of_outputs(a: &str, b: &str) -> Self {
        let lines = |text| str::split_inclusive(text, '\n');
        let equal_lines = lines(a).zip(lines(b)).take_while(|(a, b)| a == b).count();
        let [a, b] = [a, b].map(|text| pieces(lines(text).nth(equal_lines).unwrap_or_default()));
        let place = a.clone().zip(b.clone()).take_while(|(a, b)| a == b).count();
        Self::Lines {
            shared: a.clone().take(place).skip(place.saturating_sub(CONTEXT)).map(token).collect(),
            rests: [a, b].map(|line| line.skip(place).take(CONTEXT).map(token).collect()),
        }
    }

    fn of_error(run: &Run) -> Self {
        let errors = run.detail.as_deref().unwrap_or_default();
        let message = without_quoted_code(message(errors));
        let is_path = |word: &&str| word.contains('/') && word.contains(char::is_alphabetic);
        let words = message.split_whitespace().filter(|word| !is_path(word));
        Self::Error(words.flat_map(pieces).map(token).collect())
    }
}

/// What a command printed, or else the outcome as term text.
fn output(run: &Run) -> String {
    match run.outcome.nodes() {
        [_, Node::Str(text)] | [Node::Record("Failed", _), _, Node::Str(text)] => text.to_string(),
        _ => run.outcome.to_string(),
    }
}

/// The line of standard error that says what is wrong. Others quote the program, or trace its calls.
fn message(errors: &str) -> &str {
    let errors = errors.strip_prefix("standard error:").unwrap_or(errors).trim();
    let mut unindented = errors.lines().filter(|line| !line.starts_with(char::is_whitespace));
    let names_an_error = |line: &&str| {
        let line = line.to_lowercase();
        line.contains("error:") || line.contains("exception:")
    };
    // A Python traceback ends in its message, which may be a bare name.
    if errors.starts_with("Traceback") {
        return unindented.next_back().unwrap_or_default();
    }
    unindented.clone().find(names_an_error).or(unindented.next()).unwrap_or_default()
}

/// A message may quote a whole expression, which has to be free to shrink. One quoted token stays,
/// since `'Map' is not defined` and `'Set' is not defined` are two differences.
fn without_quoted_code(message: &str) -> String {
    let mut kept = String::new();
    let mut rest = message;
    while let Some(character) = rest.chars().next() {
        rest = &rest[character.len_utf8()..];
        // The apostrophe of "can't" opens nothing.
        let opens = "'\"`‘".contains(character) && !kept.ends_with(char::is_alphanumeric);
        let closers: &[char] = if character == '"' { &['"'] } else { &['\'', '`', '’'] };
        kept.push(character);
        if opens && let Some((quoted, after)) = rest.split_once(closers) {
            if pieces(quoted).count() == 1 {
                kept.push_str(quoted);
            }
            rest = after;
        }
    }
    kept
}

/// Splits text into runs of digits, runs of letters, and other characters.
fn pieces(mut text: &str) -> impl Iterator<Item = &str> + Clone {
    std::iter::from_fn(move || {
        let first = text.chars().next()?;
        let continues = |next: char| {
            (first.is_ascii_digit() && next.is_ascii_digit())
                || (first.is_alphabetic() && next.is_alphabetic())
        };
        let length = text.find(|next| !continues(next)).unwrap_or(text.len());
        let (piece, rest) = text.split_at(length.max(first.len_utf8()));
        text = rest;
        Some(piece)
    })
}

fn token(piece: &str) -> Token {
    if piece.starts_with(|first: char| first.is_ascii_digit()) {
        Token::Number
    } else {
        Token::Text(piece.to_owned())
    }
}

#[cfg(test)]
mod tests {
    use coincide_semantics::Term;

    use super::*;

    fn prints(text: &str) -> Run {
        Run::finished(Term::from_nodes(vec![Node::Record("Output", 1), Node::Str(text.into())]))
    }

    fn fails(errors: &str) -> Run {
        let detail = Some(format!("standard error:\n{errors}").into());
        Run { detail, ..Run::finished(Term::from_nodes(vec![Node::Record("Failed", 0)])) }
    }

    fn are_same(a: [Run; 2], b: [Run; 2]) -> bool {
        let [a, b] = [a, b].map(|runs| Divergence::new(runs.into(), |_, _, _| false));
        is_same_difference(&a, &b)
    }

    #[test]
    fn only_numbers_may_change_in_the_first_lines_that_differ() {
        for (from, to, expected) in [
            (["a\nsum 314\nb\n", "a\nsum 58\nc\n"], ["sum 256\n", "sum 0\n"], true),
            (["sum 314\n", "sum 58\n"], ["max 314\n", "max 58\n"], false),
            (["0\n", "-0\n"], ["1\n", "2\n"], false),
            (["1 2\n", "1 3\n"], ["2 1\n", "3 1\n"], false),
            (["a\n", "a\nb 12\n"], ["", "b 0\n"], true),
            (["a\n", "a\nb\n"], ["c\n", "b\n"], false),
            (["a\n", "a\nb\n"], ["b\n", ""], false),
        ] {
            assert_eq!(are_same(from.map(prints), to.map(prints)), expected, "{from:?} {to:?}");
        }
    }

    #[test]
    fn an_error_against_a_value_keeps_its_message() {
        for (from, to, expected) in [
            ("a.js:9\nf(x)\n^\nTypeError: bad\n  at f", "a.js:1\ng\n^\nTypeError: bad", true),
            ("a.js:9\nTypeError: bad", "a.js:9\nSyntaxError: bad", false),
            ("Error: 'Map' is not defined", "Error: 'Set' is not defined", false),
            ("sh: 7: can't parse \"1 + 2 ** 3\"", "sh: 1: can't parse \"0**0\"", true),
            ("Traceback:\n  x\nStopIteration", "Traceback:\n  x\nMemoryError", false),
        ] {
            let is_same = are_same([prints("7"), fails(from)], [prints(""), fails(to)]);
            assert_eq!(is_same, expected, "{from:?} {to:?}");
        }
    }
}
