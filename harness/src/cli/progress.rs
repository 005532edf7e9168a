//! Signs of life on standard error: a bar on a terminal, and elsewhere a line now and then.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use coincide_semantics::text::{clipped, counted, printable};
use coincide_semantics::{Language, Term};
use indicatif::{ProgressBar, ProgressStyle};

use super::console::Console;
use crate::base::Event;

const BETWEEN_LINES: Duration = Duration::from_secs(15);

pub struct Progress<'a> {
    bar: ProgressBar,
    console: &'a Console,
    language: &'a Language,
    /// Dropping it ends the lines.
    _lines: Option<Sender<()>>,
}

impl<'a> Progress<'a> {
    /// A bar up to `cases`, or a bare count if only the clock ends the run.
    pub fn start(language: &'a Language, cases: Option<u64>, console: &'a Console) -> Self {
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
        bar.set_prefix(printable(language.name()).into_owned());
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self { _lines: bar.is_hidden().then(|| print_lines(bar.clone())), bar, console, language }
    }

    pub fn show(&self, event: Event) {
        match event {
            Event::Searched(cases) => self.bar.set_position(cases),
            Event::Failed { claim, input } => self.show_failure(&printable(claim), input),
            Event::Shrinking { claim, size } => {
                self.bar.set_message(format!("shrinking {}: size {size}", printable(claim)))
            }
            Event::Tried(_) => {}
            Event::Warning(warning) => self.bar.suspend(|| super::complain(&warning)),
        }
    }

    fn show_failure(&self, claim: &str, input: &Term) {
        if !self.bar.is_hidden() {
            self.bar.set_message(format!("{claim} fails"));
            return;
        }
        // The helpers of a program would fill the line.
        let gist =
            self.language.derivation(input).map(|(rules, program)| rules.file.gist(&program));
        let text = gist.filter(|gist| !gist.is_empty()).or_else(|| self.language.excerpt(input));
        let text = text.unwrap_or_else(|| self.language.show(input));
        let one_line = text.split_whitespace().collect::<Vec<_>>().join(" ");
        self.console.print(&format!(
            "{claim} fails on {}, which is yet to be shrunk\n",
            printable(&clipped(&one_line, 200))
        ));
    }
}

/// Prints the state of a hidden bar now and then, until the sender is dropped.
fn print_lines(bar: ProgressBar) -> Sender<()> {
    let (sender, done) = mpsc::channel();
    // Without a thread there are no lines, and the run is none the worse.
    let _ = std::thread::Builder::new().spawn(move || {
        while done.recv_timeout(BETWEEN_LINES) == Err(RecvTimeoutError::Timeout) {
            let cases = counted(bar.position(), "case");
            let seconds = bar.elapsed().as_secs();
            let message = bar.message();
            let comma = if message.is_empty() { "" } else { ", " };
            super::note(format!("{}: {cases} after {seconds} s{comma}{message}", bar.prefix()));
        }
    });
    sender
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
