//! Measures the search and the shrinker on planted bugs.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use coincide_semantics::mutants::Mutant;
use coincide_semantics::{Choices, Diagnostic, Term};
use rayon::ThreadPool;

pub use crate::check::thread_pool;
use crate::check::{Context, Settings};
use crate::findings::{Findings, Witness};
use crate::generate::{Budget, Generator, Plan};
use crate::judge::{Divergence, Judgement, Kind};
use crate::search::search;
use crate::shrink::{Closing, shrink_all};
use crate::subject::{Fuel, Selection, Subject};
use crate::worker::Worker;

/// The default budget and fuel of `check`, which other engines get too.
pub const CASES: u64 = Budget::DEFAULT_CASES;
pub const TIME: Duration = Budget::DEFAULT_TIME;
pub const FUEL: u64 = Fuel::CHECK_STEPS;

pub struct Detection {
    pub is_found: bool,
    pub cases: u64,
    pub time: Duration,
}

/// Sets up as `check --fail-fast` does under the default budget.
fn failing_fast<T>(
    mutant: &Mutant,
    seed: u64,
    work: impl FnOnce(&Context, &Plan) -> T,
) -> Result<T, Diagnostic> {
    let (selection, settings) =
        (Selection::default(), Settings { seed, fail_fast: true, ..Settings::default() });
    let subject = Subject::new(&mutant.language, &selection)?;
    let plan = Plan::new(&mutant.language, seed, settings.size, settings.budget)?;
    Ok(work(&Context::new(&subject, &settings, &|_| {}), &plan))
}

/// Searches until the first failure. The clock starts with the first case.
pub fn detect(mutant: &Mutant, seed: u64, pool: &ThreadPool) -> Result<Detection, Diagnostic> {
    failing_fast(mutant, seed, |context, plan| {
        let totals = pool.install(|| search(context, pool, &[], plan));
        let ended_at = totals.failed_at.unwrap_or_else(Instant::now);
        Detection {
            time: totals.started_at.map_or(Duration::ZERO, |started_at| ended_at - started_at),
            is_found: totals.claims[0].counts.diverged > 0,
            cases: totals.cases,
        }
    })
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
    let report = failing_fast(mutant, seed, |context, plan| context.check(pool, &[], plan))??;
    let witnesses = || report.claims.iter().flat_map(|claim| &claim.witnesses);
    let runs = witnesses().map(|witness| witness.shrink_runs + witness.confirm_runs).sum();
    Ok(witnesses().map(|witness| witness.size).min().map(|size| Shrunk { size, runs }))
}

/// Whether it is beyond the inputs that a default run enumerates.
pub fn is_deep(mutant: &Mutant) -> Result<bool, Diagnostic> {
    let selection = Selection::default();
    let subject = Subject::new(&mutant.language, &selection)?;
    let plan = Plan::new(&mutant.language, 0, Plan::DEFAULT_SIZE, Budget::DEFAULT)?;
    let (mut worker, mut input) = (Worker::new(&subject), Term::blank());
    Ok(!(0..plan.enumerated).any(|index| {
        plan.enumeration.input(index, &mut input);
        matches!(worker.test(0, &input), Judgement::Diverged(_))
    }))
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

pub fn shrink(mutant: &Mutant, seeds: u64) -> Result<Shrinking, Diagnostic> {
    let (selection, settings) = (Selection::default(), Settings::default());
    let subject = Subject::new(&mutant.language, &selection)?;
    let context = Context::new(&subject, &settings, &|_| {});
    let (mut least, mut trials) = (BTreeMap::<Kind, Witness>::new(), Vec::new());
    for (input, divergence) in (0..seeds).filter_map(|seed| failing_input(&subject, seed)) {
        let (kind, mut findings) = (divergence.kind.clone(), Findings::default());
        findings.offer(&mutant.language.grammar, &input, input.size(), divergence);
        shrink_all(&context, 0, &mut findings, Closing::Neighbours);
        trials.push((kind, findings, false));
    }
    // The rest of the closing is slow, so a trial that is as small as any closed one goes without.
    while let Some((_, findings, is_closed)) =
        trials.iter_mut().find(|(kind, findings, is_closed)| {
            !is_closed
                && least.get(kind).is_none_or(|best| findings.by_kind[kind].size != best.size)
        })
    {
        shrink_all(&context, 0, findings, Closing::Sweep { enumerated: 0 });
        *is_closed = true;
        for (kind, witness) in &findings.by_kind {
            if least
                .get(kind)
                .is_none_or(|best| (witness.size, !witness.minimal) < (best.size, !best.minimal))
            {
                least.insert(kind.clone(), witness.clone());
            }
        }
    }
    let results = trials.iter().map(|(kind, findings, _)| {
        (findings.by_kind[kind].size, findings.by_kind[kind].shrink_runs, kind)
    });
    let smallest = least.values().min_by_key(|witness| witness.size);
    Ok(Shrinking {
        witness: smallest.map(|witness| witness.input.clone()),
        is_proved: smallest.is_some_and(|witness| witness.minimal),
        trials: results
            .map(|(size, runs, kind)| Trial { runs, is_least: size == least[kind].size })
            .collect(),
    })
}

fn failing_input(subject: &Subject, seed: u64) -> Option<(Term, Divergence)> {
    let (mut generator, mut worker) = (Generator::new(subject.language), Worker::new(subject));
    let (mut choices, mut input) =
        (Choices::from_seed(Choices::from_seed(seed).bits()), Term::blank());
    (0..10 * Budget::DEFAULT_CASES).find_map(|_| {
        generator.input(&mut choices, Plan::DEFAULT_SIZE, &mut input);
        match (input.size() >= LEAST_START).then(|| worker.test(0, &input))? {
            Judgement::Diverged(divergence) => Some((input.clone(), divergence)),
            _ => None,
        }
    })
}

pub fn median<T: Copy + Ord>(values: impl IntoIterator<Item = T>) -> Option<T> {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_unstable();
    values.get(values.len() / 2).copied()
}
