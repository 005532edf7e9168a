//! The smallest witness so far of each kind of divergence from one claim.

use std::collections::BTreeMap;
use std::path::PathBuf;

use coincide_semantics::Term;
use coincide_semantics::grammar::Grammar;

use crate::judge::{Divergence, Kind};
use crate::shrink::Rank;

#[derive(Clone, Debug)]
pub struct Witness {
    pub input: Term,
    pub size: usize,
    pub divergence: Divergence,
    pub shrink_runs: u64,
    pub confirm_runs: u64,
    /// Whether every smaller input over the standard pools was tried.
    pub minimal: bool,
    pub file: Option<PathBuf>,
}

#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub by_kind: BTreeMap<Kind, Witness>,
    /// Whether there were kinds past the limit.
    pub overflowed: bool,
}

impl Findings {
    /// A program may answer with ever new constructors, and each kind costs a shrink.
    pub const MAX_KINDS: usize = 50;

    /// Keeps `input` if it is the first or the best of its kind.
    pub fn offer(
        &mut self,
        grammar: &Grammar,
        input: &Term,
        size: usize,
        divergence: Divergence,
    ) -> Option<&mut Witness> {
        let is_full = self.by_kind.len() >= Self::MAX_KINDS;
        let mut witness = match self.by_kind.get(&divergence.kind) {
            Some(best) if size > best.size => return None,
            Some(best)
                if size == best.size
                    && Rank::of(grammar, input) >= Rank::of(grammar, &best.input) =>
            {
                return None;
            }
            Some(_) => self.by_kind.remove(&divergence.kind)?,
            None if is_full && !divergence.is_crash() => {
                self.overflowed = true;
                return None;
            }
            None => Witness {
                input: Term::blank(),
                size,
                divergence: divergence.clone(),
                shrink_runs: 0,
                confirm_runs: 0,
                minimal: false,
                file: None,
            },
        };
        (witness.input, witness.size, witness.divergence) = (input.clone(), size, divergence);
        Some(self.by_kind.entry(witness.divergence.kind.clone()).or_insert(witness))
    }

    /// The witnesses, smallest first.
    pub fn sorted(&self, grammar: &Grammar) -> Vec<&Witness> {
        let mut witnesses: Vec<_> = self.by_kind.values().collect();
        witnesses.sort_by_cached_key(|witness| Rank::of(grammar, &witness.input));
        witnesses
    }
}
