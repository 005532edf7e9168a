//! Puts each failure of one claim down to a known difference or a cause, or makes a cause of it.

use std::time::Duration;

use coincide_semantics::language::claim::Expects;
use coincide_semantics::pattern::Pattern;

use super::context::Campaign;
use super::retest::{Deadlines, Limit, Retester};
use super::shrinking::Shrinking;
use super::tester::Tester;
use crate::base::{Deadline, Event};
use crate::execute::Purpose;
use crate::triage::{Cause, Explanation, Findings, Owner, Signature, Witness, explain};

/// A failure that comes back this often in a row is not put down to an unstable cause.
const REPEATS: usize = 4;
/// One failure that is slow to shrink must leave time for the others. So each gets one of this
/// many shares of the time that is left, and at least `LEAST_SHARE`.
const SHARES_OF_THE_TIME: u32 = 5;
const LEAST_SHARE: Duration = Duration::from_secs(10);
/// How many of an epoch's smallest failures are examined before any other.
const SMALLEST_FIRST: usize = 32;
/// A bound on the memory of `Findings::backlog`.
const LONGEST_BACKLOG: usize = 256;

pub struct Examiner<'a> {
    pub retester: Retester<'a>,
    pub findings: &'a mut Findings,
    /// The part of the effort that went into causes which resemble no earlier one.
    fruitful_effort: u64,
}

impl<'a> Examiner<'a> {
    pub fn new(
        campaign: &'a Campaign,
        claim: usize,
        findings: &'a mut Findings,
        deadlines: Deadlines,
    ) -> Self {
        Self { retester: Retester::new(campaign, claim, deadlines), findings, fruitful_effort: 0 }
    }

    /// Examines the failures of an epoch. Unless differences are known or to be accepted, those
    /// that have the signature of a cause get only the `allowance`.
    pub fn examine_all(&mut self, mut failures: Vec<Witness>, allowance: Limit) {
        failures.sort_by_key(|failure| (failure.divergence.is_endless(), failure.size));
        // One that resembles no cause is the likelier to be a new bug, so the others wait.
        let mut waiting = Vec::new();
        for failure in spread_over_sizes(failures) {
            let signature = self.retester.signature_of(&failure);
            if self.findings.has_the_like_of(&signature, &failure.input) {
                waiting.push((signature, failure));
            } else {
                self.examine_within(allowance, &signature, failure);
            }
        }
        for (signature, failure) in waiting {
            self.examine_within(allowance, &signature, failure);
        }
    }

    /// Gives the failures that were put off half of the time that is left.
    pub fn examine_backlog(&mut self) {
        let half = self.retester.deadlines.shrinking.time_left().map(|left| left / 2);
        let backlog = std::mem::take(&mut self.findings.backlog);
        self.examine_all(backlog, Limit { effort: u64::MAX, deadline: Deadline::after(half) });
        self.findings.backlog.clear();
    }

    fn examine_within(&mut self, allowance: Limit, signature: &Signature, failure: Witness) {
        let Campaign { settings, lineup, .. } = self.retester.campaign;
        let may_wait = !settings.accepts
            && self.findings.known.is_empty()
            && signature.needs_a_pattern()
            && self.findings.cause_with(signature).is_some();
        if !may_wait || !allowance.is_reached(self.retester.effort() - self.fruitful_effort) {
            self.examine(failure);
        } else if lineup.has_outside() && self.findings.backlog.len() < LONGEST_BACKLOG {
            // With slow executors an epoch has time for few failures, and more may be left at the end.
            self.findings.backlog.push(failure);
        }
    }

    /// Counts a failure for what explains it, which may be a new cause.
    fn examine(&mut self, failure: Witness) {
        let whole = self.retester.deadlines.shrinking;
        if !self.findings.causes.is_empty() {
            let share = whole.time_left().map(|left| (left / SHARES_OF_THE_TIME).max(LEAST_SHARE));
            self.retester.deadlines.shrinking = whole.earliest(Deadline::after(share));
        }
        match self.attribute(failure) {
            Some(owner) => self.findings.count(owner, 1),
            None => self.findings.unexamined += 1,
        }
        self.retester.deadlines.shrinking = whole;
    }

    /// Applies the rule to a failure, as if the cause `apart` weren't there.
    pub fn explanation(&mut self, failure: Witness, apart: Option<usize>) -> Explanation {
        let Self { retester, findings, .. } = self;
        let first_match = |failure: &Witness| findings.first_match(failure, apart);
        explain(failure, first_match, |failure, patterns| retester.without(failure, patterns))
    }

