//! Checks a language from `cargo test`.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use coincide_semantics::artifact::panics;
use coincide_semantics::{Definition, DefinitionError, Diagnostic, Language, Syntax, Term, ToTerm};

use super::checked::Checked;
use crate::base::{Budget, Event, Fuel, SEED_VARIABLE, Settings, Weight, lock, number_in_variable};
use crate::campaign::stored::Store;
use crate::campaign::{Campaign, known_file, thread_pool};
use crate::execute::{Entrance, Lineup, Placement, Role, Screen, Selection, arrive_at_check};
use crate::report::{LanguageReport, Verdict};
use crate::search::{Plan, steered};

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
    weights: Vec<Weight>,
    known: Option<PathBuf>,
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

    /// The most time spent on shrinking. Without it, that is the search's time and at least 10
    /// seconds, or no limit if only [`cases`](Self::cases) is set.
    pub fn shrink_time(mut self, time: Duration) -> Self {
        self.settings.shrink_time = Some(time);
        self
    }

    /// The seed of the random inputs, in place of a fresh one.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// The largest generated input, in place of 60. The limit is 1,000,000.
    pub fn size(mut self, size: usize) -> Self {
        self.settings.size = size.min(coincide_semantics::term::limits::MAX_SIZE);
        self
    }

    /// The steps that an artifact may take, in place of 10,000.
    pub fn fuel(mut self, fuel: u64) -> Self {
        self.selection.fuel = Fuel::Exactly(fuel);
        self
    }

    /// An artifact is taken to loop once it has counted no step for this long if it is
    /// [isolated](Self::isolated), and for three times this long if not. The default is 5 seconds.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.selection.timeout = timeout;
        self
    }

    /// Floats in outcomes, and numbers in their strings, are equal within this relative error.
    /// It applies to the claims that ask for equal outcomes.
    ///
    /// ```
    /// use coincide::{Check, Language, assert_holds};
    ///
    /// let tenths = Language::define("tenths")
    ///     .function("divide", |n: &u8| f64::from(*n) / 10.0)
    ///     .function("multiply", |n: &u8| f64::from(*n) * 0.1);
    /// assert_holds(Check::new(tenths).tolerance(1e-9).cases(100).no_corpus());
    /// ```
    pub fn tolerance(mut self, error: f64) -> Self {
        self.selection.leeway.tolerance = Some(error);
        self
    }

    /// The order of the lines in an outcome's strings doesn't matter, to the claims that ask for
    /// equal outcomes.
    pub fn unordered(mut self) -> Self {
        self.selection.leeway.is_unordered = true;
        self
    }

    /// Runs the artifacts in a worker process, on Unix. A loop, a stack overflow, an abort or an
    /// `exit` is then an outcome, and is shrunk like any other. The worker is this test, started
    /// again: its code up to this check runs once more, and must build the same artifacts.
    ///
    /// ```
    /// use coincide::{Check, Language};
    ///
    /// let language = Language::define("fragile")
    ///     .function("sound", |n: &u8| *n)
    ///     .function("doomed", |n| if *n > 6 { std::process::abort() } else { *n });
    /// let checked = Check::new(language).isolated().cases(100).no_corpus().run()?;
    /// assert_eq!(checked.inputs::<u8>("all-agree"), [7]);
    /// # Ok::<(), coincide::Diagnostic>(())
    /// ```
    pub fn isolated(mut self) -> Self {
        self.selection.placement = Placement::Isolated;
        self
    }

    /// Runs the artifacts in this process. That is the default, and undoes [`isolated`](Self::isolated).
    pub fn in_process(mut self) -> Self {
        self.selection.placement = Placement::InProcess;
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

    /// A file of accepted differences, a pattern a line. They don't fail a claim.
    pub fn known(mut self, file: impl Into<PathBuf>) -> Self {
        self.known = Some(file.into());
        self
    }

    /// Adds the causes that this run finds to the [`known`](Self::known) file, for later runs.
    pub fn accept(mut self) -> Self {
        self.settings.accepts = true;
        self
    }

    /// An earlier version of the artifact called `name`. It is run only on failing inputs. A
    /// failure on which it gives what that artifact gives is an old one, and fails no claim.
    ///
    /// ```
    /// use coincide::{Check, Language, assert_holds};
    ///
    /// let halves = Language::define("halves")
    ///     .function("divide", |n: &i32| n / 2)
    ///     .function("shift", |n: &i32| n >> 1);
    /// assert_holds(Check::new(halves).baseline("shift", |n: &i32| n >> 1).cases(1000).no_corpus());
    /// ```
    pub fn baseline<I: Syntax, O: ToTerm + 'static>(
        self,
        name: &str,
        earlier: impl Fn(&I) -> O + Send + Sync + 'static,
    ) -> Self {
        self.screened(Role::Baseline, name, earlier)
    }

    /// Counts a failure only if `is_valid` accepts its input. It is run only on failing inputs, so
    /// unlike a precondition it may be slow.
    pub fn valid<I: Syntax>(self, is_valid: impl Fn(&I) -> bool + Send + Sync + 'static) -> Self {
        self.screened(Role::Validity, "valid", move |input| is_valid(input).then_some(()).ok_or(()))
    }

    fn screened<I: Syntax, O: ToTerm + 'static>(
        mut self,
        role: Role,
        name: &str,
        function: impl Fn(&I) -> O + Send + Sync + 'static,
    ) -> Self {
        self.language = self.language.and_then(|language| {
            let artifact = language.companion(name, function)?;
            self.selection.screens.push(Screen::new(role, Arc::new(artifact)));
            Ok(language)
        });
        self
    }

    /// Generates no input with these constructors.
    pub fn without<'a>(self, names: impl IntoIterator<Item = &'a str>) -> Self {
        names.into_iter().fold(self, |check, name| check.weight(name, 0))
    }

    /// Makes a constructor this many times as frequent. The factor may be less than 1.
    pub fn weight(mut self, name: &str, factor: impl Into<f64>) -> Self {
        self.weights.push(Weight { name: name.to_owned(), factor: factor.into().max(0.0) });
        self
    }

    /// How many causes to look for, for each claim, in place of 20.
    pub fn max_causes(mut self, count: usize) -> Self {
        self.settings.max_causes = count.max(1);
        self
    }

    /// Tells causes apart by a key of your own, and not by patterns. `key` gets a failing input and
    /// each artifact's outcome. [`Syntax::from_term`] gives the input as a value.
    pub fn classified_by<K: ToString>(
        mut self,
        key: impl Fn(&Term, &[Term]) -> K + Send + Sync + 'static,
    ) -> Self {
        self.settings.classifier =
            Some(Arc::new(move |input, outcomes| key(input, outcomes).to_string()));
        self
    }

    /// Runs the check. The errors are a bad definition, a bad setting and an unreadable file.
    pub fn run(mut self) -> Result<Checked, Diagnostic> {
        thread_local! {
            /// What each check on this thread has found.
            static FOUND: RefCell<Vec<Term>> = RefCell::default();
        }
        let earlier = FOUND.with_borrow(Vec::clone);
        let language = self.language.as_ref().ok();
        let result = match arrive_at_check(earlier.len(), language, &self.selection.screens) {
            Some(found) => Checked::unpacked(&found),
            None => {
                self.selection.entrance = Entrance::of_this_thread(earlier);
                self.search()
            }
        };
        FOUND.with_borrow_mut(|found| found.push(Checked::packed(&result)));
        result
    }

    fn search(self) -> Result<Checked, Diagnostic> {
        let Self { language, selection, mut settings, cases, time, weights, known } = self;
        let language = language?;
        settings.seed = number_in_variable(SEED_VARIABLE)?.unwrap_or(settings.seed);
        let cases = number_in_variable::<u32>("COINCIDE_CASES")?.map(u64::from).or(cases);
        if cases.is_some() || time.is_some() {
            settings.budget = Budget::Sample { cases, time };
        }
        if let Some(file) = known.as_ref().filter(|file| file.exists() || !settings.accepts) {
            settings.known = known_file::read(file, &language)?;
        }
        let steered = steered(&language, &weights)?;
        let lineup = Lineup::new(&language, &selection)?;
        let warnings = Mutex::new(Vec::new());
        let warn = |warning| lock(&warnings).push(warning);
        let corpus = settings.witnesses.as_ref().map(|root| Store::new(root, &language));
        let given = corpus.map_or(Ok(Vec::new()), |corpus| corpus.load(warn))?;
        let given: Vec<_> = given.into_iter().map(|(_, input)| input).collect();
        let watcher = |event: Event| {
            if let Event::Warning(warning) = event {
                warn(warning);
            }
        };
        let report = panics::rescue(|| {
            let plan = Plan::new(&steered, settings.seed, settings.size, settings.budget)?
                .with_files(given, Vec::new());
            let totals = Campaign::new(&lineup, &settings, &watcher)
                .steered(&steered)
                .run(&thread_pool(None)?, &plan)?;
            Ok(LanguageReport::new(&lineup, &plan, &totals))
        })?;
        if let Some(file) = known.filter(|_| settings.accepts) {
            known_file::extend(&file, &report.entries())?;
        }
        let warnings = [lock(&warnings).clone(), report.warnings()].concat();
        Ok(Checked::new(&report, &warnings, settings.seed))
    }
}

impl From<Result<Language, DefinitionError>> for Check {
    fn from(language: Result<Language, DefinitionError>) -> Self {
        let settings = Settings { witnesses: Some("corpus".into()), ..Settings::default() };
        Self {
            language,
            selection: Selection::default(),
            settings,
            cases: None,
            time: None,
            weights: Vec::new(),
            known: None,
        }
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
