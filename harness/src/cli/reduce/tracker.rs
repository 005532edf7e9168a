//! Shows how far a reduction has got.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use coincide_semantics::text::counted;
use indicatif::ProgressBar;

use crate::base::lock;
use crate::cli::note;

/// Off a terminal, a line of progress is printed at most this often.
const BETWEEN_LINES: Duration = Duration::from_secs(2);

pub struct Tracker {
    bar: ProgressBar,
    shown: Mutex<Shown>,
}

struct Shown {
    length: usize,
    last_line: Instant,
}

impl Tracker {
    pub fn new(length: usize) -> Self {
        let shown = Mutex::new(Shown { length, last_line: Instant::now() });
        Self { bar: ProgressBar::new_spinner(), shown }
    }

    pub fn update(&self, runs: u64, new_length: Option<usize>) {
        let mut shown = lock(&self.shown);
        shown.length = new_length.unwrap_or(shown.length);
        let left = counted(shown.length, "byte");
        self.bar.set_message(format!("{left} left after {}", counted(runs, "run")));
        if self.bar.is_hidden() && shown.last_line.elapsed() >= BETWEEN_LINES {
            shown.last_line = Instant::now();
            note(self.bar.message());
        }
    }

    pub fn finish(&self) {
        self.bar.finish_and_clear();
    }
}
