//! Measures the search and the shrinker on planted bugs.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use coincide_semantics::{Choices, Diagnostic, Language, Term};
use rayon_core::ThreadPool;

use super::mutants::Mutant;
use crate::base::{Budget, Deadline, Event, Fuel, Settings, Watcher};
pub use crate::campaign::thread_pool;
use crate::campaign::{Campaign, Tester};
use crate::edit::Builder;
use crate::execute::{Lineup, Purpose, Selection};
use crate::judge::Kind;
use crate::search::{Plan, Schedule};
use crate::triage::Witness;

/// The default budget and fuel of `check`, which other engines get too.
pub const CASES: u64 = Budget::DEFAULT_CASES;
pub const TIME: Duration = Budget::DEFAULT_TIME;
pub const FUEL: u64 = Fuel::CHECK_STEPS;

pub struct Detection {
    pub is_found: bool,
    pub cases: u64,
    pub time: Duration,
}

/// Sets up as `check --fail-fast` does.
fn failing_fast<T>(
    language: &Language,
    (seed, budget): (u64, Budget),
    watcher: &Watcher,
    work: impl FnOnce(&Campaign, &Plan) -> T,
) -> Result<T, Diagnostic> {
    let selection = Selection::default();
    let settings = Settings { seed, budget, fail_fast: true, ..Settings::default() };
    let lineup = Lineup::new(language, &selection)?;
    let plan = Plan::new(language, seed, settings.size, settings.budget)?;
    Ok(work(&Campaign::new(&lineup, &settings, watcher), &plan))
}

/// Searches until the first failure, within the default budget.
pub fn detect(mutant: &Mutant, seed: u64, pool: &ThreadPool) -> Result<Detection, Diagnostic> {
    detect_within(&mutant.language, seed, None, pool)
}

/// The same within so many cases, if that is given.
pub fn detect_within(
    language: &Language,
    seed: u64,
    cases: Option<u64>,
    pool: &ThreadPool,
) -> Result<Detection, Diagnostic> {
    let failed_at = OnceLock::new();
    let watcher = |event: Event| {
        if let Event::Failed { .. } = event {
            failed_at.get_or_init(Instant::now);
        }
    };
    failing_fast(
        language,
        (seed, cases.map_or(Budget::DEFAULT, Budget::cases)),
        &watcher,
        |campaign, plan| {
            let (started, totals) = pool.install(|| (Instant::now(), campaign.search(pool, plan)));
            let time = *failed_at.get_or_init(Instant::now) - started;
            Detection { time, is_found: totals.claims[0].counts.diverged > 0, cases: totals.cases }
        },
    )
}

pub struct Shrunk {
    pub size: usize,
    pub runs: u64,
}

/// The smallest witness that `check --fail-fast` reports, with all the runs that it took after the
/// search, the closing's too.
pub fn first_witness(
    mutant: &Mutant,
    seed: u64,
    pool: &ThreadPool,
) -> Result<Option<Shrunk>, Diagnostic> {
    let totals =
        failing_fast(&mutant.language, (seed, Budget::DEFAULT), &|_| {}, |campaign, plan| {
            campaign.run(pool, plan)
        })??;
    let witnesses = || {
        totals.claims.iter().flat_map(|claim| &claim.findings.causes).map(|cause| &cause.witness)
    };
    let runs = witnesses().map(|witness| witness.shrink_runs + witness.confirm_runs).sum();
    Ok(witnesses().map(|witness| witness.size).min().map(|size| Shrunk { size, runs }))
}

/// Whether it is beyond the inputs that a default run enumerates.
pub fn is_deep(mutant: &Mutant) -> Result<bool, Diagnostic> {
    let selection = Selection::default();
    let lineup = Lineup::new(&mutant.language, &selection)?;
    let plan = Plan::new(&mutant.language, 0, Settings::DEFAULT_SIZE, Budget::DEFAULT)?;
    let mut tester = Tester::new(&lineup, Purpose::Search, Deadline::default());
    Ok(!(0..plan.enumerated).any(|index| {
        let mut input = Term::blank();
        plan.enumeration().input(index, &mut input);
        tester.test(0, &Arc::new(input)).is_some()
    }))
}

/// Every input up to a size, over the standard atoms.
pub fn all_inputs(language: &Language, size: usize) -> Result<Vec<Term>, Diagnostic> {
    let plan = Plan::new(language, 0, size, Budget::Exhaustive(size))?;
    Ok(Schedule::inputs_at(&plan, 0..plan.len()).collect())
}

