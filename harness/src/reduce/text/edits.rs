//! Text as a case, and the ways in which passes try edits on it.

use std::cmp::Reverse;
use std::ops::Range;

use crate::reduce::problem::{Case, Problem};

pub type Text = Vec<u8>;

impl Case for Text {
    type Tested = Self;

    fn tested(&self) -> &Self {
        self
    }

    /// By characters other than blanks, then by length, then by bytes.
    fn rank(&self) -> impl Ord {
        (non_blanks(self), self.len(), self)
    }

    fn size(&self) -> usize {
        self.len()
    }
}

pub fn non_blanks(text: &[u8]) -> usize {
    text.iter().filter(|byte| !byte.is_ascii_whitespace()).count()
}

/// Passes that try something for each character, or each pair of names, wait for a text this short.
pub const SHORT: usize = 400;
/// Edits that seldom leave anything that parses wait for a text this short.
pub const VERY_SHORT: usize = SHORT / 4;
/// Edits that guess at the spelling of a word wait for a text this short.
pub const TINY: usize = SHORT / 8;

/// Ranges of bytes, each with its replacement. They are in order, and don't overlap.
pub type Edit = Vec<(Range<usize>, Vec<u8>)>;

pub fn replace(range: Range<usize>, new: &[u8]) -> Edit {
    vec![(range, new.to_vec())]
}

pub fn deletion(range: Range<usize>) -> Edit {
    replace(range, b"")
}

fn edited(text: &[u8], edit: Edit) -> Text {
    let mut result = Vec::with_capacity(text.len());
    let mut copied = 0;
    for (range, new) in edit {
        result.extend_from_slice(&text[copied..range.start]);
        result.extend(new);
        copied = range.end;
    }
    result.extend_from_slice(&text[copied..]);
    result
}

/// Applies the first edit that works, and gives the tag that came with it.
pub fn apply_first<T>(
    problem: &mut Problem<Text>,
    edits: impl Iterator<Item = (T, Edit)>,
) -> Option<T> {
    let text = problem.best().clone();
    problem.take_first(edits.map(|(tag, edit)| (tag, edited(&text, edit))))
}

/// Applies the first edit that works, and says whether there was one.
pub fn apply_any(problem: &mut Problem<Text>, edits: impl IntoIterator<Item = Edit>) -> bool {
    apply_first(problem, edits.into_iter().map(|edit| ((), edit))).is_some()
}

/// Tries edits from the end of the text to its start, so that a use goes before its definition,
/// and one that works leaves the places of the others as they were.
pub fn sweep(problem: &mut Problem<Text>, mut edits: Vec<Edit>) -> bool {
    let extent = |edit: &Edit| edit[0].0.start..edit[edit.len() - 1].0.end;
    edits.sort_by_key(|edit| (Reverse(extent(edit).end), extent(edit).start));

    let mut rest = &edits[..];
    let mut changed_from = None;
    loop {
        let is_valid = |edit: &Edit| changed_from.is_none_or(|start| extent(edit).end <= start);
        let valid = rest.iter().enumerate().filter(|(_, edit)| is_valid(edit));
        let Some(at) = apply_first(problem, valid.map(|(at, edit)| (at, edit.clone()))) else {
            return changed_from.is_some();
        };
        changed_from = Some(extent(&rest[at]).start);
        rest = &rest[at + 1..];
    }
}

/// Deletes as many of some ranges as it can, in long runs. They are in order, and don't overlap.
pub fn delete_ranges(problem: &mut Problem<Text>, ranges: &[Range<usize>]) -> bool {
    let text = problem.best().clone();
    problem.delete_runs(ranges.len(), |kept| without(&text, ranges.iter().zip(kept)))
}

/// The text without those of the ranges that are marked false.
pub fn without<'a>(
    text: &[u8],
    ranges: impl Iterator<Item = (&'a Range<usize>, &'a bool)>,
) -> Text {
    let gone = ranges.filter(|(_, is_kept)| !**is_kept);
    edited(text, gone.map(|(range, _)| (range.clone(), Vec::new())).collect())
}

/// Every run of so many neighbouring pieces, for each of the `lengths`. `bounds` has the start of
/// each piece, and the end of the last.
pub fn runs(bounds: &[usize], lengths: &[usize]) -> impl Iterator<Item = Range<usize>> {
    lengths
        .iter()
        .flat_map(|&length| bounds.windows(length + 1).map(move |run| run[0]..run[length]))
}
