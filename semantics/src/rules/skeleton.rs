//! The pattern of a shrunk derivation: its rules, each inside those that it is inside.
//!
//! Variables, `show` and the rules that only pass on to another are left out, and so is a constant
//! if nearly any other will do. Neither the order of statements nor the depth of nesting counts.

use super::derivation::{Derivation, Fill};
use super::edits::{Edit, replace};
use super::file::Kind;
use super::sites::Sites;
use crate::pattern::{Pattern, Piece};
use crate::term::Node;

/// How many other constants are tried in the place of one.
const OTHERS_TRIED: usize = 5;

/// Says whether a changed witness still fails in the same way. None if that is unclear.
type Oracle<'o> = &'o mut dyn FnMut(&Derivation) -> Option<bool>;

/// The pieces of the pattern for one rule.
type Skeleton = Vec<Piece>;

/// The pattern for a place that must have a match of each of these somewhere in it.
pub fn each_somewhere(mut parts: Vec<Skeleton>) -> Skeleton {
    let mut seen = Vec::new();
    parts.retain(|part| {
        !seen.contains(part) && {
            seen.push(part.clone());
            true
        }
    });
    let head = match parts.len() {
        0 => Some(Piece::Any),
        1 => None,
        count => Some(Piece::All(count as u32)),
    };
    head.into_iter()
        .chain(parts.into_iter().flat_map(|part| [Piece::Around].into_iter().chain(part)))
        .collect()
}

/// The same for a whole input, in which a pattern matches at any depth as it is.
pub fn whole(parts: Vec<Skeleton>) -> Pattern {
    Pattern(each_somewhere(parts).into_iter().skip_while(|piece| *piece == Piece::Around).collect())
}

impl Sites<'_> {
    pub fn pattern(&self, oracle: Oracle) -> Pattern {
        let parts = self.skeletons(0, false, oracle);
        // With nothing else to blame, it is the `show` or its constant.
        whole(if parts.is_empty() { self.skeletons(0, true, oracle) } else { parts })
    }

    /// The skeleton of a site or, if its own rule is left out, those of the sites in it.
    fn skeletons(&self, at: usize, keeps_shows: bool, oracle: Oracle) -> Vec<Skeleton> {
        let file = &*self.rules.file;
        let used = self.all[at].used;
        let rule = file.rule_of(used);
        let mut holes = Vec::new();
        for (position, fill) in used.fills.iter().enumerate() {
            let inner: Vec<_> = self.in_hole(at, position).collect();
            holes.push(match fill {
                Fill::Number(number) if self.needs_its_number(at, position, *number, oracle) => {
                    Err(*number)
                }
                _ => Ok(inner
                    .into_iter()
                    .flat_map(|child| self.skeletons(child, keeps_shows, oracle))
                    .collect::<Vec<_>>()),
            });
        }

        let is_left_out = at == 0
            || used.rule == file.variable_rule()
            || rule.is_unit()
            || rule.spellings.usual.is_empty()
            || (rule.result == file.show && !keeps_shows)
            || (rule.is_constant()
                && !file.is_statement(&rule.result)
                && holes.iter().all(Result::is_ok)
                && !self.needs_its_constant(at, oracle));
        if is_left_out {
            return holes.into_iter().flatten().flatten().collect();
        }
        let mut pieces =
            vec![Piece::Node(Node::Record(rule.shape, 1 + holes.len() as u32)), Piece::Any];
        for hole in holes {
            pieces.extend(
                hole.map_or_else(|number| vec![Piece::Node(Node::Int(number))], each_somewhere),
            );
        }
        vec![pieces]
    }

    /// Whether each edit still fails, for those where that is clear.
    fn verdicts<'s>(&'s self, edits: Vec<Edit>, oracle: Oracle<'s>) -> impl Iterator<Item = bool> {
        let step = edits.len().div_ceil(OTHERS_TRIED).max(1);
        edits.into_iter().step_by(step).filter_map(move |edit| oracle(&self.edited(&edit)?))
    }

    fn needs_its_number(&self, at: usize, hole: usize, number: i64, oracle: Oracle) -> bool {
        let Kind::Range(least, most) = self.rules.file.rule_of(self.all[at].used).holes[hole].kind
        else {
            return false;
        };
        let mut others = vec![number.saturating_add(1), number.saturating_sub(1), most, least];
        others.retain(|other| *other != number && (least..=most).contains(other));
        let edits =
            others.into_iter().map(|other| self.with_atom(at, hole, Fill::Number(other))).collect();
        let mut verdicts = self.verdicts(edits, oracle).peekable();
        verdicts.peek().is_some() && verdicts.all(|fails| !fails)
    }

    /// A constant is needed unless nearly any other will do. A pattern without it would cover the
    /// bugs of all the others, which may be operators or whole calls.
    fn needs_its_constant(&self, at: usize, oracle: Oracle) -> bool {
        let file = &*self.rules.file;
        let used = self.all[at].used;
        // An operand with numbers in it has been tried with other numbers.
        let is_open = |of: &_| used.fills.is_empty() || !file.is_value(of);
        let Some(of) = self.type_at(at).filter(is_open) else { return false };
        let others = self.constants(&of).into_iter().filter(|other| other.rule != used.rule);
        let verdicts =
            self.verdicts(others.map(|other| replace(at, vec![other])).collect(), oracle);
        let (failed, passed): (Vec<_>, Vec<_>) = verdicts.partition(|fails| *fails);
        4 * passed.len() > failed.len() || (failed.is_empty() && !file.is_value(&of))
    }
}
