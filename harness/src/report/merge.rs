//! Joins the reports of shards into the report of the whole run.

use std::collections::BTreeMap;
use std::path::Path;

use coincide_semantics::Diagnostic;
use coincide_semantics::pattern::Pattern;
use coincide_semantics::text::{Source, clipped};
use serde::Deserialize;

use super::run::add_known;
use super::{ClaimReport, LanguageReport, Report, StepRow, WitnessReport};
use crate::base::{Shard, add_counts};
use crate::campaign::StepCounts;

/// A shard's report, and where it came from.
pub struct Part {
    place: String,
    shard: Shard,
    report: Report,
}

impl Part {
    pub fn read(file: &Path) -> Result<Self, Diagnostic> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }

        let source = Source::open(file, 1 << 30)?;
        let damaged = |error| {
            Diagnostic::new(format!("{} is not a report of coincide's: {error}", source.name))
        };
        let Header { format } = serde_json::from_str(&source.text).map_err(damaged)?;
        if format > Report::FORMAT {
            return Err(Diagnostic::new(format!(
                "{} has format {format}, which needs a newer coincide",
                source.name
            )));
        }
        let report: Report = serde_json::from_str(&source.text).map_err(damaged)?;
        let shard = report.shard.filter(|shard| shard.is_valid());
        let shard = shard.ok_or_else(|| {
            Diagnostic::new(format!("{} is not the report of a shard", source.name))
                .help("shards come from `check --shard K/N`")
        })?;
        Ok(Self { place: source.name, shard, report })
    }

    /// Refuses a shard of another run.
    fn check_against(&self, first: &Self) -> Result<(), Diagnostic> {
        let facts = |part: &Self| {
            let settings = serde_json::to_value(&part.report.settings).unwrap_or_default();
            let settings = settings
                .as_object()
                .cloned()
                .unwrap_or_default()
                .into_iter()
                .map(|(name, value)| (format!("the setting `{name}`"), value.to_string()));
            [
                ("the seed".to_owned(), part.report.seed.to_string()),
                ("the number of shards".to_owned(), part.shard.count.to_string()),
            ]
            .into_iter()
            .chain(settings)
        };
        match facts(first).zip(facts(self)).find(|(theirs, ours)| theirs != ours) {
            None => Ok(()),
            Some(((what, theirs), (_, ours))) => {
                Err(Diagnostic::new(format!("these shards are of different runs: {what} differs"))
                    .help(format!("it is {} in {}", clipped(&theirs, 200), first.place))
                    .help(format!("it is {} in {}", clipped(&ours, 200), self.place)))
            }
        }
    }
}

/// Refuses shards of different runs, and doubled ones. They are sorted.
fn check_parts(first: &Part, parts: &[Part]) -> Result<(), Diagnostic> {
    parts.iter().try_for_each(|part| part.check_against(first))?;
    match parts.windows(2).find(|pair| pair[0].shard.index == pair[1].shard.index) {
        Some([one, other]) => Err(Diagnostic::new(format!(
            "shard {} is there twice: in {} and in {}",
            one.shard, one.place, other.place
        ))),
        _ => Ok(()),
    }
}

pub fn merge(mut parts: Vec<Part>) -> Result<Report, Diagnostic> {
    parts.sort_by_key(|part| part.shard.index);
    let first = parts.first().ok_or_else(|| Diagnostic::new("there is no shard to merge"))?;
    check_parts(first, &parts)?;

    let mut whole = Report::new(first.report.seed, first.report.settings.clone(), None);
    whole.missing_shards = (1..=first.shard.count)
        .filter(|index| parts.binary_search_by_key(index, |part| part.shard.index).is_err())
        .collect();
    let mut reporters = BTreeMap::<String, u64>::new();
    let count = first.shard.count;
    for Part { report, .. } in parts {
        whole.interrupted |= report.interrupted;
        whole.timing.seconds += report.timing.seconds;
        // Those that follow from a shard's counts are worked out anew.
        let own: Vec<_> = report.languages.iter().flat_map(LanguageReport::warnings).collect();
        let is_kept = |text: &String| own.iter().all(|warning| warning.text() != *text);
        whole.warnings.extend(report.warnings.into_iter().filter(is_kept));
        for language in report.languages {
            *reporters.entry(language.name.clone()).or_default() += 1;
            // A shard that an artifact ended reports only that, and so stands by itself.
            match whole
                .languages
                .iter_mut()
                .find(|known| known.name == language.name && known.artifacts == language.artifacts)
            {
                Some(known) => known.add(language),
                None => whole.languages.push(language),
            }
        }
    }
    for language in &mut whole.languages {
        let covered = language.coverage.exhaustive_size_with_other_shards.take();
        language.coverage.exhaustive_size = covered.filter(|_| reporters[&language.name] == count);
        language.settle_growth();
        language.claims =
            std::mem::take(&mut language.claims).into_iter().map(ClaimReport::judged).collect();
    }
    let warnings = whole.languages.iter().flat_map(LanguageReport::warnings);
    whole.warnings.extend(warnings.map(|warning| warning.text()));
    whole.judge();
    Ok(whole)
}

