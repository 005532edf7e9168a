//! The passes over a few tokens, blanks or characters at a time.

use std::iter::once;
use std::ops::Range;

use super::edits::{
    Edit, SHORT, TINY, Text, VERY_SHORT, apply_any, delete_ranges, deletion, replace, runs, sweep,
};
use super::outline::{Class, Outline};
use crate::reduce::problem::Problem;

/// Operands with their operators, qualifiers, and the start or the end of a statement.
pub fn delete_tokens(problem: &mut Problem<Text>) -> bool {
    let text = problem.best().clone();
    let outline = Outline::new(&text);
    let levels =
        outline.groups().map(|group| outline.inside(group)).chain(once(0..outline.tokens.len()));

    let mut edits = Vec::new();
    for level in levels {
        let bounds: Vec<_> = outline.outer(level.clone()).chain([level.end]).collect();
        for run in runs(&bounds, &[1, 2, 3, 4, 6]) {
            // A run that crosses a line's end seldom leaves anything that parses.
            let crosses_lines =
                outline.outer(run.clone()).skip(1).any(|at| outline.starts_a_line(at));
            if crosses_lines && text.len() > VERY_SHORT {
                continue;
            }

            // At the start of a line the blanks after it go too, so that the indentation stays.
            let mut bytes = outline.bytes(&run);
            if outline.starts_a_line(run.start)
                && let Some(next) = outline.tokens.get(run.end)
                && next.indent.is_none()
            {
                bytes.end = next.span.start;
            }
            edits.push(deletion(bytes));
        }
    }
    sweep(problem, edits)
}

/// A constant in a name's place frees its definition, and a plain literal reads better.
pub fn replace_tokens(problem: &mut Problem<Text>) -> bool {
    let text = problem.best().clone();
    let outline = Outline::new(&text);
    let mut edits = Vec::new();
    for token in &outline.tokens {
        let empty_string = [text[token.span.start]; 2];
        let replacements: &[&[u8]] = match token.class {
            Class::Word | Class::Number => &[b"0", b"1"],
            Class::Quoted => &[b"0", &empty_string],
            Class::Sign => &[],
        };
        edits.extend(replacements.iter().map(|new| replace(token.span.clone(), new)));
    }
    sweep(problem, edits)
}

/// A value may reach a call by way of variables, which can go once it stands in the call itself.
pub fn move_values(problem: &mut Problem<Text>) -> bool {
    if problem.best().len() > SHORT {
        return false;
    }
    let text = problem.best().clone();
    let outline = Outline::new(&text);

    let bytes = |run: Range<usize>| (!run.is_empty()).then(|| outline.bytes(&run));
    let calls = outline.groups().filter(|&group| outline.spelling(group) == b"(");
    let arguments: Vec<_> = calls.filter_map(|group| bytes(outline.inside(group))).collect();
    let signs = (0..outline.tokens.len()).filter(|&at| outline.spelling(at) == b"=");
    let assigned = signs.filter_map(|sign| bytes(expression_at(&outline, sign + 1)));
    let values: Vec<_> = assigned.chain(arguments.clone()).collect();

    let moves =
        arguments.iter().rev().flat_map(|place| values.iter().map(move |value| (place, value)));
    apply_any(
        problem,
        moves.map(|(place, value)| {
            let mut edit = replace(place.clone(), &text[value.clone()]);
            // If the text would grow, the value's old place becomes 0.
            if value.end <= place.start && value.len() >= place.len() {
                edit.insert(0, (value.clone(), b"0".to_vec()));
            }
            edit
        }),
    )
}

/// The tokens from `start` up to a separator, a closing bracket or the end of the line.
fn expression_at(outline: &Outline, start: usize) -> Range<usize> {
    let count = outline.tokens.len();
    let ends_it =
        |&at: &usize| outline.starts_a_line(at) || b";,)]}".contains(&outline.spelling(at)[0]);
    start..outline.outer(start..count).find(ends_it).unwrap_or(count)
}

