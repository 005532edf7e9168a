//! What a user may choose about a check.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use coincide_semantics::pattern::Pattern;
use coincide_semantics::text::lexer::is_blank;
use coincide_semantics::{Diagnostic, Term};

#[derive(Clone)]
pub struct Settings {
    pub seed: u64,
    pub budget: Budget,
    /// The largest generated input.
    pub size: usize,
    pub fail_fast: bool,
    /// None leaves it to the budget.
    pub shrink_time: Option<Duration>,
    /// Differences that are accepted.
    pub known: Vec<Known>,
    /// Whether the causes are to be accepted, so that they must cover every failure.
    pub accepts: bool,
    pub max_causes: usize,
    pub classifier: Option<Arc<Classifier>>,
    /// Whether the watcher is told of every input.
    pub announces_inputs: bool,
    /// Where the witnesses of failed claims are saved, in a folder for each language.
    pub witnesses: Option<PathBuf>,
}

impl Settings {
    pub const DEFAULT_SIZE: usize = 60;
    pub const DEFAULT_MAX_CAUSES: usize = 20;
}

/// An accepted difference.
#[derive(Clone)]
pub struct Known {
    pub pattern: Pattern,
    /// As `Kind::text` gives them. With none, it covers any kind.
    pub kinds: Vec<String>,
}

impl Known {
    /// Blanks don't count, since people type kinds too.
    pub fn covers(&self, kind: &str) -> bool {
        let solid = |text| str::chars(text).filter(|&each| !is_blank(each));
        self.kinds.is_empty() || self.kinds.iter().any(|own| solid(own).eq(solid(kind)))
    }
}

/// Gives a failing input and its outcomes a key. Those with one key have one cause.
pub type Classifier = dyn Fn(&Term, &[Term]) -> String + Send + Sync;

/// By how much a constructor, rule or token is made more frequent. With 0 it is left out.
#[derive(Clone, Debug)]
pub struct Weight {
    pub name: String,
    pub factor: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            seed: fresh_seed(),
            budget: Budget::DEFAULT,
            size: Self::DEFAULT_SIZE,
            fail_fast: false,
            shrink_time: None,
            known: Vec::new(),
            accepts: false,
            max_causes: Self::DEFAULT_MAX_CAUSES,
            classifier: None,
            announces_inputs: false,
            witnesses: None,
        }
    }
}

/// A seed short enough to type, and to survive any JSON reader.
pub fn fresh_seed() -> u64 {
    RandomState::new().hash_one(()) % 1_000_000_000
}

/// The environment variable that sets the seed.
pub const SEED_VARIABLE: &str = "COINCIDE_SEED";

/// The number in an environment variable. None if it is unset or empty.
pub fn number_in_variable<T: FromStr>(name: &str) -> Result<Option<T>, Diagnostic> {
    let Some(value) = std::env::var_os(name).filter(|value| !value.is_empty()) else {
        return Ok(None);
    };
    let text = value.to_string_lossy();
    text.trim().replace(['_', ','], "").parse().map(Some).map_err(|_| {
        Diagnostic::new(format!("{name} is `{text}`, which is not a whole number in range"))
    })
}

/// How much to generate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Budget {
    /// Whichever ends first. A missing bound is no bound.
    Sample { cases: Option<u64>, time: Option<Duration> },
    /// Every input up to this size.
    #[cfg_attr(
        not(any(feature = "cli", feature = "dev")),
        expect(dead_code, reason = "only a flag asks for it")
    )]
    Exhaustive(usize),
}

impl Budget {
    pub const DEFAULT_CASES: u64 = 100_000;
    pub const DEFAULT_TIME: Duration = Duration::from_secs(10);
    pub const DEFAULT: Self =
        Self::Sample { cases: Some(Self::DEFAULT_CASES), time: Some(Self::DEFAULT_TIME) };

    #[cfg(any(feature = "cli", feature = "dev"))]
    pub fn cases(cases: u64) -> Self {
        Self::Sample { cases: Some(cases), time: None }
    }

    pub fn time(self) -> Option<Duration> {
        if let Self::Sample { time, .. } = self { time } else { None }
    }
}

/// The steps that an artifact may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fuel {
    /// This much, or what the language says it needs.
    Default(u64),
    Exactly(u64),
}

impl Fuel {
    pub const CHECK_STEPS: u64 = 10_000;
    pub const CHECK: Self = Self::Default(Self::CHECK_STEPS);
}
