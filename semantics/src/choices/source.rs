//! The source of a generator's decisions.

use std::ops::{Bound, RangeBounds};

use arbitrary::Unstructured;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::Integers;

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
pub struct Choices<'a> {
    source: Source<'a>,
}

enum Source<'a> {
    Seeded(SplitMix64),
    Bytes(Unstructured<'a>),
    Tape(Box<Tape>),
}

/// Choices that are written down, so that they can be made again with a few changed.
struct Tape {
    values: Vec<u64>,
    taken: usize,
    /// After the values come this many of the simplest choices, and then random ones, since the
    /// simplest may not be the one that ends a recursion.
    zeros: usize,
    random: SplitMix64,
}

impl Tape {
    /// `scale` turns random bits into a value that is at most `most`.
    #[inline(never)]
    fn next(&mut self, most: u64, scale: impl FnOnce(u64) -> u64) -> u64 {
        if self.taken == self.values.len() {
            if self.zeros > 0 {
                self.zeros -= 1;
                self.values.push(0);
            } else {
                self.values.push(scale(self.random.next_u64()));
            }
        }

        self.taken += 1;
        let value = &mut self.values[self.taken - 1];
        *value = most.min(*value);
        *value
    }
}

impl<'a> Choices<'a> {
    /// Pseudo-random choices, the same on every platform.
    #[inline]
    pub fn from_seed(seed: u64) -> Self {
        Self { source: Source::Seeded(SplitMix64::seed_from_u64(seed)) }
    }

    /// Choices read from bytes, so that a small change to the bytes is a small change of mind.
    pub fn from_bytes(bytes: &'a [u8]) -> Self {
        Self { source: Source::Bytes(Unstructured::new(bytes)) }
    }

    /// The choices of `from_seed`, but written down.
    #[doc(hidden)]
    pub fn recording(seed: u64) -> Self {
        let random = SplitMix64::seed_from_u64(seed);
        Self {
            source: Source::Tape(Box::new(Tape { values: Vec::new(), taken: 0, zeros: 0, random })),
        }
    }

    /// Makes these choices again, and then simple ones.
    #[doc(hidden)]
    pub fn replaying(values: Vec<u64>) -> Self {
        let zeros = values.len() + 64;
        let random = SplitMix64::seed_from_u64(0);
        Self { source: Source::Tape(Box::new(Tape { values, taken: 0, zeros, random })) }
    }

    /// The choices so far, if they were written down.
    #[doc(hidden)]
    pub fn recorded(&self) -> &[u64] {
        if let Source::Tape(tape) = &self.source { &tape.values[..tape.taken] } else { &[] }
    }

    /// A number in `0..bound`, or 0 if `bound` is 0.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        match &mut self.source {
            Source::Seeded(random) => scaled(random.next_u64(), bound),
            Source::Bytes(bytes) => index_from(bytes, bound),
            Source::Tape(tape) => {
                let most = bound.saturating_sub(1) as u64;
                tape.next(most, |bits| scaled(bits, bound) as u64) as usize
            }
        }
    }

    /// Any 64 bits.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        match &mut self.source {
            Source::Seeded(random) => random.next_u64(),
            Source::Bytes(bytes) => bytes.arbitrary().unwrap_or(0),
            Source::Tape(tape) => tape.next(u64::MAX, |bits| bits),
        }
    }

    /// Two fractions of 2^32 from one draw. From bytes, they have only 16 and 8 bits of precision.
    #[doc(hidden)]
    #[inline]
    pub fn fractions(&mut self) -> [u32; 2] {
        if let Source::Bytes(bytes) = &mut self.source {
            return [index_from(bytes, 1 << 16) << 16, index_from(bytes, 1 << 8) << 24]
                .map(|fraction| fraction as u32);
        }
        let bits = self.bits();
        [(bits >> 32) as u32, bits as u32]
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

    /// One of `options`, each as often as the weight before it says.
    ///
    /// # Panics
    /// If there are none.
    #[inline(always)]
    pub fn weighted<T: Copy, const N: usize>(&mut self, options: [(usize, T); N]) -> T {
        let draw = self.below(options.iter().map(|(weight, _)| weight).sum());
        // Counting the options passed needs no branch, and a branch on a random draw is slow.
        let (mut end, mut passed) = (0, 0);
        for (weight, _) in &options[..N - 1] {
            end += weight;
            passed += usize::from(end <= draw);
        }
        options[passed].1
    }

    /// One of `options`, for any number of them and of any type. A weight of 0 leaves one out.
    ///
    /// # Panics
    /// If all weights are 0.
    pub fn pick_weighted<'t, T>(&mut self, options: &'t [(usize, T)]) -> &'t T {
        let mut draw = self.below(options.iter().map(|(weight, _)| weight).sum());
        for (weight, option) in options {
            if draw < *weight {
                return option;
            }
            draw -= weight;
        }
        panic!("some option has a weight")
    }

    /// An integer in a range, such as `1..10` or `-3..=3`. The simplest choice is its start.
    ///
    /// # Panics
    /// If it is empty, has no start or no end, or goes past `i128`.
    pub fn range<T: Copy + TryInto<i128> + TryFrom<i128>>(
        &mut self,
        range: impl RangeBounds<T>,
    ) -> T {
        let end = |end: Bound<&T>, inward: i128| match end {
            Bound::Included(end) => (*end).try_into().ok(),
            Bound::Excluded(end) => (*end).try_into().ok()?.checked_add(inward),
            Bound::Unbounded => None,
        };
        let value = match (end(range.start_bound(), 1), end(range.end_bound(), -1)) {
            (Some(least), Some(greatest)) if least <= greatest => {
                self.between(least, greatest).try_into().ok()
            }
            _ => None,
        };
        value.expect("a range has two ends, and is not empty")
    }

    #[inline]
    fn between(&mut self, least: i128, greatest: i128) -> i128 {
        let count = greatest.abs_diff(least).saturating_add(1);
        let offset = match usize::try_from(count) {
            Ok(count) => self.below(count) as u128,
            Err(_) => {
                let low = u128::from(self.bits());
                let high = u128::from(self.bits());
                (high << 64 | low) % count
            }
        };
        least.wrapping_add_unsigned(offset)
    }

    /// An integer: mostly small, sometimes negative, large or next to a power of two.
    pub fn integer(&mut self) -> i64 {
        Integers::mostly_small(self).draw(self)
    }

    #[doc(hidden)]
    pub fn bytes_left(&self) -> usize {
        if let Source::Bytes(bytes) = &self.source { bytes.len() } else { 0 }
    }

    /// Whether the bytes have run out, so that a generator should finish as simply as it can.
    #[inline]
    pub fn is_exhausted(&self) -> bool {
        matches!(&self.source, Source::Bytes(bytes) if bytes.is_empty())
    }
}

#[inline(never)]
fn index_from(bytes: &mut Unstructured<'_>, bound: usize) -> usize {
    bytes.choose_index(bound).unwrap_or(0)
}

/// That fraction of `bound`, where `fraction` is out of 2^64.
#[inline]
fn scaled(fraction: u64, bound: usize) -> usize {
    ((u128::from(fraction) * bound as u128) >> u64::BITS) as usize
}
