//! Runs a draft to its end: fills each hole that the run needs, and goes back on what fails.

use coincide_semantics::artifact::probe::{Influence, Part, Pause};

use super::composer::{Composer, Detached};
use super::weights::HoleUse;
use crate::edit::any_of;
use crate::edit::draft::Slot;

/// After a part has been blamed for this many failures, the fault is taken to lie further out.
const MOST_TIMES_BLAMED: usize = 8;

/// Why an attempt came to nothing.
pub enum AttemptError {
    /// Another attempt may do better.
    Failed,
    /// No other attempt will do better.
    Exhausted,
}

impl Composer<'_, '_> {
    /// Only what is not yet settled may change. The more room the `site` has, the longer it tries.
    pub(super) fn attempt(&mut self, site: Part) -> Result<Influence, AttemptError> {
        let mut retries = 3 + 3 * self.draft[site].room;
        loop {
            match self.probe.resume() {
                Pause::Needs(part) => self.show(part, site),
                Pause::Value(influence) => return Ok(influence),
                Pause::Failed(focus) if !self.draft.is_nearly_full() => {
                    retries = retries.checked_sub(1).ok_or(AttemptError::Failed)?;
                    let at = self.culprit(focus).ok_or(AttemptError::Failed)?;
                    self.erase(at);
                }
                Pause::Failed(_) | Pause::Exhausted => return Err(AttemptError::Exhausted),
            }
        }
    }

    /// Blames the part at this place in `shown`, and makes it a hole for the run to fill again.
    fn erase(&mut self, at: usize) {
        let culprit = self.shown[at];
        if let Some(Detached { slot, new_place }) = &mut self.detached
            && let Some(lost) = new_place.take_if(|place| self.draft.is_within(*place, culprit))
        {
            // The subterm is detached again. Its own holes may have been filled meanwhile.
            slot.clone_from(&self.draft[lost]);
        }
        self.rewind(at);
        self.draft.blame(culprit);
    }

    /// Takes the run back to where it needed the part that is at this place in `shown`.
    pub(super) fn rewind(&mut self, at: usize) {
        for part in self.shown.drain(at.min(self.shown.len())..) {
            self.weights.uncount(&self.draft[part]);
        }
        self.probe.rewind(at);
    }

    /// Gives the run a part that it needs. A hole is filled first.
    fn show(&mut self, part: Part, site: Part) {
        if self.draft[part].node.is_none() {
            if !self.unify(part) {
                self.draw(part, if part == site { HoleUse::Site } else { HoleUse::Field });
            }
            self.try_to_reattach(part, site);
        }

        let slot = &self.draft[part];
        if let Some(node) = &slot.node {
            self.probe.show(part, node, slot.fields);
        }
        self.weights.count(slot);
        self.shown.push(part);
    }

    /// The detached subterm goes in a field of a node that was just drawn for the `site`.
    fn try_to_reattach(&mut self, parent: Part, site: Part) {
        let Some(Detached { slot: detached, new_place: None }) = &self.detached else { return };
        let places =
            self.draft.fields(parent).filter(|&part| self.draft[part].sort == detached.sort);
        if let Some(place) = any_of(places, self.choices)
            && detached.size <= self.free()
            && self.draft.is_within(parent, site)
        {
            self.reattach(place);
        }
    }

    pub(super) fn reattach(&mut self, hole: Part) {
        if let Some(Detached { slot, new_place }) = &mut self.detached {
            self.draft.put(hole, slot);
            *new_place = Some(hole);
        }
    }

    /// The place in `shown` of a part to blame: the one at work, or one of the last few. One that is
    /// small and recent is quicker to write again, and so goes first.
    fn culprit(&mut self, focus: Part) -> Option<usize> {
        let is_open = |part: &Part| !self.draft[*part].is_settled;
        let latest = self.shown.iter().copied().rev().filter(is_open).take(3);

        // Weighted reservoir sampling: each suspect takes over by its share of the total so far.
        let mut total = 0;
        let mut chosen = None;
        for mut suspect in latest.chain(Some(focus).filter(is_open)) {
            while self.draft[suspect].times_blamed >= MOST_TIMES_BLAMED
                && let Some(parent) = self.draft[suspect].parent.filter(is_open)
            {
                suspect = parent;
            }
            let Some(at) = self.shown.iter().rposition(|&part| part == suspect) else { continue };
            let Slot { size, times_blamed, .. } = self.draft[suspect];
            let weight =
                1 + (1 << 24) / ((1 + size) * (2 + times_blamed) * (2 + self.shown.len() - at));
            total += weight;
            if self.choices.chance(weight, total) {
                chosen = Some(at);
            }
        }
        chosen
    }
}
