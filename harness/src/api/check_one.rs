//! Tests one input that another engine chose.

use std::sync::Arc;

use coincide_semantics::pattern::Pattern;
use coincide_semantics::{Diagnostic, Language, Term};

use crate::base::{Deadline, Settings};
use crate::campaign::{Campaign, ClaimTotals, Tester};
use crate::execute::{Lineup, Purpose, Selection};
use crate::judge::Judgement;
use crate::report::ClaimReport;
use crate::report::summary::Audience;
use crate::triage::{Cause, Signature, Stability, Witness};

pub struct Failure {
    pub witness: Arc<Term>,
    pub text: String,
}

/// Whether an input makes a claim of a language fail, as text.
pub fn verdict(language: &Language, input: &Term) -> Result<Option<String>, Diagnostic> {
    let selection = Selection::default();
    let found = failure(&Lineup::new(language, &selection)?, &Arc::new(input.clone()), None);
    Ok(found.map(|failure| failure.text))
}

/// The first claim that `input` makes fail. Given `settings`, a known difference is let pass, and
/// any other is shrunk.
pub fn failure(lineup: &Lineup, input: &Arc<Term>, settings: Option<&Settings>) -> Option<Failure> {
    let mut failures = Vec::new();
    Tester::new(lineup, Purpose::Search, Deadline::default()).test_all(
        input,
        |_, claim, _, judgement| {
            if let Judgement::Diverged(divergence) = judgement
                && divergence.is_failure(lineup.claims[claim].statement.expects)
            {
                failures.push((claim, Witness::new(input, divergence, Vec::new())));
            }
        },
    );
    for (claim, witness) in failures {
        let mut totals = ClaimTotals::default();
        totals.counts.given.compared = 1;
        totals.counts.diverged = 1;
        match settings {
            Some(settings) => {
                let campaign = Campaign::new(lineup, settings, &|_| {});
                totals.findings = campaign.explain(claim, witness);
                campaign.close(claim, &mut totals.findings);
            }
            None => totals.findings.causes.push(Cause {
                is_a_variation: false,
                signature: Signature::of(&witness.divergence),
                pattern: Pattern::exactly(input),
                witness: Witness { stability: Stability::Stable, ..witness },
                explains: 1,
                is_settled: false,
            }),
        }
        if let Some(cause) = totals.findings.sorted(&lineup.language.grammar).first() {
            let report = [ClaimReport::new(lineup, &lineup.claims[claim], &totals)];
            let mut text = format!("a claim of `{}` fails\n", lineup.language.name());
            // Writing to a string can't fail.
            let _ = Audience::Test.claim(&report[0], &report, &mut text);
            return Some(Failure { witness: cause.witness.input.clone(), text });
        }
    }
    None
}
