//! How random inputs change as a search goes on.

use coincide_semantics::Choices;
use coincide_semantics::language::Role;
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
    /// The same, far into a search.
    Settled(u64),
}

impl Stage {
    /// The stage of a search's random case.
    #[inline]
    pub fn of(index: u64, seed: u64) -> Self {
        let style = || xxh3_64_with_seed(&(index / 16).to_le_bytes(), !seed);
        match index {
            ..32 => Self::First,
            32..1024 => Self::Early,
            1024..16_384 => Self::Styled(style()),
            _ => Self::Settled(style()),
        }
    }

    pub fn is_late(self) -> bool {
        !matches!(self, Self::First | Self::Early)
    }

    #[inline]
    pub fn style_seed(self) -> Option<u64> {
        if let Self::Styled(seed) | Self::Settled(seed) = self { Some(seed) } else { None }
    }

    /// Whether an input comes from the language's own generator, and not from its grammar.
    #[inline]
    pub fn calls_on(self, generator: Role, choices: &mut Choices) -> bool {
        match (generator, self) {
            (Role::Needed, Self::First) => true,
            (Role::Needed, _) => choices.chance(7, 8),
            (Role::Helpful, Self::First) => choices.style([(3, true), (1, false)]),
            (Role::Helpful, Self::Early | Self::Late) => choices.chance(1, 2),
            // A run of inputs in one style stays together.
            (Role::Helpful, Self::Styled(seed)) => seed.is_multiple_of(2),
            // By now it has shown most of what it can, and the grammar's inputs cost less.
            (Role::Helpful, Self::Settled(seed)) => seed.is_multiple_of(8),
        }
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
