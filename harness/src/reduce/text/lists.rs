//! The passes that halve long lists and deep nests, where one item or bracket at a time would take
//! thousands of runs.

use std::iter::{once, successors};
use std::ops::Range;

use super::edits::{Text, delete_ranges, without};
use super::outline::{Class, Outline};
use crate::reduce::problem::Problem;

/// Shorter lists and shallower nests are left to the finer passes.
const MANY: usize = 16;

/// Deletes runs of items from each long list, outer lists first.
pub fn delete_items(problem: &mut Problem<Text>) -> bool {
    let mut helped = false;
    // Lists that start before this byte are done.
    let mut from = 0;
    while !problem.must_stop() {
        let lists = long_lists(&Outline::new(problem.best()));
        let waiting = lists.into_iter().filter(|items| items[0].start >= from);
        let Some(items) = waiting.min_by_key(|items| items[0].start) else { break };
        from = items[0].start + 1;
        helped |= delete_ranges(problem, &items);
    }
    helped
}

/// The items of each long list but its first, each with the separator before it. So whichever go,
/// no separator is left over.
fn long_lists(outline: &Outline) -> Vec<Vec<Range<usize>>> {
    let insides = outline.groups().map(|group| outline.inside(group));
    let mut lists = Vec::new();
    for level in insides.chain(once(0..outline.tokens.len())) {
        let tokens: Vec<_> = outline.outer(level.clone()).collect();
        let is_bracketed = level.start > 0;
        // Only a list with commas, in brackets, may go on over several lines.
        match ends_before_commas(outline, &tokens).filter(|_| is_bracketed) {
            Some(ends) => lists.push(ends),
            None => lists.extend(
                tokens.chunk_by(|_, &next| !outline.starts_a_line(next)).filter_map(|line| {
                    ends_before_commas(outline, line).or_else(|| ends_of_operands(outline, line))
                }),
            ),
        }
    }
    let items = |ends: Vec<usize>| ends.windows(2).map(|pair| pair[0]..pair[1]).collect();
    lists.into_iter().map(items).collect()
}

/// The byte past a token or, for an opening bracket, past its partner.
fn end_of(outline: &Outline, token: usize) -> usize {
    outline.tokens[outline.tokens[token].next - 1].span.end
}

/// Where the items end, if commas part many of them.
fn ends_before_commas(outline: &Outline, tokens: &[usize]) -> Option<Vec<usize>> {
    let items = tokens.split(|&at| outline.spelling(at) == b",");
    let ends: Vec<_> = items.filter_map(|item| Some(end_of(outline, *item.last()?))).collect();
    (ends.len() >= MANY).then_some(ends)
}

/// The same for operands that blanks or operators part, as in `a + b + c`. Brackets count as
/// operands, and so does a sign that is repeated, as in `- - - x`.
fn ends_of_operands(outline: &Outline, tokens: &[usize]) -> Option<Vec<usize>> {
    let is_operand = |&at: &usize| {
        outline.tokens[at].class != Class::Sign
            || b"()[]{}".contains(&outline.spelling(at)[0])
            || (at > 1
                && [at - 1, at - 2].map(|before| outline.spelling(before))
                    == [outline.spelling(at); 2])
    };
    let ends: Vec<_> =
        tokens.iter().copied().filter(is_operand).map(|at| end_of(outline, at)).collect();
    (ends.len() >= MANY).then_some(ends)
}

/// Deletes runs of layers from the deepest nest of brackets. A layer is a pair of brackets, with
/// all that they hold but the next pair: in `[1, [2, [3]], 4]`, the first is `[1, ` and `, 4]`.
pub fn delete_layers(problem: &mut Problem<Text>) -> bool {
    let text = problem.best().clone();
    let outline = Outline::new(&text);
    let nest = deepest_nest(&outline);
    if nest.len() < MANY {
        return false;
    }

    let start = |group: usize| outline.tokens[group].span.start;
    let end = |group: usize| end_of(&outline, group);
    let openings: Vec<_> = nest.windows(2).map(|pair| start(pair[0])..start(pair[1])).collect();
    let closings: Vec<_> = nest.windows(2).map(|pair| end(pair[1])..end(pair[0])).collect();
    problem.delete_runs(openings.len(), |kept| {
        without(&text, openings.iter().zip(kept).chain(closings.iter().zip(kept).rev()))
    })
}

/// The longest chain of groups that each hold the next.
fn deepest_nest(outline: &Outline) -> Vec<usize> {
    let mut parents = vec![None; outline.tokens.len()];
    let mut open: Vec<usize> = Vec::new();
    let mut deepest = None;
    for group in outline.groups() {
        while open.pop_if(|outer| outline.tokens[*outer].next <= group).is_some() {}
        parents[group] = open.last().copied();
        open.push(group);
        deepest = deepest.max(Some((open.len(), group)));
    }
    let innermost = deepest.map(|(_, group)| group);
    let mut nest: Vec<_> = successors(innermost, |&group| parents[group]).collect();
    nest.reverse();
    nest
}
