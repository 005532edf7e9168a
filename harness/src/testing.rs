//! Checks a language from `cargo test`.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Mutex;
use std::time::Duration;

use coincide_semantics::{
    Definition, DefinitionError, Diagnostic, Language, Syntax, ToTerm, panics,
};

use crate::check::{Context, Event, Settings, thread_pool};
use crate::corpus::Corpus;
use crate::generate::{Budget, Plan};
use crate::report::summary::Audience;
use crate::report::{LanguageReport, Verdict};
use crate::subject::{Fuel, Selection, Subject};

/// Tests a language's claims, as `coincide check` does. It takes a [`Definition`], a
/// [`Language`], or a [`Check`] with settings.
///
/// ```
/// use coincide::{Language, assert_holds};
///
/// assert_holds(
///     Language::define("doubling")
///         .function("add", |n: &u8| n.wrapping_add(*n))
///         .function("shift", |n: &u8| n << 1),
/// );
/// ```
///
/// # Panics
/// Unless every claim holds. The message has each minimal witness, each outcome and the seed.
/// Witnesses are saved in `corpus/`, and tried first the next time.
#[track_caller]
pub fn assert_holds(check: impl Into<Check>) {
    match check.into().run() {
        Ok(checked) if checked.verdict() == Verdict::Holds => {}
        Ok(checked) => panic!("{checked}"),
        Err(error) => panic!("{error}"),
    }
}

/// A language to check, and how. The environment variables `COINCIDE_SEED` and `COINCIDE_CASES`
/// override the settings of the same names.
///
/// ```
/// use coincide::{Check, Language, Verdict};
///
/// let halves = Language::define("halves")
///     .function("divide", |n: &i32| n / 2)
///     .function("shift", |n: &i32| n >> 1);
/// let checked = Check::new(halves).cases(1000).seed(7).no_corpus().run()?;
/// assert_eq!(checked.verdict(), Verdict::Fails);
/// assert_eq!(checked.witnesses("all-agree"), ["-1"]);
/// # Ok::<(), coincide::Diagnostic>(())
/// ```
#[must_use]
pub struct Check {
    language: Result<Language, DefinitionError>,
    selection: Selection,
    settings: Settings,
    cases: Option<u64>,
    time: Option<Duration>,
}

impl Check {
    /// A check of a [`Definition`] or a [`Language`], with the defaults of `coincide check`.
    pub fn new(language: impl Into<Self>) -> Self {
        language.into()
    }

    /// How many inputs to generate. With neither this nor [`time`](Self::time): 100,000, or as
    /// many as fit in 10 seconds.
    pub fn cases(self, cases: u64) -> Self {
        Self { cases: Some(cases.min(u64::MAX / 2)), ..self }
    }

    /// How long to search. Shrinking comes on top.
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// The seed of the random inputs, in place of a fresh one.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// The largest generated input, in place of 60. The limit is 1,000,000.
    pub fn size(mut self, size: usize) -> Self {
        self.settings.size = size.min(coincide_semantics::limits::MAX_SIZE);
        self
    }

    /// The steps that an artifact may take, in place of 10,000.
    pub fn fuel(mut self, fuel: u64) -> Self {
        self.selection.fuel = Fuel::Exactly(fuel);
        self
    }

    /// An artifact that counts no step for three times this long is taken to loop. The default
    /// is 5 seconds.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.selection.timeout = timeout;
        self
    }

    /// The folder to replay inputs from and save witnesses in, in place of `corpus`.
    pub fn corpus(mut self, folder: impl Into<PathBuf>) -> Self {
        self.settings.witnesses = Some(folder.into());
        self
    }

    /// Neither reads nor writes any file.
    pub fn no_corpus(mut self) -> Self {
        self.settings.witnesses = None;
        self
    }

    /// Runs the check. The errors are a bad definition and an unreadable corpus.
    pub fn run(self) -> Result<Checked, Diagnostic> {
        let Self { language, selection, mut settings, cases, time } = self;
        let language = language?;
        settings.seed = variable("COINCIDE_SEED")?.unwrap_or(settings.seed);
        let cases = variable::<u32>("COINCIDE_CASES")?.map(u64::from).or(cases);
        if cases.is_some() || time.is_some() {
            settings.budget = Budget::Sample { cases, time };
        }
        let subject = Subject::new(&language, &selection)?;
        let corpus = settings.witnesses.as_ref().map(|root| Corpus::new(root, language.name()));
        let given = corpus.map_or(Ok(Vec::new()), |corpus| corpus.load(&language.grammar))?;
        let warnings = Mutex::new(Vec::new());
        let watcher = |event: Event| {
            if let Event::Warning(warning) = event {
                crate::lock(&warnings).push(warning)
            }
        };
        let report = panics::rescue(|| {
            let plan = Plan::new(&language, settings.seed, settings.size, settings.budget)?;
            Context::new(&subject, &settings, &watcher).check(&thread_pool(None)?, &given, &plan)
        })?;
        Ok(Checked {
            seed: settings.seed,
            report,
            warnings: std::mem::take(&mut crate::lock(&warnings)),
        })
    }
}

fn variable<T: FromStr>(name: &str) -> Result<Option<T>, Diagnostic> {
    let value = std::env::var_os(name).filter(|value| !value.is_empty());
    let parse = |value: std::ffi::OsString| {
        let text = value.to_string_lossy();
        text.trim().replace(['_', ','], "").parse().map_err(|_| {
            Diagnostic::new(format!("{name} is `{text}`, which is not a whole number in range"))
        })
    };
    value.map(parse).transpose()
}

impl From<Result<Language, DefinitionError>> for Check {
    fn from(language: Result<Language, DefinitionError>) -> Self {
        let settings = Settings { witnesses: Some("corpus".into()), ..Settings::default() };
        Self { language, selection: Selection::default(), settings, cases: None, time: None }
    }
}

impl From<Language> for Check {
    fn from(language: Language) -> Self {
        Ok(language).into()
    }
}

impl<I: Syntax, O: ToTerm + 'static> From<Definition<I, O>> for Check {
    fn from(definition: Definition<I, O>) -> Self {
        definition.build().into()
    }
}

/// What a [`Check`] found. `Display` gives the summary, with the witnesses and the seed.
#[derive(Debug)]
pub struct Checked {
    seed: u64,
    report: LanguageReport,
    warnings: Vec<Diagnostic>,
}

impl Checked {
    /// The gravest of the claims' verdicts.
    pub fn verdict(&self) -> Verdict {
        self.report.verdict()
    }

    /// The smallest input of each kind of divergence from this claim, as term text, smallest
    /// first. A language that states no claim has one called `all-agree`.
    pub fn witnesses(&self, claim: &str) -> Vec<&str> {
        let claims = self.report.claims.iter().filter(|each| each.name == claim);
        claims.flat_map(|claim| &claim.witnesses).map(|witness| witness.input.as_str()).collect()
    }
}

impl fmt::Display for Checked {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        Audience::Test.language(&self.report, out)?;
        self.warnings.iter().try_for_each(|warning| writeln!(out, "{warning}"))?;
        write!(out, "seed {0}: set COINCIDE_SEED={0} to repeat this run", self.seed)
    }
}
