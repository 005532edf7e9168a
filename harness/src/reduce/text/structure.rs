//! The passes over comments, statements, lines and brackets.

use std::iter::once;
use std::ops::Range;

use super::edits::{
    Edit, Text, VERY_SHORT, apply_any, delete_ranges, deletion, replace, runs, sweep,
};
use super::outline::{Class, Outline};
use crate::reduce::problem::Problem;

/// How comments open and close in common languages.
const COMMENTS: [(&str, &str); 5] =
    [("/*", "*/"), ("//", "\n"), ("# ", "\n"), ("-- ", "\n"), ("\"\"\"", "\"\"\"")];

/// Comments are much of a real file, and their quotes and brackets would mislead the other passes.
pub fn delete_comments(problem: &mut Problem<Text>) -> bool {
    let mut helped = false;
    for (opener, closer) in COMMENTS {
        let mut edit = Edit::new();
        let mut at = 0;
        while let Some(start) = find(problem.best(), opener, at)
            && let Some(end) = find(problem.best(), closer, start + opener.len())
        {
            // The line break after a comment stays.
            at = end + closer.trim().len();
            edit.extend(deletion(start..at));
        }
        helped |= apply_any(problem, [edit]);
    }
    helped
}

fn find(text: &[u8], needle: &str, from: usize) -> Option<usize> {
    let mut windows = text.get(from..)?.windows(needle.len());
    Some(from + windows.position(|window| window == needle.as_bytes())?)
}

/// Most definitions and statements are beside the point. Outer ones go first, with all in them.
pub fn delete_units(problem: &mut Problem<Text>) -> bool {
    let mut helped = false;
    for depth in 0.. {
        let text = problem.best().clone();
        let outline = Outline::new(&text);
        let units = outline.units().into_iter().filter(|unit| unit.depth == depth);
        let ranges: Vec<_> = units.map(|unit| outline.bytes_with_lines(&unit.tokens)).collect();
        if ranges.is_empty() || problem.must_stop() {
            break;
        }
        helped |= delete_ranges(problem, &ranges);
    }
    helped
}

/// A loop, a conditional or a function often matters only for what is in it.
pub fn lift_bodies(problem: &mut Problem<Text>) -> bool {
    let text = problem.best().clone();
    let outline = Outline::new(&text);
    let mut edits = Vec::new();
    for unit in outline.units() {
        for body in &unit.bodies {
            let indent = |at: usize| outline.tokens[at].indent.unwrap_or(0);
            let excess = indent(body.start).saturating_sub(indent(unit.tokens.start));
            let lifted = unindented(&text[outline.bytes(body)], excess);
            edits.push(replace(outline.bytes(&unit.tokens), &lifted));
        }
    }
    sweep(problem, edits)
}

/// The text with up to `columns` blanks taken from the start of each line after the first.
fn unindented(text: &[u8], columns: usize) -> Vec<u8> {
    let mut lines = text.split_inclusive(|&byte| byte == b'\n');
    let mut out = lines.next().unwrap_or_default().to_vec();
    for line in lines {
        let blanks = line.iter().take_while(|byte| b" \t".contains(byte)).count();
        out.extend_from_slice(&line[blanks.min(columns)..]);
    }
    out
}

/// Where indentation says little, lines that belong together go together: in threes, twos and ones.
pub fn delete_lines(problem: &mut Problem<Text>) -> bool {
    let text = problem.best().clone();
    let outline = Outline::new(&text);
    let line_starts = (0..outline.tokens.len()).filter(|&at| outline.starts_a_line(at));
    let bounds: Vec<_> = line_starts.chain([outline.tokens.len()]).collect();
    let balanced = runs(&bounds, &[1, 2, 3]).filter(|run| is_balanced(&outline, run));
    sweep(problem, balanced.map(|run| deletion(outline.bytes_with_lines(&run))).collect())
}

fn is_balanced(outline: &Outline, run: &Range<usize>) -> bool {
    outline
        .outer(run.clone())
        .all(|at| outline.tokens[at].next <= run.end && !b")]}".contains(&outline.spelling(at)[0]))
}

/// A call or a bracketed expression may matter only for one operand, or for being there at all.
pub fn simplify_groups(problem: &mut Problem<Text>) -> bool {
    let text = problem.best().clone();
    let outline = Outline::new(&text);
    let edits = outline.groups().flat_map(|group| simplifications(&outline, group));
    sweep(problem, edits.collect())
}

/// The edits for the brackets that open at `group`.
fn simplifications(outline: &Outline, group: usize) -> Vec<Edit> {
    let inside = outline.inside(group);
    let end = outline.tokens[group].next;
    let is_block = outline.spelling(group) == b"{";
    let is_call = group > 0
        && outline.tokens[group - 1].class == Class::Word
        && !outline.starts_a_line(group);
    let mut start = group - usize::from(is_call);
    let whole = outline.bytes(&(start..end));
    // Deleting around a part, and not copying it, keeps deep nesting from filling the memory.
    let keep_only = |outer: &Range<usize>, part: Range<usize>| {
        [deletion(outer.start..part.start), deletion(part.end..outer.end)].concat()
    };

    // A call such as `a.b.f(x)` becomes 0, with each number of its qualifiers.
    let mut edits = Vec::new();
    while is_call && start > 1 && matches!(outline.spelling(start - 1), b"." | b":") {
        start -= 2;
        edits.push(replace(outline.bytes(&(start..end)), b"0"));
    }
    if !is_block {
        edits.push(replace(whole.clone(), b"0"));
    }
    if inside.is_empty() {
        return edits;
    }

    edits.push(deletion(outline.bytes(&inside)));
    // What looks like a call may be a keyword with an operand that needs no brackets.
    if is_call && outline.text.len() <= VERY_SHORT {
        edits.push(keep_only(&outline.bytes(&(group..end)), outline.bytes(&inside)));
    }

    let commas = outline.outer(inside.clone()).filter(|&at| outline.spelling(at) == b",");
    let separators: Vec<_> = once(group).chain(commas).chain([inside.end]).collect();
    let items = separators.windows(2).map(|pair| pair[0] + 1..pair[1]);
    for item in items.filter(|item| !item.is_empty()) {
        if !is_block {
            edits.push(keep_only(&whole, outline.bytes(&item)));
            edits.push(replace(outline.bytes(&item), b"0"));
        }
        let with_comma = if item.end < inside.end {
            item.start..item.end + 1
        } else {
            (item.start - 1).max(inside.start)..item.end
        };
        edits.push(deletion(outline.bytes(&with_comma)));
    }
    edits
}
