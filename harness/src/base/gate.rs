//! A limit on how many threads do something at once.

#![cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only commands go through a gate"))]

use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::sharing::lock;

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
