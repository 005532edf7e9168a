//! From a search's totals to its report.

use std::collections::BTreeMap;

use coincide_semantics::artifact::{ArmPlace, Arms, Run};
use coincide_semantics::grammar::Form;
use coincide_semantics::language::Medium;
use coincide_semantics::language::claim::Expects;
use coincide_semantics::text::{Source, clipped, counted};
use coincide_semantics::{Language, Term};
use indexmap::IndexMap;

use super::{
    ArmReport, ClaimReport, Command, Coverage, Expectation, Generated, GrowthRow, KnownReport,
    LanguageReport, RuleReport, StepRow, UnreachedArm, Verdict, WitnessReport,
};
use crate::base::Shard;
use crate::campaign::{ClaimTotals, Sample, Totals};
use crate::execute::{Lineup, Tested, spellings_for};
use crate::generate::{Pools, RuleUse};
use crate::search::Plan;
use crate::triage::{Cause, Signature, Stability};

const LONGEST_SOURCE: usize = 256 << 10;

impl LanguageReport {
    pub fn new(lineup: &Lineup, plan: &Plan, totals: &Totals) -> Self {
        let names: Vec<_> = lineup.executors.iter().map(|each| each.name().to_owned()).collect();
        let steps = names.iter().enumerate().flat_map(|(place, name)| {
            totals.steps.iter().enumerate().filter_map(move |(size, by_executor)| {
                let counts = *by_executor.get(place).filter(|counts| counts.cases > 0)?;
                Some(StepRow { artifact: name.clone(), size, counts })
            })
        });
        let claims = lineup.claims.iter().zip(&totals.claims);
        let claims: Vec<_> =
            claims.map(|(claim, totals)| ClaimReport::new(lineup, claim, totals)).collect();
        let covered = plan.size_covered_by(totals.enumerated_in_order);
        let is_whole = plan.shard == Shard::WHOLE;
        let sizes = totals.sizes.iter().copied().enumerate().filter(|&(_, cases)| cases > 0);
        let guides =
            lineup.guides().filter_map(|(place, each)| Some((place, &**each.arms.as_ref()?)));
        let arms =
            ArmReport::for_each_file(guides, |place, arm| totals.coverage.has_reached(place, arm));
        let growth = totals.costliest.iter().map(|(place, cost, input)| GrowthRow {
            artifact: names[place].clone(),
            exponent: None,
            worst_size: cost.size.0,
            worst_steps: cost.steps,
            worst_input: lineup.language.show(input),
        });
        let mut report = Self {
            name: lineup.language.name().to_owned(),
            about: lineup.language.description.about.clone(),
            sample: with_readable_constructors(totals.sampler.finish(names.len()), lineup.language),
            unfinished: (totals.unfinished.as_ref())
                .filter(|_| claims.iter().all(|claim| claim.compared == 0))
                .map(|(place, outcome)| {
                    (names[*place].clone(), clipped(&outcome.to_string(), 200).into_owned())
                }),
            unanswered: totals.unanswered.clone(),
            cases: totals.cases,
            nodes: sizes.clone().map(|(size, cases)| size as u64 * cases).sum(),
            sizes: sizes.collect(),
            coverage: Coverage {
                replayed: totals.given,
                unparsed: 0,
                enumerated: totals.enumerated,
                random: totals.cases - totals.given - totals.enumerated,
                exhaustive_size: covered.filter(|_| is_whole),
                exhaustive_size_with_other_shards: covered.filter(|_| !is_whole),
                atoms: Pools::standard().used_by(&lineup.language.grammar).to_string(),
                size: plan.size,
            },
            claims,
            steps: steps.collect(),
            growth: growth.collect(),
            arms,
            rules: rule_reports(plan.language, &totals.rules),
            artifacts: names,
        };
        report.settle_growth();
        report
    }

