//! Finds the integers that can stand in the place of one in a witness.

use coincide_semantics::pattern::Piece;
use num_bigint::BigInt;
use num_traits::Signed;

/// No range is followed past integers with this many bits.
const MOST_BITS: u64 = 130;

/// How far the failing integers go in one direction.
enum Reach {
    NoFurther,
    To(BigInt),
    WithoutEnd,
}

impl Reach {
    /// The end of a range, where None is no end.
    fn end(self, start: &BigInt) -> Option<BigInt> {
        match self {
            Self::NoFurther => Some(start.clone()),
            Self::To(end) => Some(end),
            Self::WithoutEnd => None,
        }
    }
}

/// The condition that describes the integers that fail, or None if only `value` does. Shrinking
/// has left `value` as near to zero as it can be, so a range starts there, unless it is -1, 0 or 1.
/// `fails` gives None where that is unclear, as for a number that the grammar doesn't allow.
pub fn condition(value: &BigInt, mut fails: impl FnMut(BigInt) -> Option<bool>) -> Option<Piece> {
    let sign = if value.is_negative() { -1 } else { 1 };
    let start = value.abs();
    let outward = reach(&start, sign, &mut fails);
    let inward =
        if value.bits() <= 1 { reach(&start, -sign, &mut fails) } else { Reach::NoFurther };
    match (outward, inward) {
        (Reach::NoFurther, Reach::NoFurther) => None,
        (Reach::WithoutEnd, Reach::WithoutEnd) if value.bits() == 1 => {
            Some(Piece::Unlike(BigInt::ZERO))
        }
        (outward, inward) if sign > 0 => {
            Some(Piece::Between(inward.end(value), outward.end(value)))
        }
        (outward, inward) => Some(Piece::Between(outward.end(value), inward.end(value))),
    }
}

/// Follows the integers with this sign, from the magnitude `start` up.
fn reach(start: &BigInt, sign: i32, fails: &mut impl FnMut(BigInt) -> Option<bool>) -> Reach {
    let mut fails = |magnitude: BigInt| fails(magnitude * sign);
    let base = start.clone().max(BigInt::from(1));
    // Odd and even ones, of several sizes.
    let far = [&base * 2 + 3, &base * 4, &base * 37 + 6, &base * 1024];
    let clear: Vec<bool> = far.into_iter().filter_map(&mut fails).collect();
    let failed = clear.iter().filter(|&&has_failed| has_failed).count();
    if failed > 0 && 2 * failed >= clear.len() {
        return Reach::WithoutEnd;
    }

    // Steps double until one goes too far, and then halve.
    let mut last = start.clone();
    let mut step = BigInt::from(1);
    while step.bits() < MOST_BITS && fails(&last + &step) == Some(true) {
        last += &step;
        step *= 2;
    }
    while step.bits() > 1 {
        step /= 2;
        if fails(&last + &step) == Some(true) {
            last += &step;
        }
    }
    if last > *start { Reach::To(last * sign) } else { Reach::NoFurther }
}
