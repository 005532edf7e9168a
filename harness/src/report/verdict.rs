//! From a claim's counts to its verdict, and to words on how much that means.

use coincide_semantics::Diagnostic;
use coincide_semantics::text::{clipped, counted, grouped};

use super::model::{ClaimReport, Expectation, LanguageReport, Verdict, share};
use crate::judge::InconclusiveReason;

/// If so many generated cases all fail, the generator is of no use, whatever the given inputs do.
const ENOUGH_TO_TELL: u64 = 100;
/// There is a warning if fewer than one generated case in this many was compared, or succeeded.
const THIN: u64 = 20;

impl ClaimReport {
    /// Works out all that follows from the counts and witnesses.
    pub fn judged(mut self) -> Self {
        self.verdict = match (self.expects, self.witnesses.is_empty()) {
            _ if self.witnesses.iter().any(|witness| witness.crash) => Verdict::Fails,
            (Expectation::Agreement, false) => Verdict::Fails,
            // A failure that has no witness was not examined, and may be a new one.
            (Expectation::Agreement, true) if self.diverged > 0 => Verdict::Inconclusive,
            (Expectation::Agreement, true) if self.compared > 0 && !self.gave_only_errors() => {
                Verdict::Holds
            }
            (Expectation::Divergence, false) => Verdict::Holds,
            (_, true) => Verdict::Inconclusive,
        };
        let mut seen = 0_u64;
        self.median_size = self.sizes.iter().find_map(|(&size, &cases)| {
            seen = seen.saturating_add(cases);
            (seen > self.compared / 2).then_some(size)
        });
        if !self.gave_only_errors() {
            self.generated.errors.clear();
        }
        self
    }

    fn gave_only_errors(&self) -> bool {
        self.succeeded == Some(0)
            || (self.generated.compared >= ENOUGH_TO_TELL && self.generated.succeeded == 0)
    }

    /// Why cases were inconclusive, with counts if there is more than one reason.
    pub fn reasons(&self) -> Option<String> {
        let reasons = self.inconclusive_because.iter().map(|(reason, &cases)| match cases {
            _ if cases == self.inconclusive => reason.text().to_owned(),
            _ => format!("{} {}", grouped(cases), reason.text()),
        });
        reasons.reduce(|first, second| format!("{first}, {second}"))
    }

    /// The counts of the failures that were set aside, each with the reason.
    pub fn set_aside(&self) -> impl Iterator<Item = (u64, &'static str)> {
        let counts = [(self.unchanged, "unchanged from the baseline"), (self.invalid, "invalid")];
        counts.into_iter().filter(|(count, _)| *count > 0)
    }

    /// How much the compared cases did.
    pub fn substance(&self) -> Option<String> {
        let (succeeded, median) = self.succeeded.zip(self.median_size)?;
        Some(format!(
            "{} succeeded, median size {}",
            share(succeeded, self.compared),
            grouped(median)
        ))
    }

    pub fn uncompared_functions(&self) -> Option<String> {
        let cases = Some(self.with_uncompared_functions).filter(|&cases| cases > 0)?;
        Some(format!("in {}, functions could not be compared", counted(cases, "case")))
    }

    pub fn why_inconclusive(&self) -> String {
        let timed_out = self.inconclusive_because.contains_key(&InconclusiveReason::TimedOut);
        let commonest = self.generated.errors.iter().max_by_key(|(_, cases)| **cases);
        match (self.compared, self.inconclusive, commonest) {
            _ if self.expects == Expectation::Agreement && self.diverged > 0 => format!(
                "{} couldn't be told from the known differences: time ran out, or what was left \
                 without the matches couldn't be compared",
                counted(self.diverged, "failure")
            ),
            (0, 0, _) if self.invalid > 0 => "nothing was compared: no input was valid".into(),
            _ if self.artifacts.len() < 2
                && self.inconclusive_because.contains_key(&InconclusiveReason::Incomparable) =>
            {
                "nothing was compared: that takes two artifacts".into()
            }
            (0, 0, _) => {
                "nothing was compared: no case was run, or none met the precondition".into()
            }
            (0, ..) if timed_out => {
                "nothing was compared: time ran out, so try a longer --timeout or --time".into()
            }
            (0, ..) => "nothing was compared: artifacts ran out of fuel, or declined".into(),
            (.., Some((error, _))) if self.expects == Expectation::Agreement => {
                let which = if self.succeeded == Some(0) { "case" } else { "generated case" };
                format!("no {which} succeeded: the commonest error was {error}")
            }
            _ => "no witness was found: try more cases".into(),
        }
    }
}

impl LanguageReport {
    pub fn verdict(&self) -> Verdict {
        Verdict::overall(self.claims.iter().map(|claim| claim.verdict))
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        let thin = self.claims.iter().filter_map(|claim| self.thin_evidence(claim));
        thin.chain(self.unseen_differences()).collect()
    }

    /// A warning if a claim of agreement rests on few of the generated cases.
    fn thin_evidence(&self, claim: &ClaimReport) -> Option<Diagnostic> {
        let has_nothing_to_compare = claim.artifacts.len() < 2 && claim.compared == 0;
        if claim.expects != Expectation::Agreement
            || claim.succeeded.is_none()
            || has_nothing_to_compare
        {
            return None;
        }
        let cases = self.cases.saturating_sub(self.coverage.replayed);
        let is_thin = |part: u64| cases >= THIN && part.saturating_mul(THIN) < cases;
        let (part, what) = match (claim.generated.compared, claim.generated.succeeded) {
            (compared, _) if is_thin(compared) => (grouped(compared), "were compared"),
            (_, succeeded) if is_thin(succeeded) => (grouped(succeeded), "succeeded"),
            _ => return None,
        };
        let cases = counted(cases, "generated case");
        let message =
            format!("for `{}` of `{}`, only {part} of {cases} {what}", claim.name, self.name);
        Some(Diagnostic::new(message).warning())
    }

    /// A warning that names the known differences which no case showed.
    fn unseen_differences(&self) -> Option<Diagnostic> {
        let has_shown = |pattern: &str| {
            let mut all = self.claims.iter().flat_map(|claim| &claim.known);
            all.any(|known| known.cases > 0 && known.pattern == pattern)
        };
        // Every claim has the same patterns.
        let patterns = self.claims.first()?.known.iter().map(|known| &known.pattern);
        let unseen: Vec<_> = patterns.filter(|pattern| !has_shown(pattern)).collect();
        if unseen.is_empty() {
            return None;
        }
        let count = counted(unseen.len(), "known difference");
        let mut warning = Diagnostic::new(format!("{count} didn't show in this run"));
        for pattern in unseen {
            warning = warning.help(format!("not seen: {}", clipped(pattern, 200)));
        }
        Some(
            warning
                .help("a run may miss a rare one, so remove a line only if its witness now agrees")
                .warning(),
        )
    }
}
