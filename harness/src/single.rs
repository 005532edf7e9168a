//! Tests one input that another engine chose.

use coincide_semantics::{Diagnostic, Language, Term};

use crate::check::{Context, Settings};
use crate::judge::Judgement;
use crate::report::ClaimReport;
use crate::report::summary::Audience;
use crate::search::ClaimTotals;
use crate::shrink::{Closing, shrink_all};
use crate::subject::{Selection, Subject};
use crate::worker::Worker;

/// If `input` makes claims fail: the first of them, as text. Given a `corpus`, the witness is
/// shrunk and saved there.
pub fn failure(
    language: &Language,
    input: &Term,
    corpus: Option<&std::path::Path>,
) -> Result<Option<String>, Diagnostic> {
    let selection = Selection::default();
    let settings = Settings { witnesses: corpus.map(ToOwned::to_owned), ..Settings::default() };
    let subject = Subject::new(language, &selection)?;
    let context = Context::new(&subject, &settings, &|_| {});
    let (mut worker, mut failure) = (Worker::new(&subject), None);
    worker.post.show(input);
    worker.examine((input, &language.decode(input)), input.size(), None, |claim, judgement| {
        if let Judgement::Diverged(divergence) = judgement
            && divergence.is_failure(subject.claims[claim].statement.expects)
        {
            failure.get_or_insert((claim, divergence));
        }
    });
    let Some((claim, divergence)) = failure else { return Ok(None) };
    let mut totals = ClaimTotals::default();
    (totals.counts.compared, totals.counts.diverged) = (1, 1);
    if let Some(witness) = totals.findings.offer(&language.grammar, input, input.size(), divergence)
    {
        context.keep(claim, witness);
    }
    if corpus.is_some() {
        shrink_all(&context, claim, &mut totals.findings, Closing::Sweep { enumerated: 0 });
    }
    let report = [ClaimReport::new(&subject, &subject.claims[claim], &totals)];
    let mut text = format!("a claim of `{}` fails\n", language.name());
    // Writing to a string can't fail.
    let _ = Audience::Test.claim(&report[0], &report, &mut text);
    Ok(Some(text))
}