    /// All that is known when an artifact takes the process with it.
    #[cfg(feature = "cli")]
    pub fn of_fatal_run(language: &str, fatal: &crate::execute::FatalRun, command: String) -> Self {
        let artifact = fatal.artifact.to_owned();
        let input = fatal.input;
        let run = &fatal.run;
        let witness = WitnessReport {
            input: input.to_string(),
            size: input.size(),
            crash: !run.ran_out(),
            outcomes: [(artifact.clone(), run.outcome.to_string())].into(),
            steps: [(artifact.clone(), None)].into(),
            sides: vec![vec![artifact.clone()]],
            stable: Some(false),
            pattern: input.to_string(),
            explains: 1,
            command,
            ..WitnessReport::default()
        };
        let claim = ClaimReport {
            compared: 1,
            diverged: 1,
            witnesses: vec![witness],
            ..ClaimReport::empty("artifacts-return", "each artifact returns or panics", &[artifact])
        };
        let name = language.to_owned();
        let nodes = input.size() as u64;
        Self { name, cases: 1, nodes, claims: vec![claim.judged()], ..Self::default() }
    }
}

/// The constructors of source text have names such as `expr#4`. This gives their text instead, and
/// leaves out the nodes that have none to show.
fn with_readable_constructors(mut sample: Sample, language: &Language) -> Sample {
    if language.medium() == Medium::Terms {
        return sample;
    }
    let mut counts = std::mem::take(&mut sample.constructors);
    for production in language.grammar.sorts().flat_map(|(_, sort)| &sort.productions) {
        if let Form::Record(name) = production.form
            && let Some(count) = counts.remove(name)
            && let Some(readable) = language.construct_name(production)
        {
            *sample.constructors.entry(readable).or_default() += count;
        }
    }
    sample
}

fn rule_reports(language: &Language, uses: &[RuleUse]) -> Vec<RuleReport> {
    let Some(rules) = language.rules() else { return Vec::new() };
    let reports = rules.file.written().zip(uses).map(|((_, rule), used)| {
        let (file, line) = rules.file.line_of(rule);
        let text = clipped(&rule.text, 300).into_owned();
        RuleReport {
            file: file.to_owned(),
            line,
            text,
            cases: used.cases,
            succeeded: used.succeeded,
        }
    });
    reports.collect()
}

/// The source of an input for each artifact that doesn't get the usual one.
fn spellings(language: &Language, artifacts: &[String], input: &Term) -> IndexMap<String, String> {
    let usual = language.source_text(input);
    let own = |name: &String| {
        let text = language.spelled(spellings_for(name)).source_text(input);
        Some((name.clone(), text.filter(|text| Some(text) != usual.as_ref())?))
    };
    artifacts.iter().filter(|_| language.rules().is_some()).filter_map(own).collect()
}

impl ArmReport {
    /// A file's `main` and its properties are artifacts apart, which may share arms.
    fn for_each_file<'a>(
        artifacts: impl Iterator<Item = (usize, &'a Arms)>,
        has_reached: impl Fn(usize, usize) -> bool,
    ) -> Vec<Self> {
        let mut files = IndexMap::<&str, (&Source, BTreeMap<_, _>)>::new();
        for (artifact, arms) in artifacts {
            files.entry(&arms.source.name).or_insert((&arms.source, BTreeMap::new()));
            for (arm, place) in arms.places.iter().enumerate() {
                let Some(place) = place else { continue };
                let (_, places) =
                    files.entry(&place.source.name).or_insert((&place.source, BTreeMap::new()));
                let (_, is_reached) = places.entry(place.pattern.start).or_insert((place, false));
                *is_reached |= has_reached(artifact, arm);
            }
        }
        files
            .into_values()
            .map(|(source, places)| Self::new(source, places.into_values().collect()))
            .collect()
    }

