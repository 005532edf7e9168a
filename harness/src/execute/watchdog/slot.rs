//! What a runner shares with the watchdog.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use coincide_semantics::Term;
use coincide_semantics::artifact::{Pulse, Run};

use crate::base::Deadline;

/// What the watchdog needs to know of a lineup.
pub struct Scene {
    pub(super) language: String,
    /// The artifacts, and then the claims, which may run code of their own.
    pub(super) names: Vec<String>,
    /// How long an artifact may go without counting a step.
    pub(super) patience: Duration,
    /// Called first on a fatal run, with what happened in words. It may start the program again.
    pub rescue: OnceLock<Rescue>,
    pub saver: OnceLock<Saver>,
    pub epilogue: OnceLock<Epilogue>,
}

impl Scene {
    /// A stuck run can't be retried, so its patience is a retry's time, and at least this.
    const LEAST_PATIENCE: Duration = Duration::from_secs(2);

    pub fn new(language: &str, names: Vec<String>, timeout: Duration) -> Self {
        Self {
            language: language.to_owned(),
            names,
            patience: timeout.saturating_mul(3).max(Self::LEAST_PATIENCE),
            rescue: OnceLock::new(),
            saver: OnceLock::new(),
            epilogue: OnceLock::new(),
        }
    }
}

pub type Rescue = Box<dyn Fn(&str, &FatalRun) + Send + Sync>;
/// Saves the input of a fatal run, and says where.
pub type Saver = Box<dyn Fn(&FatalRun) -> Option<PathBuf> + Send + Sync>;
/// Runs just before the process ends.
pub type Epilogue = Box<dyn Fn(&FatalRun) + Send + Sync>;

/// A run that takes the process with it.
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only a command reports the run"))]
pub struct FatalRun<'a> {
    pub artifact: &'a str,
    pub input: &'a Term,
    pub run: Run,
}

/// What one monitor shares with the watchdog. Slots are reused and never freed, so a signal
/// handler can always read one.
#[derive(Default)]
#[repr(align(128))] // Each is written all the time, by a thread of its own.
pub struct Slot {
    pub(super) is_taken: AtomicBool,
    pub(super) scene: Mutex<Option<Arc<Scene>>>,
    pub(super) input: Mutex<Option<Arc<Term>>>,
    /// How many inputs it has shown.
    pub(super) inputs: AtomicU64,
    pub(super) deadline: Mutex<Deadline>,
    /// One more than the index of the name that is running, or 0.
    pub(super) running: AtomicUsize,
    /// Changes as long as there is progress.
    pub(super) pulse: Pulse,
    /// The signal that is ending the process, a stand-in for `exit`, or 0.
    pub(super) fatal_signal: AtomicI32,
}

thread_local! {
    pub static CURRENT: std::cell::Cell<Option<&'static Slot>> = const { std::cell::Cell::new(None) };
}