/// The counts come from files, so they may be anything.
fn add(sum: &mut u64, count: u64) {
    *sum = sum.saturating_add(count);
}

impl LanguageReport {
    fn add(&mut self, other: Self) {
        add(&mut self.cases, other.cases);
        add(&mut self.nodes, other.nodes);
        let (ours, theirs) = (&mut self.coverage, other.coverage);
        add(&mut ours.replayed, theirs.replayed);
        add(&mut ours.unparsed, theirs.unparsed);
        add(&mut ours.enumerated, theirs.enumerated);
        add(&mut ours.random, theirs.random);
        ours.exhaustive_size_with_other_shards =
            ours.exhaustive_size_with_other_shards.min(theirs.exhaustive_size_with_other_shards);
        self.unfinished = self.unfinished.take().filter(|_| other.unfinished.is_some());
        self.unanswered.add(other.unanswered);
        add_counts(&mut self.sizes, other.sizes);
        self.sample.add(other.sample);
        for (ours, theirs) in self.claims.iter_mut().zip(other.claims) {
            ours.add(theirs);
        }
        for (ours, theirs) in self.rules.iter_mut().zip(other.rules) {
            add(&mut ours.cases, theirs.cases);
            add(&mut ours.succeeded, theirs.succeeded);
        }
        for (ours, theirs) in self.arms.iter_mut().zip(other.arms) {
            ours.unreached.retain(|arm| {
                theirs.unreached.binary_search_by_key(&arm.offset, |arm| arm.offset).is_ok()
            });
        }
        self.growth.extend(other.growth);
        let mut rows = BTreeMap::<_, StepCounts>::new();
        for StepRow { artifact, size, counts } in self.steps.drain(..).chain(other.steps) {
            let sum = rows
                .entry((self.artifacts.iter().position(|name| *name == artifact), size, artifact))
                .or_default();
            add(&mut sum.cases, counts.cases);
            add(&mut sum.total, counts.total);
            sum.min = sum.min.min(counts.min);
            sum.max = sum.max.max(counts.max);
        }
        self.steps = rows
            .into_iter()
            .map(|((_, size, artifact), counts)| StepRow { artifact, size, counts })
            .collect();
    }
}

impl ClaimReport {
    fn add(&mut self, other: Self) {
        add(&mut self.compared, other.compared);
        add(&mut self.inconclusive, other.inconclusive);
        add(&mut self.diverged, other.diverged);
        add(&mut self.unchanged, other.unchanged);
        add(&mut self.invalid, other.invalid);
        add_counts(&mut self.inconclusive_because, other.inconclusive_because);
        self.succeeded = self.succeeded.zip(other.succeeded).map(|(a, b)| a.saturating_add(b));
        add(&mut self.with_uncompared_functions, other.with_uncompared_functions);
        add(&mut self.generated.compared, other.generated.compared);
        add(&mut self.generated.succeeded, other.generated.succeeded);
        add_counts(&mut self.generated.errors, other.generated.errors);
        add_counts(&mut self.sizes, other.sizes);
        for (artifact, run) in other.slow {
            let known = self.slow.remove(&artifact);
            self.slow.insert(artifact, known.into_iter().fold(run, Ord::min));
        }
        self.more_kinds |= other.more_kinds;
        add_known(&mut self.known, other.known);
        let mut all = std::mem::take(&mut self.witnesses);
        all.extend(other.witnesses);
        all.sort_by_key(|witness| (witness.size, witness.input.len()));
        for witness in all {
            match self.witnesses.iter_mut().find(|smaller| smaller.has_the_cause_of(&witness)) {
                Some(smaller) => add(&mut smaller.explains, witness.explains),
                None => self.witnesses.push(witness),
            }
        }
    }
}

impl WitnessReport {
    /// No artifact is at hand here, so a match has to stand for an explanation.
    fn has_the_cause_of(&self, other: &Self) -> bool {
        let matches = || {
            let text = Source::from_text("pattern", &self.pattern);
            let pattern = Pattern::read(&text, 0..text.text.len(), None).ok()?;
            let is_term =
                other.source.as_ref().is_none_or(|source| source.trim_end() != other.input);
            Some(is_term && pattern.occurs_in(&other.input.parse().ok()?))
        };
        (&self.sides, &self.kind, &self.key) == (&other.sides, &other.kind, &other.key)
            && if self.pattern.is_empty() || other.pattern.is_empty() {
                self.source.is_none() || self.input == other.input
            } else {
                // Only a crash has both a key and a pattern that counts.
                (self.key.is_some() && !self.crash)
                    || self.pattern == other.pattern
                    || matches() == Some(true)
            }
    }
}