/// What came of shrinking one random failing input for each seed.
pub struct Shrinking {
    /// The smallest witness of any kind.
    pub witness: Option<Term>,
    /// Whether every smaller input over the standard atoms was tried.
    pub is_proved: bool,
    pub trials: Vec<Trial>,
}

pub struct Trial {
    pub runs: u64,
    /// Whether no trial, and no enumeration, found a smaller witness of its kind.
    pub is_least: bool,
}

/// The least size of the inputs that shrinking starts from.
const LEAST_START: usize = 20;

/// A classifier that groups failures by the outermost constructors of their outcomes.
pub fn outcome_constructors(_: &Term, outcomes: &[Term]) -> String {
    outcomes.iter().map(Term::head).collect::<Vec<_>>().join(" ")
}

pub fn shrink(mutant: &Mutant, seeds: u64) -> Result<Shrinking, Diagnostic> {
    // Trials are compared within a kind, so none may shrink into another.
    let settings =
        Settings { classifier: Some(Arc::new(outcome_constructors)), ..Settings::default() };
    let selection = Selection::default();
    let lineup = Lineup::new(&mutant.language, &selection)?;
    let campaign = Campaign::new(&lineup, &settings, &|_| {});
    let mut least = BTreeMap::<Kind, Witness>::new();
    let mut results = Vec::new();
    for failure in (0..seeds).filter_map(|seed| failing_input(&lineup, seed)) {
        let kind = failure.divergence.kind.clone();
        let mut findings = campaign.explain(0, failure);
        let signature = findings.causes[0].signature.clone();
        // The closing is slow, so a trial that is as small as a closed one goes without.
        if least.get(&kind).is_none_or(|best| findings.causes[0].witness.size != best.size) {
            campaign.close(0, &mut findings);
        }
        let causes = findings.causes;
        // The closing may have found causes of other kinds.
        if let Some(own) = causes.iter().find(|cause| cause.signature == signature) {
            results.push((own.witness.size, own.witness.shrink_runs, kind));
        }
        for witness in causes.into_iter().map(|cause| cause.witness) {
            let rank = |witness: &Witness| (witness.size, !witness.minimal);
            if least.get(&witness.divergence.kind).is_none_or(|best| rank(&witness) < rank(best)) {
                least.insert(witness.divergence.kind.clone(), witness);
            }
        }
    }
    let smallest = least.values().min_by_key(|witness| witness.size);
    Ok(Shrinking {
        witness: smallest.map(|witness| Term::clone(&witness.input)),
        is_proved: smallest.is_some_and(|witness| witness.minimal),
        trials: results
            .into_iter()
            .map(|(size, runs, kind)| Trial { runs, is_least: size == least[&kind].size })
            .collect(),
    })
}

/// Whether an input breaks the first claim of a language.
pub fn fails(language: &Language, input: &Term) -> Result<bool, Diagnostic> {
    Ok(crate::api::check_one::verdict(language, input)?.is_some())
}

/// Whether any of so many generated inputs breaks the first claim of `language`, and passes `test`.
pub fn has_a_failure(
    language: &Language,
    cases: u64,
    test: impl Fn(&Term) -> bool,
) -> Result<bool, Diagnostic> {
    let selection = Selection::default();
    let lineup = Lineup::new(language, &selection)?;
    let plan = Plan::new(language, 0, Settings::DEFAULT_SIZE, Budget::cases(cases))?;
    let mut tester = Tester::new(&lineup, Purpose::Search, Deadline::default());
    Ok(Schedule::inputs_at(&plan, 0..plan.len())
        .map(Arc::new)
        .any(|input| tester.test(0, &input).is_some() && test(&input)))
}

fn failing_input(lineup: &Lineup, seed: u64) -> Option<Witness> {
    let mut tester = Tester::new(lineup, Purpose::Search, Deadline::default());
    let mut builder = Builder::new(lineup.language);
    let mut choices = Choices::from_seed(Choices::from_seed(seed).bits());
    (0..10 * Budget::DEFAULT_CASES).find_map(|_| {
        let mut input = Term::blank();
        builder.input(&mut choices, Settings::DEFAULT_SIZE, &mut input);
        let input = Some(Arc::new(input)).filter(|input| input.size() >= LEAST_START)?;
        Some(Witness::new(&input, tester.test(0, &input)?, Vec::new()))
    })
}

pub fn median<T: Copy + Ord>(values: impl IntoIterator<Item = T>) -> Option<T> {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_unstable();
    values.get(values.len() / 2).copied()
}
