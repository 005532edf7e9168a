//! What every part of a campaign works with: the lineup, the settings, the clock and the stored witnesses.

use std::time::Duration;

use coincide_semantics::Language;

use super::stored::Store;
use crate::base::{Budget, Deadline, Settings, Watcher};
use crate::execute::Lineup;
use crate::triage::{Findings, Witness};

pub struct Campaign<'a> {
    pub lineup: &'a Lineup<'a>,
    pub settings: &'a Settings,
    /// The language without what the user has left out of generated inputs.
    pub(super) steered: &'a Language,
    pub(super) watcher: &'a Watcher<'a>,
    pub(super) store: Option<Store>,
}

impl<'a> Campaign<'a> {
    /// The least time for shrinking, where the search's budget sets it.
    pub(super) const LEAST_SHRINK_TIME: Duration = Duration::from_secs(10);

    pub fn new(lineup: &'a Lineup<'a>, settings: &'a Settings, watcher: &'a Watcher<'a>) -> Self {
        let store = || settings.witnesses.as_ref().map(|root| Store::new(root, lineup.language));
        // The watchdog saves an input that ends the process.
        if let Some(store) = store() {
            let saver = &lineup.scene.saver;
            saver.get_or_init(|| Box::new(move |fatal| store.save(fatal.artifact, fatal.input)));
        }
        Self { lineup, settings, steered: lineup.language, watcher, store: store() }
    }

    #[must_use]
    pub fn steered(self, steered: &'a Language) -> Self {
        Self { steered, ..self }
    }

    /// Whether any failure will do, so that none need be told from another by a pattern.
    pub(super) fn wants_one_witness(&self) -> bool {
        self.settings.fail_fast && self.settings.known.is_empty()
    }

    pub(super) fn no_findings(&self, claim: usize) -> Findings {
        Findings::new(&self.lineup.claims[claim].statement.artifacts, &self.settings.known)
    }

    /// None where no clock limits the search either, so that the run stays reproducible.
    fn shrink_time(&self) -> Option<Duration> {
        let search_time = self.settings.budget.time();
        let usual = search_time.or(self.lineup.has_outside().then_some(Budget::DEFAULT_TIME));
        // Programs from rules are large, and find many causes.
        let least = Self::LEAST_SHRINK_TIME * if self.steered.rules().is_some() { 6 } else { 1 };
        self.settings.shrink_time.or(usual.map(|time| time.max(least)))
    }

    pub(super) fn shrinking_deadline(&self, spent: Duration) -> Deadline {
        Deadline::after(self.shrink_time().map(|time| time.saturating_sub(spent)))
    }

    /// The end of `time` from now, if there are outside executors. Other runs are limited by their
    /// effort alone, so that they stay reproducible.
    pub(super) fn outside_deadline(&self, time: Duration) -> Deadline {
        Deadline::after(self.lineup.has_outside().then_some(time))
    }

    /// Removes the file of a witness that is not to be reported.
    pub(super) fn discard(&self, witness: &mut Witness) {
        if let Some(store) = &self.store {
            store.discard(witness.file.take());
        }
    }

    /// Puts a witness on disk, if it makes its claim fail.
    pub(super) fn keep(&self, claim: usize, witness: &mut Witness) {
        let claim = &self.lineup.claims[claim].statement;
        if let Some(store) = &self.store
            && witness.divergence.is_failure(claim.expects)
        {
            store.keep(&claim.name, witness);
        }
    }
}
