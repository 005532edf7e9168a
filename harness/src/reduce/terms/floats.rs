//! The passes that shrink floats.

use coincide_semantics::grammar::Form;
use coincide_semantics::term::{Float, Node};

use super::atoms::set;
use super::shrinker::Shrinker;

impl Shrinker<'_, '_> {
    /// Tries numbers with fewer digits, and then lesser ones with as many.
    pub(super) fn shorten_floats(&mut self) -> bool {
        self.atom_groups().into_iter().any(|places| {
            let (&Node::Float(value), Form::Float(width)) =
                (self.best.node(places[0]), self.best.form(places[0]))
            else {
                return false;
            };
            let value = value.get();
            let signed = simpler(value.abs()).into_iter().map(|each| each.copysign(value));
            let mut candidates = [value.abs()].into_iter().chain(signed);
            candidates.any(|each| self.attempt(set(&places, &Node::Float(width.nearest(each)))))
        })
    }

    /// A subterm may matter only for giving an infinity, a NaN or the other zero.
    pub(super) fn replace_with_special_floats(&mut self) -> bool {
        const SPECIAL: [f64; 4] = [-0.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
        (0..self.best.len()).any(|at| {
            let mut leaves = self.best.leaves(at).into_iter();
            let literal = leaves.find(|edit| matches!(edit[0].nodes.last(), Some(Node::Float(_))));
            literal.is_some_and(|mut edit| {
                SPECIAL.into_iter().any(|value| {
                    edit[0].nodes.pop();
                    edit[0].nodes.push(Node::Float(Float::new(value)));
                    self.attempt(edit.clone())
                })
            })
        })
    }
}

/// Candidates for a magnitude, the simplest first.
fn simpler(value: f64) -> Vec<f64> {
    let text = format!("{value:e}");
    let parts = text.split_once('e').and_then(|(digits, exponent)| {
        Some((digits.replace('.', ""), exponent.parse::<i32>().ok()?))
    });
    let Some((digits, exponent)) = parts else {
        return vec![2.0, 1e10, 1e38, 1e308, f32::MAX.into(), f64::MAX, f64::INFINITY];
    };
    let number = |digits: u64, scale: i32| format!("{digits}e{scale}").parse().unwrap_or(0.0);
    // The steps halve, so that repeats of this pass home in on a limit.
    let steps = std::iter::successors(Some(exponent), |step| Some(step / 2));
    let powers = steps.take_while(|&step| step != 0).map(|step| number(1, exponent - step));
    let roundings = (1..=digits.len()).flat_map(|length| {
        let kept = digits[..length].parse().unwrap_or(0);
        let scale = exponent + 1 - length as i32;
        let lowest = if length == 1 { 1 } else { kept };
        (lowest..=kept + 1).map(move |digits| number(digits, scale))
    });
    let below = [number(9, exponent - 1), value.trunc(), value.ceil(), 0.5];
    powers.chain(roundings).chain(below).collect()
}
