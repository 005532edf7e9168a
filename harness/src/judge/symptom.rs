//! Whether two divergences show the same difference, so that shrinking keeps the bug that it
//! started from.

use std::collections::HashSet;

use coincide_semantics::artifact::Run;
use coincide_semantics::term::Node;

use super::divergence::Divergence;

/// Where two lines differ over a long stretch, only this many of its pieces count.
const LONGEST_PART: usize = 8;

/// Whether the artifacts split as they did, with the same sorts of outcome, and each two sides
/// differ as they did:
///
/// - In the first lines of two outputs that differ, the differing parts keep their words and signs.
///   Only numbers may change. What the lines share may lose letters and signs, but gain none. So
///   `sum 314` against `sum 58` may become `256` against `0`, but not `max 3` against `max 4`.
/// - An error against a value keeps the words and signs of its message. The value is free.
pub fn is_same_difference(original: &Divergence, found: &Divergence) -> bool {
    original.kind == found.kind
        && symptoms(original).iter().zip(symptoms(found)).all(|(old, new)| old.may_become(&new))
}

/// Whether two runs of one input differ in just the same way, with the same numbers.
pub fn is_repetition(first: &Divergence, again: &Divergence) -> bool {
    let repeats = |pair: (Symptom, Symptom)| match pair {
        (Symptom::Lines { parts, .. }, Symptom::Lines { parts: again, .. }) => parts == again,
        (first, again) => first.may_become(&again),
    };
    first.kind == again.kind && symptoms(first).into_iter().zip(symptoms(again)).all(repeats)
}

enum Symptom {
    /// The first lines that differ: what they share at both ends, and what each has in between. An
    /// output that has ended has an empty line.
    Lines { shared: String, parts: [String; 2] },
    /// The message of the one that failed.
    Error(String),
    /// One crashed or didn't end, so there is no text to compare.
    Unfinished,
}

/// One for each pair of sides.
fn symptoms(divergence: &Divergence) -> Vec<Symptom> {
    let mut seen = HashSet::new();
    let runs = divergence.runs.iter().zip(&divergence.kind.0);
    let leaders: Vec<_> =
        runs.filter(|(_, part)| seen.insert(part.side)).map(|(run, _)| run).collect();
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
        let [a, b] = [a, b].map(|text| lines(text).nth(equal_lines).unwrap_or_default());

        let start = shared_length(pieces(a), pieces(b));
        let end = shared_length(pieces_from_the_end(&a[start..]), pieces_from_the_end(&b[start..]));
        Self::Lines {
            shared: format!("{} {}", &a[..start], &a[a.len() - end..]),
            parts: [a, b]
                .map(|line| pieces(&line[start..line.len() - end]).take(LONGEST_PART).collect()),
        }
    }

    fn of_error(run: &Run) -> Self {
        let errors = run.detail.as_deref().unwrap_or_default();
        let message = without_quoted_code(message(errors));
        let is_path = |word: &&str| word.contains('/') && word.contains(char::is_alphabetic);
        let words: Vec<_> = message.split_whitespace().filter(|word| !is_path(word)).collect();
        Self::Error(words.join(" "))
    }

    fn may_become(&self, new: &Self) -> bool {
        match (self, new) {
            (
                Self::Lines { shared, parts },
                Self::Lines { shared: new_shared, parts: new_parts },
            ) => {
                let counts = |new: &char| !new.is_ascii_digit() && !new.is_whitespace();
                let mut old = shared.chars();
                parts.iter().zip(new_parts).all(|(old, new)| differ_only_in_numbers(old, new))
                    && new_shared.chars().filter(counts).all(|new| old.any(|old| old == new))
            }
            (Self::Error(old), Self::Error(new)) => differ_only_in_numbers(old, new),
            (Self::Unfinished, Self::Unfinished) => true,
            _ => false,
        }
    }
}

/// What a command printed, or else the outcome as term text.
fn output(run: &Run) -> String {
    let text = |node: &Node| if let Node::Str(text) = node { Some(text.to_string()) } else { None };
    match run.outcome.head() {
        "Output" | "Failed" => run.outcome.nodes().iter().find_map(text).unwrap_or_default(),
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
fn pieces(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let first = text.chars().next()?;
        let length = text.len() - text.trim_start_matches(|next| are_joined(first, next)).len();
        let (piece, rest) = text.split_at(length.max(first.len_utf8()));
        text = rest;
        Some(piece)
    })
}

fn pieces_from_the_end(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let last = text.chars().next_back()?;
        let start = text.trim_end_matches(|before| are_joined(before, last)).len();
        let (rest, piece) = text.split_at(start.min(text.len() - last.len_utf8()));
        text = rest;
        Some(piece)
    })
}

fn are_joined(a: char, b: char) -> bool {
    (a.is_ascii_digit() && b.is_ascii_digit()) || (a.is_alphabetic() && b.is_alphabetic())
}

/// The bytes in the pieces that both start with.
fn shared_length<'t>(a: impl Iterator<Item = &'t str>, b: impl Iterator<Item = &'t str>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).map(|(piece, _)| piece.len()).sum()
}

fn is_number(piece: &str) -> bool {
    piece.starts_with(|first: char| first.is_ascii_digit())
}

fn differ_only_in_numbers(a: &str, b: &str) -> bool {
    let shape = |text| pieces(text).map(|piece| if is_number(piece) { "0" } else { piece });
    shape(a).eq(shape(b))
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
            (["[a 77 b]\n", "[a 7 b]\n"], ["77", "7"], true),
            (["mean 18.0 s\n", "mean 18 s\n"], ["0.0\n", "0\n"], true),
            (["x: true\n", "x: false\n"], ["x: nil\n", "x: false\n"], false),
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
