//! What every other folder may use: settings, events, limits on time, and files.

mod clock;
pub mod files;
mod settings;
mod shard;

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

pub use clock::{Deadline, is_interrupted};
use coincide_semantics::{Diagnostic, Term};
pub use settings::{Budget, Fuel, Known, SEED_VARIABLE, Settings, Weight, number_in_variable};
pub use shard::Shard;
#[cfg(feature = "cli")]
pub use {clock::INTERRUPTED, settings::fresh_seed};

/// News of a run in progress.
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only a command shows progress"))]
pub enum Event<'a> {
    /// This many cases are done.
    Searched(u64),
    Tried(&'a Term),
    /// The first input that breaks a claim, before it is shrunk.
    Failed {
        claim: &'a str,
        input: &'a Term,
    },
    Shrinking {
        claim: &'a str,
        size: usize,
    },
    Warning(Diagnostic),
}

pub type Watcher<'a> = dyn Fn(Event) + Sync + 'a;

/// Locks a mutex. If its holder panicked, that panic is already on its way to the user.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The name of the binary, once `main` has seen it.
pub static PROGRAM_NAME: OnceLock<String> = OnceLock::new();

pub fn program_name() -> &'static str {
    PROGRAM_NAME.get().map_or("coincide", String::as_str)
}

/// The name, without its ending, of the file in which a command gets its input.
pub const SOURCE_STEM: &str = "input";

/// ABLATION
pub fn off(name: &str) -> bool {
    static OFF: OnceLock<String> = OnceLock::new();
    let off = OFF.get_or_init(|| std::env::var("OFF").unwrap_or_default());
    !off.is_empty() && off.split(',').any(|each| each == name)
}

pub fn add_counts<K: Ord>(sums: &mut BTreeMap<K, u64>, counts: BTreeMap<K, u64>) {
    for (key, count) in counts {
        let sum = sums.entry(key).or_default();
        *sum = sum.saturating_add(count);
    }
}
