//! Where two long outcomes differ.

use std::time::Duration;

use coincide_semantics::text::clipped;
use similar::{ChangeTag, DiffOp, TextDiff};

use super::WitnessReport;

/// Outcomes up to this long are easy to compare by eye.
const SHORT: usize = 100;
const MOST_CHANGES: usize = 12;
/// Of each side of one change.
const MOST_LINES: usize = 5;
const LONGEST_LINE: usize = 200;
/// So many characters before a difference are shown, where a line is too long to show whole.
const LEAD: usize = 40;

impl WitnessReport {
    /// The lines of a diff between the first two outcomes that disagree, if they are long.
    pub fn diff(&self) -> Vec<String> {
        let mut leaders =
            self.sides.iter().filter_map(|side| self.outcomes.get_key_value(side.first()?));
        let Some((old_name, old)) = leaders.next() else { return Vec::new() };
        let other = leaders
            .find(|(_, new)| *new != old)
            .filter(|(_, new)| old.len().min(new.len()) > SHORT);
        let Some((new_name, new)) = other else { return Vec::new() };

        // Text that a command printed is compared by lines, and any other term by words.
        let (separator, context) = if old.contains("\\n") { ("\\n", 1) } else { (" ", 3) };
        let [old, new] = [old, new].map(|text| text.split(separator).collect::<Vec<_>>());
        let diff = TextDiff::configure().timeout(Duration::from_secs(1)).diff_slices(&old, &new);
        let mut lines = vec![format!("- {old_name}, + {new_name}:")];
        for group in diff.grouped_ops(context).into_iter().take(MOST_CHANGES) {
            if separator == " " {
                let words = |hidden| {
                    let changes = group.iter().flat_map(|operation| diff.iter_changes(operation));
                    let shown =
                        changes.filter(|each| each.tag() != hidden).map(|each| each.value());
                    shown.collect::<Vec<_>>().join(" ")
                };
                let (old, new) = (words(ChangeTag::Insert), words(ChangeTag::Delete));
                lines.push(format!("- … {} …", where_it_parts(&old, &new)));
                lines.push(format!("+ … {} …", where_it_parts(&new, &old)));
            } else {
                let shown = group.iter().take(MOST_CHANGES);
                lines.extend(shown.flat_map(|operation| lines_of(operation, &old, &new)));
            }
        }
        lines
    }
}

/// The first lines of each side.
fn lines_of(operation: &DiffOp, old: &[&str], new: &[&str]) -> Vec<String> {
    let (old, new) = (&old[operation.old_range()], &new[operation.new_range()]);
    let side = |sign: char, own: &[&str], other: &[&str]| -> Vec<_> {
        let lines = own.iter().take(MOST_LINES).enumerate().map(|(at, line)| {
            format!("{sign} {}", where_it_parts(line, other.get(at).unwrap_or(&"")))
        });
        lines.chain((own.len() > MOST_LINES).then(|| format!("{sign} …"))).collect()
    };
    match operation {
        DiffOp::Equal { .. } => side(' ', old, &[]),
        _ => [side('-', old, new), side('+', new, old)].concat(),
    }
}

/// A text, cut so that its first difference from the `other` is in view.
fn where_it_parts(text: &str, other: &str) -> String {
    let shared = text.chars().zip(other.chars()).take_while(|(a, b)| a == b).count();
    if shared + LEAD < LONGEST_LINE {
        return clipped(text, LONGEST_LINE).into_owned();
    }
    let rest: String = text.chars().skip(shared - LEAD).take(LONGEST_LINE + 1).collect();
    format!("…{}", clipped(&rest, LONGEST_LINE))
}
