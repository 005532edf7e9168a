//! Puts the shrinker to work on one witness, and decides for it which candidates count.

use std::sync::Arc;
use std::time::Duration;

use coincide_semantics::pattern::Pattern;
use coincide_semantics::{Language, Term};

use super::retest::{Limit, Retester};
use crate::base::Event;
use crate::judge::Divergence;
use crate::reduce::{Test, has_a_simpler_neighbour, restart, shrunk};
use crate::triage::{Signature, Witness};

/// Allowances, in units of `Runner::effort`. Counting effort, not time, keeps runs reproducible.
const PASSES_ALLOWANCE: u64 = 2_000_000_000;
const NEIGHBOURS_ALLOWANCE: u64 = 2_000_000;
/// An outside executor may take any time, so with one the clock limits the neighbours too.
const NEIGHBOURS_TIME: Duration = Duration::from_secs(1);
/// A larger witness is left as the passes leave it.
pub const LARGEST_CLOSING: usize = 200;

/// The shrinking of one witness.
pub struct Shrinking<'s, 'a> {
    retester: &'s mut Retester<'a>,
    language: &'a Language,
    /// The simplest so far.
    witness: &'s mut Witness,
    signature: Signature,
    /// No candidate may match these, or a rare bug would slip into a common one.
    avoided: &'s [Pattern],
    short_fuel: Option<ShortFuel>,
    limit: Limit,
    runs: u64,
}

/// Ample fuel for a near relative of a witness, for the executors that end on it. A candidate that
/// needs more is passed over, or those that loop would use up the allowance.
struct ShortFuel {
    executors: Vec<usize>,
    fuel: u64,
}

impl<'s, 'a> Shrinking<'s, 'a> {
    pub fn new(
        retester: &'s mut Retester<'a>,
        witness: &'s mut Witness,
        avoided: &'s [Pattern],
    ) -> Self {
        Self {
            language: retester.language_for(&witness.input),
            signature: retester.signature_of(witness),
            limit: retester.limit(PASSES_ALLOWANCE, Duration::MAX),
            retester,
            witness,
            avoided,
            short_fuel: None,
            runs: 0,
        }
    }

    fn best(&self) -> Term {
        Term::clone(&self.witness.input)
    }

    /// Runs the greedy passes, and says whether they came to their end.
    pub fn passes(&mut self) -> bool {
        let start = self.best();
        let origin = self.witness.origin;
        shrunk(self.language, self, start, origin);
        self.witness.shrink_runs += std::mem::take(&mut self.runs);
        !self.must_stop()
    }

    /// The witness as the passes would leave it if it could match any pattern.
    pub fn unhindered(retester: &'s mut Retester<'a>, witness: &Witness) -> Witness {
        let mut copy = witness.clone();
        Shrinking::new(retester, &mut copy, &[]).passes();
        copy
    }

    /// Tries the terms two edits away, with the passes after each gain. It says whether the passes
    /// came to their end.
    pub fn neighbours(&mut self) -> bool {
        while self.witness.size <= LARGEST_CLOSING && self.language.editing().is_free() {
            self.limit = self.retester.limit(NEIGHBOURS_ALLOWANCE, NEIGHBOURS_TIME);
            self.short_fuel = self.short_fuel();
            let start = self.best();
            let has_gained = has_a_simpler_neighbour(self.language, self, start);
            self.witness.confirm_runs += std::mem::take(&mut self.runs);

            self.limit = self.retester.limit(PASSES_ALLOWANCE, Duration::MAX);
            self.short_fuel = None;
            if !has_gained {
                break;
            }
            if !self.passes() {
                return false;
            }
        }
        true
    }

    /// Wanders among failing inputs, in search of a way further down.
    pub fn walks(&mut self, limit: Limit) {
        self.limit = limit;
        self.short_fuel = self.short_fuel();
        let start = self.best();
        restart(self.language, self.retester.campaign.steered, self, start);
        self.witness.confirm_runs += std::mem::take(&mut self.runs);
    }

    /// None unless it is much less than the usual fuel.
    fn short_fuel(&self) -> Option<ShortFuel> {
        let lineup = self.retester.campaign.lineup;
        let runs =
            lineup.claims[self.retester.claim].executors.iter().zip(&self.witness.divergence.runs);
        let (executors, spent): (Vec<usize>, Vec<u64>) =
            runs.filter(|(_, run)| !run.ran_out()).map(|(place, run)| (place, run.spent)).unzip();
        let most = spent.into_iter().max().filter(|&most| most > 0)?;
        let fuel = most.saturating_mul(8).saturating_add(200);
        (fuel < lineup.fuel(self.witness.size) / 4).then_some(ShortFuel { executors, fuel })
    }

    fn is_allowed(&self, candidate: &Term) -> bool {
        self.language.can_spell(candidate) || !self.language.can_spell(&self.witness.input)
    }

    fn is_avoided(&self, candidate: &Term) -> bool {
        self.avoided.iter().any(|pattern| pattern.occurs_in(candidate))
    }

    /// Runs a candidate, and gives its divergence if that is like the witness's.
    fn same_failure(&mut self, candidate: &Arc<Term>) -> Option<Divergence> {
        let Retester { tester, claim, .. } = &mut *self.retester;
        if let Some(ShortFuel { executors, fuel }) = &self.short_fuel
            && !tester.end_within(*claim, executors, candidate, *fuel)
        {
            return None;
        }
        let found = tester.test(*claim, candidate)?;
        (self.retester.signature(candidate, &found) == self.signature).then_some(found)
    }

    fn keep_if_simpler(&mut self, found: Witness) {
        if self.language.is_simpler(&found.input, &self.witness.input) {
            let claim = &self.retester.statement().name;
            let size = self.language.size_of(&found.input);
            (self.retester.campaign.watcher)(Event::Shrinking { claim, size });
            self.witness.replace(found);
        }
    }
}

impl Test<Term> for Shrinking<'_, '_> {
    fn is_interesting(&mut self, candidate: &Term) -> bool {
        // Matching takes longer than a run in this process, but not than one outside it.
        let matches_first = self.retester.campaign.lineup.has_outside();
        let nodes = candidate.nodes().len();
        if !self.is_allowed(candidate) || (matches_first && self.is_avoided(candidate)) {
            self.retester.tester.runner.effort += nodes as u64;
            return false;
        }

        self.runs += 1;
        let candidate = Arc::new(candidate.clone());
        let Some(divergence) = self.same_failure(&candidate) else { return false };
        if !matches_first && self.is_avoided(&candidate) {
            self.retester.tester.runner.effort += (self.avoided.len() * nodes) as u64;
            return false;
        }
        self.keep_if_simpler(self.retester.tester.witness(&candidate, divergence));
        true
    }

    fn must_stop(&self) -> bool {
        self.limit.is_reached(self.retester.effort())
    }
}