    /// Finds what explains a failure. None if that can't be told, or a cause finds no room.
    pub fn attribute(&mut self, mut failure: Witness) -> Option<Owner> {
        if failure.input.file().is_some() {
            self.retester.reparse(&mut failure);
        }
        let (failure, avoided) = match self.explanation(failure.clone(), None) {
            Explanation::Old(owner) => return Some(self.offer(owner, failure)),
            Explanation::Unclear(rest) => (rest, Vec::new()),
            Explanation::New(rest) if !self.retester.may_edit() => (rest, Vec::new()),
            Explanation::New(rest) => {
                let avoided = self.findings.other_patterns(&rest.divergence.kind, None);
                (rest, avoided)
            }
        };

        let signature = self.retester.signature_of(&failure);
        if let Some(alike) = self.findings.cause_with(&signature) {
            if !signature.needs_a_pattern() {
                return Some(self.offer(Owner::Cause(alike), failure));
            }
            // The claim fails already, and an input that isn't shrunk would tell the user little.
            if self.retester.deadlines.shrinking.has_passed() {
                return None;
            }
        }
        if self.findings.overflowed && !self.can_make_room(&signature, &failure) {
            return None;
        }
        self.attribute_anew(failure, signature, &avoided)
    }

    /// Shrinks a failure clear of the `avoided` patterns, and makes a cause of it.
    fn attribute_anew(
        &mut self,
        mut failure: Witness,
        signature: Signature,
        avoided: &[Pattern],
    ) -> Option<Owner> {
        let Retester { campaign, claim, deadlines, .. } = self.retester;
        if !self.comes_back(&failure, &signature) {
            if let Some(unstable) = self.findings.unstable_cause_with(&signature) {
                return Some(Owner::Cause(unstable));
            }
            // Shrinking one that needs a history would only find another input that came at the
            // wrong moment.
            campaign.confirm(claim, &mut failure, deadlines.shrinking);
            if !failure.shows_alone() {
                return self.add_cause(failure, signature, false);
            }
        }

        let original = failure.clone();
        let effort_before = self.retester.effort();
        if failure.divergence.is_endless() {
            campaign.lineup.claims[claim].note_a_loop();
        }
        let mut is_settled = self.shrink(&mut failure, avoided);
        // It has a match only if it had one that couldn't be taken out, or had no tree to match.
        if let Some((owner, _)) = self.findings.first_match(&failure, None) {
            campaign.discard(&mut failure);
            // The part that is gone may have shown a new difference, so it doesn't pass as known.
            return matches!(owner, Owner::Cause(_)).then_some(owner);
        }

        is_settled &= self.confirm(&mut failure, original, avoided);
        // After a true loop the search doesn't tell slow runs from endless ones, but confirming does.
        let has_a_slow_one = !campaign.lineup.claims[claim].pace.slow_runs().is_empty();
        if has_a_slow_one && failure.divergence.is_only_endless() && !failure.shows_alone() {
            campaign.discard(&mut failure);
            return None;
        }
        if let Some(unstable) = self.findings.unstable_cause_with(&signature)
            && !failure.is_stable()
        {
            campaign.discard(&mut failure);
            return Some(Owner::Cause(unstable));
        }
        let is_fruitful = !self.findings.has_the_like_of(&signature, &failure.input);
        let owner = self.add_cause(failure, signature, is_settled);
        if is_fruitful {
            self.fruitful_effort += self.retester.effort() - effort_before;
        }
        owner
    }

    /// Says whether the passes came to their end.
    fn shrink(&mut self, failure: &mut Witness, avoided: &[Pattern]) -> bool {
        let Retester { campaign, claim, .. } = self.retester;
        // It is saved at each stage, in case the run should be killed.
        if self.findings.known.is_empty() && self.findings.causes.is_empty() {
            campaign.keep(claim, failure);
        }
        #[cfg(feature = "cli")]
        if failure.input.file().is_some() {
            super::reduce::reduce_file(&mut self.retester, failure);
            self.retester.reparse(failure);
        }
        let mut is_settled = Shrinking::new(&mut self.retester, failure, avoided).passes();
        if is_settled {
            campaign.keep(claim, failure);
            is_settled = Shrinking::new(&mut self.retester, failure, avoided).neighbours();
        }
        self.reparse_clear_of(failure, avoided);
        is_settled && failure.input.file().is_none()
    }

    /// Several trees may have one text. The parser's may have a match that the shrinker's lacks,
    /// and a new failure would then look like an old one.
    pub fn reparse_clear_of(&mut self, failure: &mut Witness, avoided: &[Pattern]) {
        let mut parsed = failure.clone();
        self.retester.reparse(&mut parsed);
        if !avoided.iter().any(|pattern| pattern.occurs_in(&parsed.input)) {
            *failure = parsed;
        }
    }

    /// Whether a failure shows again at once, and so is worth shrinking.
    fn comes_back(&mut self, failure: &Witness, signature: &Signature) -> bool {
        let repeats = if self.findings.unstable_cause_with(signature).is_some() {
            REPEATS
        } else if failure.divergence.is_endless() && failure.histories.is_empty() {
            // It has had a second try already, and no earlier input can be to blame.
            0
        } else {
            usize::from(!self.retester.deadlines.shrinking.has_passed())
        };
        (0..repeats).all(|_| self.retester.failure(&failure.input).is_some())
    }

