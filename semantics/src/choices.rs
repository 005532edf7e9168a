//! The source of a generator's decisions.

use arbitrary::Unstructured;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// Decisions for a generator, taken from a seed or from a fuzzer's bytes.
///
/// Bytes that have run out give zero, the first item and `false` for ever, so let those be the
/// simplest choices.
///
/// ```
/// # use coincide_semantics::Choices;
/// let mut choices = Choices::from_seed(7);
/// assert!(choices.below(6) < 6);
///
/// let mut exhausted = Choices::from_bytes(&[]);
/// assert_eq!(*exhausted.pick(&["x", "y"]), "x");
/// assert_eq!((exhausted.integer(), exhausted.chance(1, 2)), (0, false));
/// ```
pub struct Choices<'a>(Source<'a>);

enum Source<'a> {
    Seeded(SplitMix64),
    Bytes(Unstructured<'a>),
}

impl<'a> Choices<'a> {
    /// Pseudo-random choices, the same on every platform.
    #[inline]
    pub fn from_seed(seed: u64) -> Self {
        Self(Source::Seeded(SplitMix64::seed_from_u64(seed)))
    }

    /// Choices read from bytes, so that a small change to the bytes is a small change of mind.
    pub fn from_bytes(bytes: &'a [u8]) -> Self {
        Self(Source::Bytes(Unstructured::new(bytes)))
    }

    /// A number in `0..bound`, or 0 if `bound` is 0.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        match &mut self.0 {
            Source::Seeded(random) => {
                ((u128::from(random.next_u64()) * bound as u128) >> u64::BITS) as usize
            }
            Source::Bytes(bytes) => index_from(bytes, bound),
        }
    }

    /// Any 64 bits.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        match &mut self.0 {
            Source::Seeded(random) => random.next_u64(),
            Source::Bytes(bytes) => bytes.arbitrary().unwrap_or(0),
        }
    }

    /// True `times` times in `out_of`.
    #[inline]
    pub fn chance(&mut self, times: usize, out_of: usize) -> bool {
        self.below(out_of) + times >= out_of
    }

    /// One of `items`.
    ///
    /// # Panics
    /// If there are none.
    #[inline]
    pub fn pick<'t, T>(&mut self, items: &'t [T]) -> &'t T {
        &items[self.below(items.len())]
    }

    /// An integer: mostly small, sometimes negative, large or next to a power of two.
    pub fn integer(&mut self) -> i64 {
        match self.below(16) {
            0..=6 => self.below(4) as i64,
            7..=12 => self.below(19) as i64 - 9,
            13 | 14 => self.boundary(),
            _ => self.wide(),
        }
    }

    /// An integer of any magnitude. Half use all 64 bits, where sums and differences overflow.
    #[doc(hidden)]
    #[inline]
    pub fn wide(&mut self) -> i64 {
        self.bits() as i64 >> self.below(128).saturating_sub(64)
    }

    /// An integer at the edge of some integer type, or next to another power of two.
    #[doc(hidden)]
    pub fn boundary(&mut self) -> i64 {
        let exponent = match self.below(4) {
            0 => self.below(64),
            _ => *self.pick(&[7, 8, 15, 16, 30, 31, 31, 32, 53, 62, 63, 63]),
        };
        let power = 1_i64 << exponent;
        let edge = if self.chance(1, 3) { power.wrapping_neg() } else { power };
        edge.wrapping_add(*self.pick(&[0, -1, -1, 1]))
    }

    #[doc(hidden)]
    pub fn bytes_left(&self) -> usize {
        if let Source::Bytes(bytes) = &self.0 { bytes.len() } else { 0 }
    }

    /// Whether the bytes have run out, so that a generator should finish as simply as it can.
    #[inline]
    pub fn is_exhausted(&self) -> bool {
        matches!(&self.0, Source::Bytes(bytes) if bytes.is_empty())
    }
}

#[inline(never)]
fn index_from(bytes: &mut Unstructured<'_>, bound: usize) -> usize {
    bytes.choose_index(bound).unwrap_or(0)
}
