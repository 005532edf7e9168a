//! The ways in which two outcomes may differ and still agree.

use std::collections::VecDeque;
use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::artifact::Run;
use coincide_semantics::language::claim::{Described, RunTest};
use coincide_semantics::term::Node;

use super::numbers::{Number, Piece, pieces};
use super::printed::Printed;

pub type OutputTest = dyn Fn(&[u8], &[u8]) -> bool + Send + Sync;

#[derive(Clone, Default)]
pub struct Leeway {
    /// Whether two refusals agree if the output of one is the beginning of the other's.
    pub refusals_may_stop_early: bool,
    /// The relative error within which numbers are equal.
    pub tolerance: Option<f64>,
    /// Whether the order of lines doesn't matter.
    pub is_unordered: bool,
    /// The user's own test, for outputs that still differ.
    pub compare: Option<Arc<OutputTest>>,
}

/// How much of the second of two texts the first must match.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Whole,
    Beginning,
}

impl Leeway {
    pub fn checked_tolerance(tolerance: f64) -> Result<f64, String> {
        let is_sound = (0.0..1.0).contains(&tolerance);
        let error = || "a tolerance is a relative error from 0 to below 1, such as 1e-9".into();
        is_sound.then_some(tolerance).ok_or_else(error)
    }

    /// As a claim holds it. None if there is no leeway.
    pub fn test(&self) -> Option<Described<RunTest>> {
        let parts = [
            self.tolerance.map(|tolerance| format!(", with numbers within {tolerance:e}")),
            self.is_unordered.then(|| ", with lines in any order".into()),
            self.compare.as_ref().map(|_| ", or outputs that --compare accepts".into()),
        ];
        let text: String = parts.into_iter().flatten().collect();
        let leeway = self.clone();
        let function = Arc::new(move |a: &Run, b: &Run| leeway.forgives(&a.outcome, &b.outcome));
        (self.refusals_may_stop_early || !text.is_empty()).then_some(Described { text, function })
    }

    fn forgives(&self, a: &Term, b: &Term) -> bool {
        let compare = |a: &[u8], b: &[u8]| self.compare.as_ref().is_some_and(|test| test(a, b));
        match (Printed::of(a), Printed::of(b)) {
            (Some((ending, a)), Some((other_ending, b))) if ending == other_ending => {
                let begins = |a: &Printed, b: &Printed| {
                    a.excess.is_none() && self.texts_match(&a.bytes, &b.bytes, Extent::Beginning)
                };
                let may_stop_early = self.refusals_may_stop_early && ending == ("Failed", None);
                let is_all_known = a.excess == b.excess;
                (may_stop_early && (begins(&a, &b) || begins(&b, &a)))
                    || (is_all_known && self.texts_match(&a.bytes, &b.bytes, Extent::Whole))
                    || (is_all_known && compare(&a.bytes, &b.bytes))
            }
            (None, None) => {
                let text = |term: &Term| format!("{term}\n").into_bytes();
                self.terms_match(a.nodes(), b.nodes())
                    || (self.compare.is_some() && compare(&text(a), &text(b)))
            }
            _ => false,
        }
    }

    /// Two integers of a term must be equal: they are as likely to be a count or a status.
    fn terms_match(&self, a: &[Node], b: &[Node]) -> bool {
        let nodes_match = |(a, b): (&Node, &Node)| match (a, b) {
            (Node::Str(a), Node::Str(b)) => {
                self.texts_match(a.as_bytes(), b.as_bytes(), Extent::Whole)
            }
            (Node::Float(_), _) | (_, Node::Float(_)) if a != b => {
                let numbers = number_of(a).zip(number_of(b)).zip(self.tolerance);
                numbers.is_some_and(|((a, b), tolerance)| a.is_close_to(&b, tolerance))
            }
            // Their text doesn't show whether two functions are alike.
            _ => a == b && *a != Node::FUNCTION,
        };
        a.len() == b.len() && a.iter().zip(b).all(nodes_match)
    }

    fn texts_match(&self, a: &[u8], b: &[u8], extent: Extent) -> bool {
        self.match_in_order(a, b, extent) || (self.is_unordered && self.lines_match(a, b, extent))
    }

    fn match_in_order(&self, a: &[u8], b: &[u8], extent: Extent) -> bool {
        if a == b || (extent == Extent::Beginning && b.starts_with(a)) {
            return true;
        }
        let Some(tolerance) = self.tolerance else { return false };
        let mut theirs = pieces(b);
        let all_match = pieces(a).all(|ours| match (ours, theirs.next()) {
            (Piece::Number(a), Some(Piece::Number(b))) => a.is_close_to(&b, tolerance),
            (ours, theirs) => Some(ours) == theirs,
        });
        all_match && (extent == Extent::Beginning || theirs.next().is_none())
    }

    /// Whether each line of `a` matches one of its own in `b`.
    fn lines_match(&self, a: &[u8], b: &[u8], extent: Extent) -> bool {
        let mut unmatched = VecDeque::from(self.sorted_lines(b));
        // With both sorted, the match is nearly always the first line that is left.
        let all_match = self.sorted_lines(a).into_iter().all(|ours| {
            let is_match = |theirs: &&[u8]| self.match_in_order(ours, theirs, Extent::Whole);
            unmatched.iter().position(is_match).and_then(|at| unmatched.remove(at)).is_some()
        });
        all_match && (extent == Extent::Beginning || unmatched.is_empty())
    }

    fn sorted_lines<'a>(&self, text: &'a [u8]) -> Vec<&'a [u8]> {
        let lines = text.split_inclusive(|&byte| byte == b'\n');
        let mut lines: Vec<_> =
            lines.map(|line| line.strip_suffix(b"\n").unwrap_or(line)).collect();
        if self.tolerance.is_some() {
            // By the words first, so that a small error moves a line only among its like.
            lines.sort_by_cached_key(|line| {
                pieces(line).partition::<Vec<_>, _>(|piece| matches!(piece, Piece::Text(_)))
            });
        } else {
            lines.sort_unstable();
        }
        lines
    }
}

fn number_of(node: &Node) -> Option<Number> {
    let text = match node {
        Node::Float(float) => format!("{:e}", float.get()),
        _ => node.to_integer()?.to_string(),
    };
    Number::read(text.as_bytes()).map(|(number, _)| number)
}