    /// Gives a cause a simpler witness, if this is one.
    fn offer(&mut self, owner: Owner, mut failure: Witness) -> Owner {
        let language = self.retester.campaign.lineup.language;
        if let Owner::Cause(at) = owner
            && let cause = &self.findings.causes[at]
            && cause.witness.shows_alone()
            && failure.input.file().is_none()
            && language.is_simpler(&failure.input, &cause.witness.input)
            && self.retester.signature_of(&failure) == cause.signature
            && self.findings.first_match(&failure, Some(at)).is_none()
            && self.is_no_mere_delay(&mut failure)
        {
            let cause = &mut self.findings.causes[at];
            cause.witness.replace(failure);
            cause.is_settled = false;
        }
        owner
    }

    /// Shrinking takes a slow run for an endless one, which a witness must not be.
    pub fn is_no_mere_delay(&self, failure: &mut Witness) -> bool {
        let Retester { campaign, claim, deadlines, .. } = self.retester;
        !failure.divergence.is_endless() || {
            campaign.confirm(claim, failure, deadlines.shrinking);
            failure.shows_alone()
        }
    }

    /// Confirms a shrunk witness. If haste has led to one that shows nothing, it shrinks the
    /// `original` again with every run confirmed. It says whether the witness stays as it is.
    pub fn confirm(
        &mut self,
        witness: &mut Witness,
        original: Witness,
        avoided: &[Pattern],
    ) -> bool {
        let Retester { campaign, claim, deadlines, .. } = self.retester;
        campaign.confirm(claim, witness, deadlines.shrinking);
        if witness.shows_alone() || witness.input == original.input {
            return true;
        }

        witness.replace(original);
        let careful = Tester::new(campaign.lineup, Purpose::Confirm, deadlines.shrinking);
        let hasty = std::mem::replace(&mut self.retester.tester, careful);
        Shrinking::new(&mut self.retester, witness, avoided).passes();
        self.retester.tester = hasty;
        campaign.confirm(claim, witness, deadlines.shrinking);
        false
    }

    /// One bug with no one shape can make any number of causes. They must not crowd out other bugs.
    fn can_make_room(&self, signature: &Signature, failure: &Witness) -> bool {
        !self.findings.has_the_like_of(signature, &failure.input)
            && self.findings.most_dispensable().is_some()
    }

    /// None if there is no room for another cause.
    pub fn add_cause(
        &mut self,
        mut witness: Witness,
        signature: Signature,
        is_settled: bool,
    ) -> Option<Owner> {
        let Retester { campaign, claim, .. } = self.retester;
        let statement = self.retester.statement();
        let is_first_failure = witness.divergence.is_failure(statement.expects)
            && !self.findings.fail(statement.expects);

        // Expected differences must not leave a crash without room.
        if self.findings.is_full(campaign.settings.max_causes) && !is_first_failure {
            self.findings.overflowed = statement.expects == Expects::Agreement;
            let dispensable = self.findings.most_dispensable();
            let Some(at) = dispensable.filter(|_| self.can_make_room(&signature, &witness)) else {
                campaign.discard(&mut witness);
                return None;
            };
            campaign.discard(&mut self.findings.causes.remove(at).witness);
        }
        // Without known differences, the search has announced it already.
        if is_first_failure && !self.findings.known.is_empty() {
            (campaign.watcher)(Event::Failed { claim: &statement.name, input: &witness.input });
        }

        campaign.keep(claim, &mut witness);
        let pattern = self.pattern_of(&mut witness);
        let is_a_variation = self.is_a_variation(&witness);
        let cause = Cause { witness, signature, pattern, explains: 0, is_settled, is_a_variation };
        self.findings.causes.push(cause);
        Some(Owner::Cause(self.findings.causes.len() - 1))
    }

    /// Whether only the patterns of earlier causes kept a witness from shrinking into one of them.
    fn is_a_variation(&mut self, witness: &Witness) -> bool {
        if self.findings.patterns_for(&witness.divergence.kind).is_empty() || !witness.is_stable() {
            return false;
        }
        let unhindered = Shrinking::unhindered(&mut self.retester, witness);
        matches!(self.findings.first_match(&unhindered, None), Some((Owner::Cause(_), _)))
    }

    pub fn pattern_of(&mut self, witness: &mut Witness) -> Pattern {
        let others = self.findings.other_patterns(&witness.divergence.kind, None);
        let (pattern, is_finished) = self.retester.pattern_of(witness, &others);
        self.findings.has_a_hasty_pattern |= !is_finished;
        pattern
    }
}

/// Reorders failures that are sorted by cost. The cheapest stay first, in case time runs out. A
/// large one is as likely as any to show something new, so the rest are taken from all sizes in turn.
fn spread_over_sizes(failures: Vec<Witness>) -> impl Iterator<Item = Witness> {
    let mut ranked: Vec<_> = failures.into_iter().enumerate().collect();
    ranked.sort_by_key(|&(rank, ref failure)| {
        let turn = if rank < SMALLEST_FIRST { rank } else { rank.reverse_bits() };
        (failure.divergence.is_endless(), turn)
    });
    ranked.into_iter().map(|(_, failure)| failure)
}