    /// Each place comes with whether it was reached.
    fn new(source: &Source, places: Vec<(&ArmPlace, bool)>) -> Self {
        let unreached = places.iter().filter(|(_, is_reached)| !is_reached).map(|(place, _)| {
            let words = source.text[place.pattern.clone()].split_whitespace();
            UnreachedArm {
                line: source.line_of(place.pattern.start).0,
                pattern: words.collect::<Vec<_>>().join(" "),
                offset: place.pattern.start,
                function: place.function.to_owned(),
                ruled_out: place.is_ruled_out,
            }
        });
        Self {
            file: source.name.clone(),
            total: places.len(),
            unreached: unreached.collect(),
            source: (source.text.len() <= LONGEST_SOURCE).then(|| source.text.clone()),
        }
    }
}

impl From<Expects> for Expectation {
    fn from(expects: Expects) -> Self {
        match expects {
            Expects::Agreement => Self::Agreement,
            Expects::Divergence => Self::Divergence,
        }
    }
}

impl ClaimReport {
    fn empty(name: &str, statement: &str, artifacts: &[String]) -> Self {
        Self {
            name: name.to_owned(),
            expects: Expectation::Agreement,
            verdict: Verdict::Inconclusive,
            statement: statement.to_owned(),
            artifacts: artifacts.to_vec(),
            compared: 0,
            succeeded: Some(0),
            generated: Generated::default(),
            median_size: None,
            sizes: BTreeMap::new(),
            with_uncompared_functions: 0,
            inconclusive: 0,
            inconclusive_because: BTreeMap::new(),
            slow: BTreeMap::new(),
            diverged: 0,
            unchanged: 0,
            invalid: 0,
            witnesses: Vec::new(),
            known: Vec::new(),
            more_kinds: false,
        }
    }

    pub fn new(lineup: &Lineup, claim: &Tested, totals: &ClaimTotals) -> Self {
        let (ClaimTotals { counts, findings }, statement) = (totals, &claim.statement);
        let witnesses = findings.sorted(&lineup.language.grammar).into_iter().map(|cause| {
            let may_be_a_repeat =
                cause.signature.needs_a_pattern() && findings.may_be_a_repeat(cause);
            WitnessReport { may_be_a_repeat, ..WitnessReport::new(lineup, claim, cause) }
        });
        let (given, generated) = (counts.given, counts.generated);
        let errors = counts.errors.clone();
        let known = findings.known.iter().map(|(known, cases)| KnownReport {
            pattern: lineup.language.show_pattern(&known.pattern),
            cases: *cases,
        });
        let slow = claim.pace.slow_runs().into_iter();
        let accepted: u64 = findings.known.iter().map(|(_, cases)| cases).sum();
        let mut report = Self {
            known: known.collect(),
            expects: statement.expects.into(),
            compared: given.compared + generated.compared,
            succeeded: Some(given.succeeded + generated.succeeded),
            generated: Generated {
                compared: generated.compared,
                succeeded: generated.succeeded,
                errors,
            },
            sizes: counts.sizes(),
            with_uncompared_functions: counts.with_uncompared_functions,
            inconclusive: counts.inconclusive.values().sum(),
            inconclusive_because: counts.inconclusive.clone(),
            slow: slow
                .map(|(place, run)| (lineup.executors[place].name().to_owned(), run))
                .collect(),
            diverged: counts.diverged - accepted,
            unchanged: counts.unchanged,
            invalid: counts.invalid,
            witnesses: witnesses.collect(),
            more_kinds: findings.overflowed,
            ..Self::empty(&statement.name, &statement.text(), &statement.artifacts)
        };
        report.witnesses.sort_by_key(|witness| witness.size);
        report.judged()
    }
}

