//! The progress bar. It draws on standard error, and only if that is a terminal.

use std::time::Duration;

use coincide_semantics::text::printable;
use indicatif::{ProgressBar, ProgressStyle};

use crate::check::Event;

pub struct Progress(ProgressBar);

impl Progress {
    /// A bar up to `cases`, or a bare count if only the clock ends the run.
    pub fn start(language: &str, cases: Option<u64>) -> Self {
        let (bar, template) = match cases {
            Some(cases) => (
                ProgressBar::new(cases),
                "{prefix:.bold} {bar:30.cyan/dim} {human_pos}/{human_len} {elapsed} {wide_msg}",
            ),
            None => (
                ProgressBar::no_length(),
                "{prefix:.bold} {spinner:.cyan} {human_pos} cases {elapsed} {wide_msg}",
            ),
        };
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style);
        }
        bar.set_prefix(printable(language).into_owned());
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self(bar)
    }

    pub fn show(&self, event: Event) {
        match event {
            Event::Searched(cases) => self.0.set_position(cases),
            Event::Shrinking { claim, size } => {
                self.0.set_message(format!("shrinking {}: size {size}", printable(claim)))
            }
            Event::Tried(_) => {}
            Event::Warning(warning) => self.0.suspend(|| super::complain(&warning)),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
