//! The source of a generator's decisions.

use arbitrary::Unstructured;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::integers::Integers;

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
    turns: Turns,
}

/// Places a case in a series, over which each of its first few matters of style takes its values
/// in turn. The values are points of a Kronecker sequence, with a dimension for each matter.
#[derive(Default)]
struct Turns {
    series: u64,
    index: u64,
    strides: &'static [u64],
}

/// The fractional parts of square roots, chosen to be unrelated and far from any simple fraction.
const STRIDES: [u64; 16] = {
    let radicands: [u128; 16] = [2, 13, 7, 19, 21, 29, 3, 11, 31, 41, 43, 53, 57, 58, 69, 71];
    let (mut strides, mut at) = ([0; 16], 0);
    while at < strides.len() {
        strides[at] = ((radicands[at] << 120).isqrt() << 4) as u64;
        at += 1;
    }
    strides
};

enum Source<'a> {
    Seeded(SplitMix64),
    Bytes(Unstructured<'a>),
}

impl<'a> Choices<'a> {
    /// Pseudo-random choices, the same on every platform.
    #[inline]
    pub fn from_seed(seed: u64) -> Self {
        Self { source: Source::Seeded(SplitMix64::seed_from_u64(seed)), turns: Turns::default() }
    }

    /// Makes these the choices of one case in a series, for `style`.
    #[doc(hidden)]
    #[inline]
    #[must_use]
    pub fn in_series(self, series: u64, index: u64) -> Self {
        Self { turns: Turns { series, index, strides: &STRIDES }, ..self }
    }

    /// As `below`, but a few cases in a row of a series cover the range evenly.
    #[inline]
    fn in_turn(&mut self, bound: usize) -> usize {
        let Turns { series, index, strides } = &mut self.turns;
        let Some(stride) = strides.split_off_first() else { return self.below(bound) };
        let start = SplitMix64::seed_from_u64(*series ^ stride).next_u64();
        scaled(start.wrapping_add(stride.wrapping_mul(*index)), bound)
    }

    /// Choices read from bytes, so that a small change to the bytes is a small change of mind.
    pub fn from_bytes(bytes: &'a [u8]) -> Self {
        Self { source: Source::Bytes(Unstructured::new(bytes)), turns: Turns::default() }
    }

    /// A number in `0..bound`, or 0 if `bound` is 0.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        match &mut self.source {
            Source::Seeded(random) => scaled(random.next_u64(), bound),
            Source::Bytes(bytes) => index_from(bytes, bound),
        }
    }

    /// Any 64 bits.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        match &mut self.source {
            Source::Seeded(random) => random.next_u64(),
            Source::Bytes(bytes) => bytes.arbitrary().unwrap_or(0),
        }
    }

    /// Two fractions of 2^32, for the price of one.
    #[doc(hidden)]
    #[inline]
    pub fn fractions(&mut self) -> [u32; 2] {
        match &mut self.source {
            Source::Seeded(random) => {
                let bits = random.next_u64();
                [(bits >> 32) as u32, bits as u32]
            }
            Source::Bytes(bytes) => {
                [index_from(bytes, 1 << 16) << 16, index_from(bytes, 1 << 8) << 24]
                    .map(|fraction| fraction as u32)
            }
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

    /// One of `options`, each as often as the weight before it says.
    #[doc(hidden)]
    #[inline(always)]
    pub fn weighted<T: Copy, const N: usize>(&mut self, options: [(usize, T); N]) -> T {
        by_weight(options, |total| self.below(total))
    }

    /// The same for a matter of style, which is decided once for an input. The cases of a series
    /// take the options in turn.
    #[doc(hidden)]
    #[inline(always)]
    pub fn style<T: Copy, const N: usize>(&mut self, options: [(usize, T); N]) -> T {
        by_weight(options, |total| self.in_turn(total))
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

#[inline]
fn scaled(fraction: u64, bound: usize) -> usize {
    ((u128::from(fraction) * bound as u128) >> u64::BITS) as usize
}

#[inline(always)]
fn by_weight<T: Copy, const N: usize>(
    options: [(usize, T); N],
    below: impl FnOnce(usize) -> usize,
) -> T {
    let draw = below(options.iter().map(|(weight, _)| weight).sum());
    let (mut end, mut passed) = (0, 0);
    for (weight, _) in &options[..N - 1] {
        end += weight;
        passed += usize::from(end <= draw);
    }
    options[passed].1
}
