//! Random floats: mostly short ones, and otherwise those at which arithmetic changes its ways.

use coincide_semantics::Choices;
use coincide_semantics::grammar::FloatType;
use coincide_semantics::term::Float;

const SHORT: [f64; 10] = [0.0, 1.0, 2.0, 0.5, 0.0, 1.0, 3.0, 0.1, 1.5, 10.0];

/// The least subnormal, the least normal, the gap after 1, the last exact integer and the greatest.
fn limits(width: FloatType) -> [f64; 5] {
    match width {
        FloatType::Single => {
            [f32::from_bits(1), f32::MIN_POSITIVE, f32::EPSILON, 2_f32.powi(24), f32::MAX]
                .map(f64::from)
        }
        FloatType::Double => {
            [f64::from_bits(1), f64::MIN_POSITIVE, f64::EPSILON, 2_f64.powi(53), f64::MAX]
        }
    }
}

/// `odd` is how many of 16 floats are not short ones. Some repeat the `last` magnitude, so that two
/// floats can cancel.
pub fn float(width: FloatType, odd: usize, last: &mut Option<f64>, choices: &mut Choices) -> Float {
    let magnitude = match *last {
        Some(last) if choices.chance(1, 4) => last,
        _ if choices.chance(odd, 16) => odd_magnitude(width, choices),
        _ => *choices.pick(&SHORT),
    };
    *last = Some(magnitude);
    width.nearest(if choices.chance(1, 3) { -magnitude } else { magnitude })
}

fn odd_magnitude(width: FloatType, choices: &mut Choices) -> f64 {
    let limits @ [.., last_exact_integer, _] = limits(width);
    match choices.below(10) {
        0 | 1 => f64::INFINITY,
        2 => f64::NAN,
        3 | 4 => *choices.pick(&limits),
        5 => last_exact_integer + *choices.pick(&[-1.0, 2.0]),
        6 => choices.integer() as f64 + *choices.pick(&[0.0, 0.0, 0.5]),
        7 => 10_f64.powi(choices.range(-22..=22)),
        8 => f64::from(choices.range(0..1000)) / 100.0,
        _ if width == FloatType::Single => f32::from_bits(choices.bits() as u32).into(),
        _ => f64::from_bits(choices.bits()),
    }
}
