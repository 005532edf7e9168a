//! Runs the inputs that triage and shrinking ask about, against one claim.

use std::sync::Arc;
use std::time::Duration;

use coincide_semantics::artifact::panics;
use coincide_semantics::language::Editing;
use coincide_semantics::language::claim::Statement;
use coincide_semantics::pattern::Pattern;
use coincide_semantics::text::Source;
use coincide_semantics::{Language, Term};

use super::context::Campaign;
use super::tester::Tester;
use crate::base::Deadline;
use crate::edit::{REMOVAL_VARIANTS, fingerprint, without_matches};
use crate::execute::Purpose;
use crate::judge::{Divergence, Judgement};
use crate::reduce::{Showing, generalised};
use crate::triage::{Retrial, Signature, Witness};

/// How many clear tries settle each question about a pattern.
const TRIES: usize = 15;
/// The same where a run hangs, or takes longer than `SLOW`.
const TRIES_IF_SLOW: usize = 5;
const SLOW: Duration = Duration::from_millis(25);

#[derive(Clone, Copy, Default)]
pub struct Deadlines {
    /// For telling whether a failure is new.
    pub triage: Deadline,
    /// For all further work on one that is.
    pub shrinking: Deadline,
}

/// When some work ends: at an effort or a deadline, whichever comes first.
#[derive(Clone, Copy)]
pub struct Limit {
    pub effort: u64,
    pub deadline: Deadline,
}

impl Limit {
    pub fn is_reached(self, effort: u64) -> bool {
        effort >= self.effort || self.deadline.has_passed()
    }
}

pub struct Retester<'a> {
    pub campaign: &'a Campaign<'a>,
    pub claim: usize,
    pub tester: Tester<'a>,
    pub deadlines: Deadlines,
}

impl<'a> Retester<'a> {
    pub fn new(campaign: &'a Campaign, claim: usize, deadlines: Deadlines) -> Self {
        let tester = Tester::new(campaign.lineup, Purpose::Shrink, deadlines.triage);
        Self { campaign, claim, tester, deadlines }
    }

