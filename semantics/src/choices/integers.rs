//! Random integers, for generators.

use std::hint::select_unpredictable;

use crate::Choices;

/// Draws the integers of one input. They have a style in common, since an overflow needs large
/// values that meet, and a loop or an index needs every value small.
///
/// ```
/// # use coincide_semantics::{Choices, Integers};
/// let mut choices = Choices::from_seed(7);
/// let mut integers = Integers::any(&mut choices).only_small();
/// assert!(integers.draw(&mut choices).abs() < 10);
/// ```
#[derive(Clone, Copy)]
pub struct Integers {
    small: Small,
    /// Of 16 integers, how many are not small.
    large: usize,
    /// The width in bits of the machine type whose limits this input tries.
    width: u32,
    /// The latest large integer, which a later one may repeat or negate.
    last: i64,
}

/// The small integers: this many from the start of a sequence.
#[derive(Clone, Copy)]
enum Small {
    /// 0, 1, 2, …
    Natural(usize),
    /// 0, -1, 1, -2, …
    Signed(usize),
}

/// The widths of machine types, each after its weight.
const WIDTHS: [(usize, u32); 4] = [(7, 64), (4, 32), (2, 16), (3, 8)];

/// A sign for a power of two, and what to add to it.
const NEIGHBOURS: [(i64, i64); 8] =
    [(1, 0), (1, -1), (1, -1), (1, 1), (-1, 0), (-1, 0), (-1, -1), (-1, 1)];

impl Integers {
    /// 0, 1 and 2.
    pub const TINY: Self = Self { small: Small::Natural(3), large: 0, width: 64, last: 0 };
    /// From -2 to 2.
    pub const NEAR_ZERO: Self = Self { small: Small::Signed(5), ..Self::TINY };

    /// A style for a new input: all small, or partly at the limits of some machine type.
    pub fn any(choices: &mut Choices) -> Self {
        use Small::{Natural, Signed};
        Self {
            large: choices.weighted([(5, 0), (2, 2), (2, 4), (3, 8), (4, 14)]),
            width: choices.weighted(WIDTHS),
            small: *choices.pick(&[Natural(3), Signed(5), Natural(10), Signed(19)]),
            last: 0,
        }
    }

    pub(super) fn mostly_small(choices: &mut Choices) -> Self {
        let small = *choices.pick(&[Small::Natural(4), Small::Signed(19)]);
        Self { small, large: 4, width: choices.weighted(WIDTHS), last: 0 }
    }

    /// The same style, without any integer of two digits or more.
    #[must_use]
    pub fn only_small(self) -> Self {
        Self { large: 0, ..self }
    }

    #[doc(hidden)]
    pub fn are_all_small(&self) -> bool {
        self.large == 0
    }

    /// Keeps one input from depending on the last.
    #[doc(hidden)]
    pub fn forget(&mut self) {
        self.last = 0;
    }

    /// The next integer.
    #[inline]
    pub fn draw(&mut self, choices: &mut Choices) -> i64 {
        let small = match self.small {
            Small::Natural(count) => choices.below(count) as i64,
            Small::Signed(count) => {
                let index = choices.below(count) as i64;
                (index >> 1) ^ -(index & 1)
            }
        };
        if self.large == 0 { small } else { self.perhaps_large(small, choices) }
    }

    /// Every candidate is worked out, which is quicker than a branch on a random choice.
    #[inline]
    fn perhaps_large(&mut self, small: i64, choices: &mut Choices) -> i64 {
        let [is_large, kind, exponent, neighbour] =
            (choices.bits() as u32).to_le_bytes().map(usize::from);
        let bits = choices.bits() as i64;
        let exponent = exponent as u32;
        let (sign, offset) = NEIGHBOURS[neighbour % 8];
        let near = |exponent: u32| (1_i64 << exponent).wrapping_mul(sign).wrapping_add(offset);

        // One limit in four is that of the unsigned type.
        let limit = near((self.width - u32::from(exponent < 192)).min(63));
        let within = bits >> (64 - self.width);
        let edge = near(exponent % 64);
        let any = bits >> (exponent % 64);
        // Equal and opposite values hardly ever meet by chance.
        let echo = self.last.wrapping_mul(sign);
        let large = [limit, limit, limit, within, within, edge, any, echo][kind % 8];

        let is_large = is_large / 16 + self.large >= 16;
        self.last = select_unpredictable(is_large, large, self.last);
        select_unpredictable(is_large, large, small)
    }
}
