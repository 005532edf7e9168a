//! What the threads that use a lineup's workers have in common.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use coincide_semantics::language::claim::Statement;

use super::relations::{Pair, Relations};
use super::worker::Worker;

pub struct Isolation {
    pub(super) is_on: AtomicBool,
    /// The tests of two outcomes that workers make for the claims.
    pub(super) pairs: Vec<Pair>,
    pub(super) record: Mutex<Record>,
}

/// What has been learnt of a lineup's artifacts, on any thread.
#[derive(Default)]
pub struct Record {
    pub idle: Vec<Worker>,
    /// Why no worker can be started.
    pub obstacle: Option<String>,
    pub has_overflowed: bool,
    pub longest_silence: Duration,
    /// Whether an artifact has outlasted the timeout.
    pub has_stalled: bool,
    /// Whether one did so on an input where another finished.
    pub has_hung_alone: bool,
}

impl Isolation {
    /// Each claim comes with the places of its artifacts.
    pub fn new<'a>(
        claims: impl Iterator<Item = (&'a mut Statement, &'a [usize])>,
        is_on: bool,
    ) -> Self {
        Self { is_on: is_on.into(), pairs: Relations::relay(claims), record: Mutex::default() }
    }

    pub fn is_on(&self) -> bool {
        self.is_on.load(Relaxed)
    }
}
