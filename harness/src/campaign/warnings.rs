//! What a campaign has to say that no verdict shows.

use coincide_semantics::Diagnostic;
use coincide_semantics::grammar::Form;
use coincide_semantics::text::counted;
use indexmap::IndexSet;

use super::context::Campaign;
use super::stored::Store;
use super::totals::Totals;

/// A smaller sample may lack a constructor by chance.
const LEAST_SAMPLE: u64 = 200;

impl Campaign<'_> {
    pub(super) fn warnings(&self, totals: &Totals) -> impl Iterator<Item = Diagnostic> {
        let of_executors = self.lineup.executors.iter().flat_map(|executor| executor.warnings());
        of_executors
            .chain(self.hasty_acceptance(totals))
            .chain(self.refused_acceptance(totals))
            .chain(self.unused_constructors(totals))
            .chain(self.store.as_ref().and_then(Store::trouble))
    }

    /// Causes that were accepted in haste won't cover the next run's failures.
    fn hasty_acceptance(&self, totals: &Totals) -> Option<Diagnostic> {
        if !self.settings.accepts {
            return None;
        }
        let findings = || totals.claims.iter().map(|claim| &claim.findings);
        if findings().any(|each| each.overflowed) {
            let warning = Diagnostic::new("there were more causes than could be accepted")
                .help("raise --max-causes, or use --baseline for a bug that has no one shape");
            return Some(warning.warning());
        }
        let unfinished = match findings().map(|each| each.unexamined).sum::<u64>() {
            0 if findings().any(|each| each.has_a_hasty_pattern) => "a pattern was finished".into(),
            0 => return None,
            failures => format!("{} could be examined", counted(failures, "failure")),
        };
        let warning =
            Diagnostic::new(format!("the time for shrinking ran out before {unfinished}"))
                .help("so the accepted patterns may not cover a later run: raise --shrink-time");
        Some(warning.warning())
    }

    fn refused_acceptance(&self, totals: &Totals) -> Option<Diagnostic> {
        let mut causes = totals.claims.iter().flat_map(|claim| &claim.findings.causes);
        (self.settings.accepts && causes.any(|cause| cause.pattern.matches_anything())).then(|| {
            Diagnostic::new("one cause is not accepted, because any input matches its pattern")
                .help("see whether each artifact works at all")
                .warning()
        })
    }

    /// A type checker that forgets a constructor refuses every input with it, which no claim notices.
    fn unused_constructors(&self, totals: &Totals) -> Option<Diagnostic> {
        self.steered.given()?;
        let sample = totals.sampler.finish(0);
        if sample.cases < LEAST_SAMPLE {
            return None;
        }
        let productions = self.steered.grammar.sorts().flat_map(|(_, sort)| &sort.productions);
        let unused = productions.filter_map(|each| match each.form {
            Form::Record(name) if each.weight > 0 && !sample.constructors.contains_key(name) => {
                Some(format!("`{name}`"))
            }
            _ => None,
        });
        let unused = Vec::from_iter(unused.collect::<IndexSet<_>>());
        (!unused.is_empty()).then(|| {
            let inputs = counted(sample.cases, "input");
            Diagnostic::new(format!("in a sample of {inputs}, none has {}", unused.join(" or ")))
                .help("the `#:given` may refuse every input that does")
                .warning()
        })
    }
}