    pub fn statement(&self) -> &'a Statement {
        &self.campaign.lineup.claims[self.claim].statement
    }

    pub fn effort(&self) -> u64 {
        self.tester.runner.effort
    }

    /// The limit of shrinking work that starts now. `time` counts only with outside executors.
    pub fn limit(&self, allowance: u64, time: Duration) -> Limit {
        let deadline = self.campaign.outside_deadline(time).earliest(self.deadlines.shrinking);
        Limit { effort: self.effort() + allowance, deadline }
    }

    /// The input as a witness, if it fails.
    pub fn failure(&mut self, input: &Arc<Term>) -> Option<Witness> {
        let divergence = self.tester.test(self.claim, input)?;
        Some(self.tester.witness(input, divergence))
    }

    /// Whether it may change inputs, as patterns need.
    pub fn may_edit(&self) -> bool {
        self.campaign.lineup.language.editing() != Editing::Never
    }

    /// The language in which to edit an input. Edits bring in nothing that the user has left out,
    /// unless the input has some of that already.
    pub fn language_for(&self, input: &Term) -> &'a Language {
        let Campaign { lineup, steered, .. } = self.campaign;
        if steered.grammar.layout(input).is_some() { steered } else { lineup.language }
    }

    pub fn signature(&self, input: &Term, divergence: &Divergence) -> Signature {
        if let Some(classify) = &self.campaign.settings.classifier {
            let outcomes: Vec<_> = divergence.runs.iter().map(|run| run.outcome.clone()).collect();
            Signature::Key(panics::or_blame("the classifier", || classify(input, &outcomes)))
        } else if !divergence.is_failure(self.statement().expects) || !self.may_edit() {
            Signature::Kind(divergence.kind.clone())
        } else if self.campaign.wants_one_witness() {
            // The smallest will do, whatever its outcomes are.
            let mut kind = divergence.kind.clone();
            for (part, _) in
                kind.0.iter_mut().zip(&divergence.runs).filter(|(_, run)| run.is_finished())
            {
                part.sort = "_";
            }
            Signature::Kind(kind)
        } else {
            Signature::of(divergence)
        }
    }

    pub fn signature_of(&self, failure: &Witness) -> Signature {
        self.signature(&failure.input, &failure.divergence)
    }

    /// Runs a failure's input without the matches of the patterns, trying one way after another to
    /// take them out. A way that leaves only errors could hide another bug, so it is the last resort.
    pub fn without(&mut self, failure: &Witness, patterns: &[&Pattern]) -> Retrial {
        let language = self.language_for(&failure.input);
        let mut result = Retrial::Unclear;
        let mut tried = Vec::new();
        for variant in 0..REMOVAL_VARIANTS {
            if self.deadlines.triage.has_passed() || !self.may_edit() {
                break;
            }
            let rest = without_matches(language, patterns, &failure.input, variant).map(Arc::new);
            let Some(rest) = rest.filter(|rest| !tried.contains(rest)) else { continue };
            match self.tester.judge(self.claim, &rest) {
                Judgement::Diverged(divergence) => {
                    return Retrial::Fails(Box::new(self.tester.witness(&rest, divergence)));
                }
                judgement if judgement.is_a_pass() => {
                    let only_errs = |run: &_| !coincide_semantics::artifact::Run::succeeded(run);
                    if self.tester.succeeded(self.claim)
                        || failure.divergence.runs.iter().all(only_errs)
                    {
                        return Retrial::Passes;
                    }
                    result = Retrial::Passes;
                }
                _ => {}
            }
            tried.push(rest);
        }
        result
    }

    /// Gives a failure of source text the tree that the parser makes of that text, since patterns
    /// are of such trees. It stays as it is unless the tree fails in the same way.
    pub fn reparse(&mut self, failure: &mut Witness) {
        let language = self.campaign.lineup.language;
        let Some(tree) = language.reparsed(&failure.input).map(Arc::new) else { return };
        if language.source(&tree) != language.source(&failure.input) {
            match self.tester.test(self.claim, &tree) {
                Some(again) if again.kind == failure.divergence.kind => failure.divergence = again,
                _ => return,
            }
        }
        failure.size = tree.size();
        failure.input = tree;
    }

    /// The widest pattern of a shrunk witness, and whether there was time to finish it. Inputs that
    /// match one of the `others` say nothing about it.
    pub fn pattern_of(&mut self, witness: &mut Witness, others: &[Pattern]) -> (Pattern, bool) {
        let Campaign { lineup, steered, .. } = self.campaign;
        let input = witness.input.clone();
        if !witness.is_stable() || !self.may_edit() {
            return (Pattern::exactly(&input), true);
        }
        let signature = self.signature_of(witness);
        let others: Vec<_> = others.iter().filter(|other| !other.occurs_in(&input)).collect();
        let is_slow =
            witness.divergence.is_endless() || lineup.outside().any(|each| each.latency() > SLOW);
        let mut is_finished = true;
        let mut oracle = |changed: &Term| {
            if self.deadlines.shrinking.has_passed() {
                is_finished = false;
                return None;
            }
            if others.iter().any(|other| other.occurs_in(changed)) {
                return Some(Showing::Unclear);
            }
            witness.confirm_runs += 1;
            Some(self.showing(changed, &signature))
        };
        let tries = if is_slow { TRIES_IF_SLOW } else { TRIES };
        let pattern = generalised(lineup.language, steered, &input, tries, &mut oracle);
        (self.as_it_reads_back(pattern, &input), is_finished)
    }

    fn showing(&mut self, input: &Term, signature: &Signature) -> Showing {
        match self.tester.judge(self.claim, &Arc::new(input.clone())) {
            Judgement::Diverged(divergence) if self.signature(input, &divergence) == *signature => {
                Showing::SameFailure
            }
            Judgement::Agreed | Judgement::AgreedButForFunctions
                if self.tester.succeeded(self.claim) =>
            {
                Showing::NoFailure(self.tester.outcome(self.claim).map_or(0, fingerprint))
            }
            _ => Showing::Unclear,
        }
    }

    /// The pattern that its text stands for, as that is all that a known file holds.
    fn as_it_reads_back(&self, pattern: Pattern, witness: &Term) -> Pattern {
        let language = self.campaign.lineup.language;
        if witness.file().is_some() {
            return pattern;
        }
        let text = Source::from_text("", &language.show_pattern(&pattern));
        let read = language.read_pattern(&text, 0..text.text.len()).ok();
        let matching = read.filter(|read| read.occurs_in(witness));
        // A pattern of holes alone is not read, and is never accepted either.
        let has_only_holes = pattern.0.iter().all(|piece| piece.node().is_none());
        matching.unwrap_or_else(|| if has_only_holes { pattern } else { Pattern::exactly(witness) })
    }
}
