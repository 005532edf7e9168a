//! What is known of why a claim's artifacts run out of fuel.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use crate::base::lock;

/// A run that took more steps than a second try allows, and yet ended well. The smallest comes first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SlowRun {
    pub size: usize,
    pub steps: u64,
    pub input: String,
}

#[derive(Default)]
pub struct Pace {
    /// By executor: its smallest slow run.
    slow: Mutex<BTreeMap<usize, SlowRun>>,
    has_a_loop: AtomicBool,
}

impl Pace {
    pub fn note_slow(&self, place: usize, run: SlowRun) {
        let mut slow = lock(&self.slow);
        if slow.get(&place).is_none_or(|known| run < *known) {
            slow.insert(place, run);
        }
    }

    /// Whether an executor is known to be slow on some input that is no larger than this.
    pub fn is_slow_at(&self, place: usize, size: usize) -> bool {
        lock(&self.slow).get(&place).is_some_and(|run| run.size <= size)
    }

    pub fn slow_runs(&self) -> BTreeMap<usize, SlowRun> {
        lock(&self.slow).clone()
    }

    /// Some run didn't end even with the fuel that a slow one gets.
    pub fn note_a_loop(&self) {
        self.has_a_loop.store(true, Relaxed);
    }

    pub fn has_a_loop(&self) -> bool {
        self.has_a_loop.load(Relaxed)
    }
}
