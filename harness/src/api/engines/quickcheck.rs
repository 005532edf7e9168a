//! `Input<T>` and `Case<L>` as the arguments of a quickcheck property.

use coincide_semantics::Choices;
use quickcheck::{Arbitrary, Gen};

use super::sample::{Sample, for_each_sample};
use super::stepwise::Stepwise;

macro_rules! arbitrary {
    ($sample:ty, $bound:path) => {
        impl<T: $bound> Arbitrary for $sample {
            fn arbitrary(source: &mut Gen) -> Self {
                let mut choices = Choices::from_seed(seed(source));
                Self::wrap(Self::generate(&mut choices, Some(source.size())))
            }

            fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
                Box::new(candidates(self))
            }
        }
    };
}
for_each_sample!(arbitrary);

/// Two draws, since a single one is often a boundary value.
fn seed(source: &mut Gen) -> u64 {
    u64::arbitrary(source) ^ u64::arbitrary(source).rotate_left(32)
}

/// quickcheck asks for another candidate only if the last one passed, and otherwise starts anew.
fn candidates<S: Sample>(sample: &S) -> impl Iterator<Item = S> + use<S> {
    let shrinker = Stepwise::new(S::language(), sample.unwrapped().clone());
    std::iter::from_fn(move || {
        let candidate = shrinker.propose()?;
        shrinker.verdict(false);
        Some(S::wrap(candidate))
    })
}
