//! Notes that threads leave during an epoch, to be read in the order of the cases at its end.

use std::sync::{Mutex, PoisonError};

use crate::base::lock;

pub struct Inbox<T>(Mutex<Vec<(u64, T)>>);

impl<T> Default for Inbox<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Inbox<T> {
    /// `position` is that of the case which the note is about.
    pub fn put(&self, position: u64, note: T) {
        lock(&self.0).push((position, note));
    }

    /// Takes back the note on one case.
    pub fn remove(&self, position: u64) -> Option<T> {
        let notes = &mut *lock(&self.0);
        let at = notes.iter().position(|(own, _)| *own == position)?;
        Some(notes.swap_remove(at).1)
    }

    /// Empties it, and gives the notes on the cases before `end`.
    pub fn take(&mut self, end: u64) -> impl Iterator<Item = T> + use<T> {
        let mut notes = std::mem::take(self.0.get_mut().unwrap_or_else(PoisonError::into_inner));
        notes.sort_by_key(|(position, _)| *position);
        notes.into_iter().take_while(move |(position, _)| *position < end).map(|(_, note)| note)
    }
}
