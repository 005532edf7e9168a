//! Each input leaves some productions out and favours others (swarm testing), since a bug often
//! needs one feature many times and another not at all.

use coincide_semantics::Choices;

/// How one input departs from the declared weights.
#[derive(Clone, Copy)]
pub struct Swarm {
    /// Of every 8 productions, how many are left out. With None, all keep their proportions.
    omitted: Option<usize>,
    /// Whether large subterms nearly all have one production, which then nests deeply.
    pub has_trunk: bool,
    /// Whether last fields have weights of their own, so that left and right differ throughout.
    pub is_sided: bool,
    /// The size of the input, which says how rare a constant must be to occur only a few times.
    size: u64,
}

/// The factor for a production that is neither favoured nor left out.
pub const USUAL: u64 = 256;

impl Swarm {
    pub fn any(size: usize, choices: &mut Choices) -> Self {
        let omitted =
            choices.weighted([(1, None), (1, Some(0)), (2, Some(2)), (2, Some(3)), (2, Some(4))]);
        Self {
            omitted,
            has_trunk: choices.weighted([(3, false), (1, true)]),
            is_sided: choices.weighted([(1, false), (1, true)]),
            size: size.max(8) as u64,
        }
    }

    /// What a production's declared weight is multiplied by.
    #[inline]
    pub fn factor(self, is_constant: bool, choices: &mut Choices) -> u64 {
        // One constant, such as an error, may hide all the rest, while a bug needs many of another.
        if is_constant {
            let few = (USUAL * 10).div_ceil(self.size);
            return choices.weighted([(3, USUAL), (4, 0), (4, few), (2, few / 3), (2, 4 * USUAL)]);
        }
        let Some(omitted) = self.omitted else { return USUAL };

        // One draw decides both whether it is used and how much it is favoured.
        let draw = choices.below(32);
        let is_used = draw / 4 + omitted < 8;
        let favour = [1, 1, 2, 6][draw % 4];
        USUAL * u64::from(is_used) * favour
    }
}