impl WitnessReport {
    fn new(lineup: &Lineup, claim: &Tested, cause: &Cause) -> Self {
        let witness = &cause.witness;
        let names = &claim.statement.artifacts;
        let runs = || names.iter().cloned().zip(&witness.divergence.runs);
        let kind = &witness.divergence.kind;
        let named = |side: Vec<usize>| side.into_iter().map(|at| names[at].clone()).collect();
        let sides: Vec<Vec<String>> = kind.sides().into_iter().map(named).collect();

        let bounds_steps =
            lineup.selection.step_bounds.iter().any(|each| each.name == claim.statement.name);
        let counts = |run: &Run| match lineup
            .language
            .description
            .tally
            .as_ref()
            .filter(|_| !bounds_steps)
        {
            Some(tally) => format!("{tally}: {}", run.tally),
            None => format!("steps: {}", run.steps.unwrap_or(0)),
        };
        let compares_counts = bounds_steps || !claim.statement.counts.is_empty();
        Self {
            input: lineup.language.show(&witness.input),
            source: lineup.language.source_text(&witness.input),
            spellings: spellings(lineup.language, names, &witness.input),
            excerpt: lineup.language.excerpt(&witness.input),
            size: lineup.language.size_of(&witness.input),
            pattern: if witness.input.file().is_some() {
                String::new()
            } else {
                lineup.language.show_pattern(&cause.pattern)
            },
            whole_kind: kind.text(names),
            matches_anything: cause.pattern.matches_anything(),
            // Whatever found it was a failure too, though it may have been no case of the search.
            explains: cause.explains.max(1),
            may_be_a_repeat: false,
            key: key(&cause.signature),
            shrink_runs: witness.shrink_runs,
            confirm_runs: witness.confirm_runs,
            minimal: witness.minimal,
            crash: witness.divergence.is_crash(),
            outcomes: runs().map(|(name, run)| (name, run.outcome.to_string())).collect(),
            steps: runs().map(|(name, run)| (name, run.steps)).collect(),
            kind: kind.0.iter().map(|part| part.sort.to_owned()).collect(),
            stable: Some(witness.is_stable()),
            unstable_because: instability(&witness.stability),
            traces: witness
                .traces
                .iter()
                .map(|(at, trace)| (names[*at].clone(), trace.states.clone()))
                .collect(),
            graphs: (witness.traces.iter())
                .filter_map(|(at, trace)| Some((names[*at].clone(), trace.graph.clone()?)))
                .collect(),
            first_wrong_stage: first_wrong_stage(lineup, &sides),
            sides,
            counts: runs()
                .filter(|_| compares_counts)
                .map(|(name, run)| (name, counts(run)))
                .collect(),
            details: runs()
                .filter_map(|(name, run)| Some((name, run.detail.as_deref()?.to_owned())))
                .collect(),
            command: Command::showing(lineup, claim, witness),
            file: witness.file.clone(),
        }
    }
}

fn first_wrong_stage(lineup: &Lineup, sides: &[Vec<String>]) -> Option<String> {
    let stages =
        lineup.language.artifacts.iter().filter(|_| lineup.language.description.is_pipeline);
    let mut placed = stages.filter_map(|stage| {
        Some((sides.iter().position(|side| side.contains(&stage.name))?, &stage.name))
    });
    let (original, _) = placed.next()?;
    placed.find(|(side, _)| *side != original).map(|(_, name)| name.clone())
}

fn instability(stability: &Stability) -> Option<String> {
    Some(match stability {
        Stability::Stable => return None,
        Stability::Untried => "the run ended before it could be tried again".into(),
        Stability::Sometimes { shown: 0, tries } => {
            format!("it was seen once, but not in {}", counted(*tries, "fresh start"))
        }
        Stability::Sometimes { shown, tries } => {
            format!("it showed in {shown} of {tries} fresh starts")
        }
        Stability::After { history, .. } => format!(
            "it shows only after {}, as request {} to a fresh start",
            counted(history.len(), "earlier request"),
            history.len() + 1
        ),
    })
}

fn key(signature: &Signature) -> Option<String> {
    let parts: Vec<_> = match signature {
        Signature::Key(key) => vec![key.clone()],
        Signature::KindAndPattern(kind) | Signature::Kind(kind) => {
            let sites = kind.0.iter().filter_map(|part| part.crash.as_ref());
            let sorts = kind.0.iter().filter(|_| !signature.needs_a_pattern());
            let sites = sites.map(|site| site.text()).filter(|text| !text.is_empty());
            sorts.map(|part| part.sort.to_owned()).chain(sites).collect()
        }
    };
    (!parts.is_empty()).then(|| parts.join(", "))
}
