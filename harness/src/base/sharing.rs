//! Sharing work among threads: a lock, a gate, and the sum of their counts.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// Locks a mutex. If its holder panicked, that panic is already on its way to the user.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Lets only so many threads do some work at once.
pub struct Gate {
    free: Mutex<usize>,
    freed: Condvar,
}

/// A thread is inside a gate for as long as it has this.
pub struct Admission(Arc<Gate>);

impl Gate {
    pub fn new(width: usize) -> Self {
        Self { free: Mutex::new(width), freed: Condvar::new() }
    }

    pub fn enter(self: &Arc<Self>) -> Admission {
        let free = self.freed.wait_while(lock(&self.free), |free| *free == 0);
        *free.unwrap_or_else(PoisonError::into_inner) -= 1;
        Admission(self.clone())
    }
}

impl Drop for Admission {
    fn drop(&mut self) {
        *lock(&self.0.free) += 1;
        self.0.freed.notify_one();
    }
}

pub fn add_counts<K: Ord>(sums: &mut BTreeMap<K, u64>, counts: BTreeMap<K, u64>) {
    for (key, count) in counts {
        let sum = sums.entry(key).or_default();
        *sum = sum.saturating_add(count);
    }
}
