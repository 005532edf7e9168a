//! The main job for one language: replay, generate, judge, shrink, report.

use std::hash::{BuildHasher, RandomState};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use coincide_semantics::{Diagnostic, Term, panics};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::corpus::Corpus;
use crate::findings::Witness;
use crate::generate::{Budget, Plan, Shard};
use crate::report::LanguageReport;
use crate::search::search;
use crate::shrink::{Closing, shrink_all};
use crate::subject::Subject;

/// Set by Ctrl-C. Every loop then winds up with what it has.
pub static INTERRUPTED: AtomicBool = AtomicBool::new(false);

#[inline]
pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub seed: u64,
    pub budget: Budget,
    pub size: usize,
    pub fail_fast: bool,
    /// Whether the watcher is told of every input.
    pub announces_inputs: bool,
    /// Where the witnesses of failed claims are saved, in a folder for each language.
    pub witnesses: Option<PathBuf>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            seed: fresh_seed(),
            budget: Budget::DEFAULT,
            size: Plan::DEFAULT_SIZE,
            fail_fast: false,
            announces_inputs: false,
            witnesses: None,
        }
    }
}

/// A seed short enough to type, and to survive any JSON reader.
pub fn fresh_seed() -> u64 {
    RandomState::new().hash_one(()) % 1_000_000_000
}

/// News of a run in progress.
pub enum Event<'a> {
    /// This many cases are done.
    Searched(u64),
    Tried(&'a [Term]),
    Shrinking {
        claim: &'a str,
        size: usize,
    },
    Warning(Diagnostic),
}

pub type Watcher<'a> = dyn Fn(Event) + Sync + 'a;

/// What every part of one check needs.
pub struct Context<'a> {
    pub subject: &'a Subject<'a>,
    pub settings: &'a Settings,
    pub watcher: &'a Watcher<'a>,
    pub corpus: Option<Corpus>,
}

impl<'a> Context<'a> {
    pub fn new(subject: &'a Subject<'a>, settings: &'a Settings, watcher: &'a Watcher<'a>) -> Self {
        let corpus =
            settings.witnesses.as_ref().map(|root| Corpus::new(root, subject.language.name()));
        if let Some(root) = &settings.witnesses {
            subject.scene.corpus.get_or_init(|| root.clone());
        }
        Self { subject, settings, watcher, corpus }
    }

    /// Puts a witness on disk, if it makes its claim fail.
    pub fn keep(&self, claim: usize, witness: &mut Witness) {
        let claim = &self.subject.claims[claim].statement;
        if let Some(corpus) =
            self.corpus.as_ref().filter(|_| witness.divergence.is_failure(claim.expects))
        {
            corpus.keep(&claim.name, witness);
        }
    }

    /// Tests the claims on the `given` inputs and the plan's, and shrinks what diverges.
    pub fn check(
        &self,
        pool: &ThreadPool,
        given: &[Term],
        plan: &Plan,
    ) -> Result<LanguageReport, Diagnostic> {
        let totals = panics::rescue(|| {
            let mut totals = search(self, pool, given, plan);
            let closing = Closing::Sweep {
                enumerated: if self.warn_of_withheld() || plan.shard != Shard::WHOLE {
                    0
                } else {
                    totals.enumerated
                },
            };
            let claims = totals.claims.par_iter_mut().enumerate();
            pool.install(|| {
                claims.for_each(|(claim, totals)| {
                    shrink_all(self, claim, &mut totals.findings, closing)
                })
            });
            Ok(totals)
        })?;
        if let Some(warning) = self.corpus.as_ref().and_then(Corpus::trouble) {
            (self.watcher)(Event::Warning(warning));
        }
        // It traces the witnesses, for which artifacts need the pool's stacks.
        Ok(pool.install(|| LanguageReport::new(self, plan, &totals)))
    }

    /// Whether some inputs were kept from a program.
    fn warn_of_withheld(&self) -> bool {
        let costly = self.subject.programs().filter(|program| program.health().withheld > 0);
        let warned = costly.inspect(|program| {
            let message = format!(
                "`{}` hung or died so often that inputs like those were left out",
                program.invocation.name
            );
            let warning = Diagnostic::new(message)
                .help("they count as inconclusive: fix that, and run again");
            (self.watcher)(Event::Warning(warning.warning()));
        });
        warned.count() > 0
    }
}

/// Threads with room for artifacts that recurse freely, within 2 GiB of stacks in all.
pub fn thread_pool(jobs: Option<NonZeroUsize>) -> Result<ThreadPool, Diagnostic> {
    let jobs =
        jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let pool =
        ThreadPoolBuilder::new().num_threads(jobs).stack_size(((2 << 30) / jobs).min(128 << 20));
    pool.build().map_err(|error| Diagnostic::new(format!("can't start {jobs} threads: {error}")))
}
