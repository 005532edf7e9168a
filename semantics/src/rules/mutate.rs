//! Random changes to a derivation.

use super::derivation::{Derivation, Name};
use super::generate::{Generator, Room};
use super::mend::Mender;
use super::sites::Sites;
use super::weighed::Rules;
use crate::Choices;

impl Rules {
    /// `program` with one part made anew, or taken from the `donor`, or with one statement more or
    /// less. None if that would make it larger than `size`.
    pub fn mutated(
        &self,
        program: &Derivation,
        donor: &Derivation,
        size: usize,
        choices: &mut Choices,
    ) -> Option<Derivation> {
        let sites = Sites::new(self, program);
        let at = 1 + choices.below(sites.count() - 1);
        let site = *sites.all.get(at)?;
        let of = if site.is_an_item { self.item_type(&sites, at)? } else { sites.type_at(at)? };

        let new = if choices.chance(1, 3) {
            let parts: Vec<_> =
                donor.all().filter(|part| self.file.type_of(part) == Some(of)).collect();
            (*parts.get(choices.below(parts.len()))?).clone()
        } else {
            let mut generator = Generator::new(self, choices, size);
            generator.fresh =
                program.names().map(|name| Name(name.0 + 1)).fold(generator.fresh, Name::max);
            let aim = *choices.pick(if site.is_an_item { &[8, 20, 40] } else { &[1, 3, 7] });
            generator.derive(&of, &sites.scope_at(at)?, Room { aim, most: 2 * aim + 8 })?
        };
        let old = site.used.clone();
        let replacement = match choices.below(if site.is_an_item { 6 } else { 1 }) {
            0 => vec![new],
            1 => Vec::new(),
            2 | 3 => vec![new, old],
            _ => vec![old, new],
        };
        let mended = Mender::new(self)
            .finding_other_names()
            .program(&sites.copy_of(0, &[(at, replacement)]))?;
        (mended.size() <= size).then_some(mended)
    }

    /// The type of the block that an item is in. Its own may be `show`.
    fn item_type(&self, sites: &Sites, at: usize) -> Option<super::types::Type> {
        let (parent, hole) = sites.all[at].parent?;
        let around = sites.all[parent].used;
        self.file.rule_of(around).holes[hole].of.filled(&around.binding)
    }
}
