//! The last work on a claim's causes, once the search is over.
//!
//! It tries every smaller input as far as its allowance goes. If that doesn't show a witness to be
//! minimal, it wanders among other failing inputs in search of a way down.

use std::sync::Arc;
use std::time::Duration;

use coincide_semantics::Term;
use coincide_semantics::language::claim::Expects;

use super::examine::Examiner;
use super::retest::Retester;
use super::shrinking::{LARGEST_CLOSING, Shrinking};
use crate::generate::{Enumeration, Pools};
use crate::triage::{Cause, Explanation, Owner, Stability, Witness};

/// Allowances, in units of `Runner::effort`.
const SWEEP_ALLOWANCE: u64 = 12_000_000;
const OWN_ATOMS_ALLOWANCE: u64 = 4_000_000;
const WALKS_ALLOWANCE: u64 = 20_000_000;
/// To find an input that a `#:given` accepts costs about this much, far more than to run it.
const ACCEPTED_EFFORT: u64 = 2000;
/// An outside executor may take any time, so with one the clock limits each part too.
const PART_TIME: Duration = Duration::from_secs(3);

impl Examiner<'_> {
    /// The search has tried the first `enumerated` inputs already.
    pub fn close(&mut self, enumerated: u64) {
        let Retester { campaign, claim, deadlines, .. } = self.retester;
        self.examine_backlog();
        self.settle();
        self.join_causes();
        let covered =
            if campaign.steered.editing().is_free() { self.look_further(enumerated) } else { 0 };
        self.join_causes();
        while self.findings.causes.len() > campaign.settings.max_causes
            && let Some(at) = self.findings.most_dispensable()
        {
            self.findings.overflowed |= self.retester.statement().expects == Expects::Agreement;
            campaign.discard(&mut self.findings.causes.remove(at).witness);
        }

        for Cause { witness, is_settled, .. } in &mut self.findings.causes {
            if matches!(witness.stability, Stability::Untried) {
                campaign.confirm(claim, witness, deadlines.shrinking);
            }
            witness.minimal = *is_settled && witness.size <= covered && witness.is_stable();
            campaign.keep(claim, witness);
        }
    }

    /// Gives the size below which every input has been tried.
    fn look_further(&mut self, enumerated: u64) -> usize {
        let covered = self.sweep(&Pools::standard(), enumerated, SWEEP_ALLOWANCE);

        let mut largest_first: Vec<_> =
            self.findings.causes.iter().map(|cause| &cause.witness).collect();
        largest_first.sort_by_key(|witness| std::cmp::Reverse(witness.size));
        // Fewer atoms let an enumeration reach larger sizes.
        let own_atoms = atoms_of(largest_first);
        if self.largest() > covered || !own_atoms.is_within(&Pools::standard()) {
            self.sweep(&own_atoms, 0, OWN_ATOMS_ALLOWANCE);
        }
        self.settle();

        // An expected difference needs only its smallest witness.
        let is_expected = self.retester.statement().expects == Expects::Divergence;
        if !is_expected || self.findings.causes.iter().all(|cause| cause.witness.size > covered) {
            self.walk(covered);
        }
        self.settle();
        covered
    }

    /// Shrinks, confirms and generalises each witness that has been replaced by a simpler one.
    fn settle(&mut self) {
        for at in 0..self.findings.causes.len() {
            let mut cause = self.findings.causes[at].clone();
            if cause.is_settled
                || cause.is_unstable()
                || cause.witness.input.file().is_some()
                || self.retester.deadlines.shrinking.has_passed()
            {
                continue;
            }

            let others = self.findings.other_patterns(&cause.witness.divergence.kind, Some(at));
            let original = cause.witness.clone();
            let mut shrinking = Shrinking::new(&mut self.retester, &mut cause.witness, &others);
            cause.is_settled = shrinking.passes() && shrinking.neighbours();
            if !cause.witness.is_stable() {
                self.reparse_clear_of(&mut cause.witness, &others);
                self.confirm(&mut cause.witness, original, &others);
                cause.pattern = self.pattern_of(&mut cause.witness);
            }
            self.retester.campaign.keep(self.retester.claim, &mut cause.witness);
            self.findings.causes[at] = cause;
        }
    }

    /// Drops each cause whose witness another one explains, as one that was found later may. The
    /// largest go first, so of two that explain each other the smaller stays.
    fn join_causes(&mut self) {
        self.findings.causes.sort_by_key(|cause| cause.witness.size);
        for at in (0..self.findings.causes.len()).rev() {
            let Cause { witness, explains, .. } = self.findings.causes[at].clone();
            if witness.is_stable()
                && let Explanation::Old(owner @ Owner::Cause(_)) =
                    self.explanation(witness, Some(at))
            {
                self.findings.count(owner, explains);
                self.retester.campaign.discard(&mut self.findings.causes.remove(at).witness);
            }
        }
    }

    /// The size of the largest witness that a smaller input could replace.
    fn largest(&self) -> usize {
        let stable =
            self.findings.causes.iter().filter(|cause| {
                cause.witness.shows_alone() && cause.witness.input.file().is_none()
            });
        stable.map(|cause| cause.witness.size).max().unwrap_or(0)
    }

    /// Tries the inputs smaller than the largest witness, in order of size, from the one with
    /// this number. Every input below the size that it returns has been tried.
    fn sweep(&mut self, pools: &Pools, from: u64, allowance: u64) -> usize {
        let language = self.retester.campaign.steered;
        let enough =
            if language.given().is_some() { allowance / ACCEPTED_EFFORT } else { allowance };
        let enumeration =
            Enumeration::new(language, pools, self.largest().min(LARGEST_CLOSING), enough);
        let limit = self.retester.limit(allowance, PART_TIME);

        let mut tried = from;
        while tried < enumeration.len() && !limit.is_reached(self.retester.effort()) {
            let mut candidate = Term::blank();
            enumeration.input(tried, &mut candidate);
            if self.largest() <= candidate.size() {
                break;
            }
            if let Some(failure) = self.retester.failure(&Arc::new(candidate)) {
                self.attribute(failure);
            }
            tried += 1;
        }

        for Cause { witness, .. } in &mut self.findings.causes {
            witness.confirm_runs +=
                tried.min(enumeration.count_below(witness.size)).saturating_sub(from);
        }
        enumeration.size_covered_by(tried).map_or(0, |size| size + 1)
    }

    /// Starts again for each cause that may have a smaller witness than the sweep could find: one
    /// beyond its reach, or one with other atoms.
    fn walk(&mut self, covered: usize) {
        let is_open = |witness: &Witness| {
            witness.size <= LARGEST_CLOSING
                && witness.input.file().is_none()
                && witness.is_stable()
                && (witness.size > covered || !atoms_of([witness]).is_within(&Pools::standard()))
        };
        let mut open: Vec<_> =
            self.findings.causes.iter().filter(|cause| is_open(&cause.witness)).cloned().collect();
        // If time runs out, the smallest has had its turn.
        open.sort_by_key(|cause| cause.witness.size);
        let share = open.len().clamp(1, 8) as u32;

        for Cause { witness, signature, pattern, .. } in open {
            let mut witnesses = self.findings.causes.iter().map(|cause| &cause.witness);
            let Some(at) = witnesses.position(|each| each.input == witness.input) else { continue };
            let others = self.findings.other_patterns(&witness.divergence.kind, Some(at));
            let limit = self.retester.limit(WALKS_ALLOWANCE / u64::from(share), PART_TIME / share);
            let mut end = witness.clone();
            Shrinking::new(&mut self.retester, &mut end, &others).walks(limit);

            let has_moved = end.input != witness.input && self.is_no_mere_delay(&mut end);
            let cause = &mut self.findings.causes[at];
            cause.witness.confirm_runs = end.confirm_runs;
            if !has_moved {
                continue;
            }
            // The walk may have led to another bug, unless there is a reason to think otherwise.
            if !signature.needs_a_pattern() || pattern.occurs_in(&end.input) {
                cause.witness.replace(end);
                cause.is_settled = false;
            } else if end.size < witness.size {
                self.attribute(Witness { file: None, ..end });
            }
        }
    }
}

fn atoms_of<'w>(witnesses: impl IntoIterator<Item = &'w Witness>) -> Pools {
    let nodes = witnesses.into_iter().flat_map(|witness| witness.input.nodes());
    Pools::with(nodes.filter(|node| node.is_atom()).cloned())
}