/// Any run of tokens that opens as many brackets as it closes, such as `f() } function f() {`.
pub fn delete_spans(problem: &mut Problem<Text>) -> bool {
    const MOST_TOKENS: usize = 40;
    let text = problem.best().clone();
    let outline = Outline::new(&text);
    let count = outline.tokens.len();
    if count > MOST_TOKENS {
        return false;
    }

    let is_even = |run: &Range<usize>| {
        let times = |sign: u8| run.clone().filter(|&at| outline.spelling(at) == [sign]).count();
        [b"()", b"[]", b"{}"].iter().all(|pair| times(pair[0]) == times(pair[1]))
    };
    let runs =
        (2..count).rev().flat_map(|length| (0..=count - length).map(move |at| at..at + length));
    apply_any(problem, runs.filter(is_even).map(|run| deletion(outline.bytes(&run))))
}

/// An operator that takes one operand may do what one with two did: `0 - x` becomes `-x`.
pub fn drop_operands(problem: &mut Problem<Text>) -> bool {
    const MOST_TOKENS: usize = 10;
    let text = problem.best().clone();
    let outline = Outline::new(&text);
    let count = outline.tokens.len();
    if count > MOST_TOKENS {
        return false;
    }

    let is_sign = |at: usize| outline.tokens[at].class == Class::Sign;
    let is_operator = |at: usize| is_sign(at) && !b"()[]{},;".contains(&outline.spelling(at)[0]);
    let operators = (1..count).filter(|&at| is_operator(at) && !is_sign(at - 1));
    let places = operators.map(|at| outline.bytes(&(at - 1..at + 1)));
    apply_any(
        problem,
        places.flat_map(|place| b"-!~*&<#$@".map(|sign| replace(place.clone(), &[sign]))),
    )
}

/// Drops empty lines and runs of blanks. Single spaces and indentation stay, for the reader.
pub fn squeeze_blanks(problem: &mut Problem<Text>) -> bool {
    let text = problem.best().clone();
    let outline = Outline::new(&text);

    let mut squeeze = Edit::new();
    let mut gap_start = 0;
    for token in &outline.tokens {
        let gap = gap_start..token.span.start;
        match token.indent {
            Some(indent) if gap.start == 0 => squeeze.extend(deletion(0..gap.end - indent)),
            Some(indent) => squeeze.extend(replace(gap.start..gap.end - indent, b"\n")),
            None if !gap.is_empty() => squeeze.extend(replace(gap, b" ")),
            None => {}
        }
        gap_start = token.span.end;
    }
    if gap_start < text.len() {
        squeeze.extend(replace(gap_start..text.len(), b"\n"));
    }

    let trim_start = outline.tokens.first().map(|first| deletion(0..first.span.start));
    apply_any(problem, once(squeeze).chain(trim_start))
}

/// Parts of a literal, or of text that has no tokens to speak of.
pub fn delete_characters(problem: &mut Problem<Text>) -> bool {
    let text = problem.best().clone();
    let outline = Outline::new(&text);
    let includes_words = outline.tokens.len() <= 3 || text.len() <= TINY;
    let tokens = outline
        .tokens
        .iter()
        .filter(|token| token.span.len() > 1 && (token.class != Class::Word || includes_words));
    let bytes = tokens.flat_map(|token| match token.class {
        Class::Quoted => token.span.start + 1..token.span.end - 1,
        _ => token.span.clone(),
    });

    // A character that takes several bytes of UTF-8 goes whole.
    let is_continuation = |byte: &u8| byte & 0xc0 == 0x80;
    let character_at =
        |at: usize| at..at + 1 + text[at + 1..].iter().copied().take_while(is_continuation).count();
    let characters: Vec<_> =
        bytes.filter(|&at| !is_continuation(&text[at])).map(character_at).collect();
    delete_ranges(problem, &characters)
}
