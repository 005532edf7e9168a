//! How random inputs change as a search goes on.

use coincide_semantics::Choices;
use xxhash_rust::xxh3::xxh3_64_with_seed;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Early, and made by the language's own generator if it has one.
    First,
    /// Inputs of all sizes, since small ones cost less and show most bugs.
    Early,
    /// Large inputs, which try more at once.
    Late,
    /// Late, and in the style that a seed stands for. A run of inputs in one style is quicker to make.
    Styled(u64),
}

impl Stage {
    /// The stage of a search's random case.
    #[inline]
    pub fn of(index: u64, seed: u64) -> Self {
        match index {
            ..32 => Self::First,
            32..1024 => Self::Early,
            _ => Self::Styled(xxh3_64_with_seed(&(index / 16).to_le_bytes(), !seed)),
        }
    }

    pub fn is_late(self) -> bool {
        matches!(self, Self::Late | Self::Styled(_))
    }

    /// By how much an input exceeds the smallest.
    #[inline]
    pub fn spare_size(self, most: usize, choices: &mut Choices) -> usize {
        if !self.is_late() {
            let edges = [0, 6, 12, 18, 26, (most * 2 / 3).max(40), usize::MAX];
            let band = choices.style([(1, 0), (2, 1), (3, 2), (2, 3), (4, 4), (4, 5)]);
            let (from, until) = (edges[band], edges[band + 1].min(most + 1));
            if from < until {
                return from + choices.below(until - from);
            }
        }
        // Some stay small, since enumeration tries only a few atoms.
        let draws = choices.weighted([(1, 1), (7, 4)]);
        (0..draws).fold(0, |largest, _| choices.below(most + 1).max(largest))
    }
}
