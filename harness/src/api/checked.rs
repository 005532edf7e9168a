//! What a check from `cargo test` found.

use std::fmt::{self, Write};

use coincide_semantics::{Diagnostic, Syntax, Term, ToTerm};

use crate::report::summary::Audience;
use crate::report::{LanguageReport, Verdict};

/// What a [`Check`](crate::Check) found. `Display` gives the summary, with the witnesses and the seed.
#[derive(Debug)]
pub struct Checked {
    verdict: Verdict,
    /// Each with the name of its claim.
    witnesses: Vec<(String, String)>,
    summary: String,
}

/// The fields of a [`Checked`], or an error's message, in types that have terms.
type Plain = Result<(String, Vec<(String, String)>, String), String>;

impl Checked {
    pub(super) fn new(report: &LanguageReport, warnings: &[Diagnostic], seed: u64) -> Self {
        let mut summary = String::new();
        // Writing to a string can't fail.
        _ = Audience::Test.language(report, &mut summary);
        _ = warnings.iter().try_for_each(|warning| writeln!(summary, "{warning}"));
        _ = write!(summary, "seed {seed}: set COINCIDE_SEED={seed} to repeat this run");
        let witnesses = report.claims.iter().flat_map(|claim| {
            claim.witnesses.iter().map(|witness| (claim.name.clone(), witness.input.clone()))
        });
        Self { verdict: report.verdict(), witnesses: witnesses.collect(), summary }
    }

    /// A check's result in the form in which a worker gets it.
    pub(super) fn packed(result: &Result<Self, Diagnostic>) -> Term {
        let plain: Plain = match result {
            Ok(own) => Ok((own.verdict.text().into(), own.witnesses.clone(), own.summary.clone())),
            Err(error) => Err(error.message().into()),
        };
        plain.to_term()
    }

    pub(super) fn unpacked(term: &Term) -> Result<Self, Diagnostic> {
        let plain = Plain::from_term(term).expect("`packed` made the term");
        let (verdict, witnesses, summary) = plain.map_err(Diagnostic::new)?;
        let verdict =
            [Verdict::Holds, Verdict::Fails].into_iter().find(|each| each.text() == verdict);
        Ok(Self { verdict: verdict.unwrap_or(Verdict::Inconclusive), witnesses, summary })
    }

    /// The gravest of the claims' verdicts.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The smallest input of each cause of divergence from this claim, as term text, smallest
    /// first. A language that states no claim has one called `all-agree`.
    pub fn witnesses(&self, claim: &str) -> Vec<&str> {
        let its_own = self.witnesses.iter().filter(|(name, _)| name == claim);
        its_own.map(|(_, input)| input.as_str()).collect()
    }

    /// The same witnesses as values. There are none unless `I` is the language's input type.
    pub fn inputs<I: Syntax>(&self, claim: &str) -> Vec<I> {
        self.witnesses(claim).into_iter().filter_map(|text| I::from_text(text).ok()).collect()
    }
}

impl fmt::Display for Checked {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.summary)
    }
}
