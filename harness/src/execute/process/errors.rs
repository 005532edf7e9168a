//! A standard error of any length: all of it is searched for signs of a crash, and its ends are kept.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use coincide_semantics::text::clipped;
use regex::bytes::Regex;

use super::sanitizer::SanitizerReport;

/// So much of the start is kept, and so much of the end.
const KEPT: usize = 8 << 10;
/// A match is sure to be found if it is no longer than this.
const LONGEST_MATCH: usize = 64 << 10;
/// What stays of the bytes that have been searched, to show where a line starts.
const CONTEXT: usize = 1 << 10;
/// A shorter value is no secret, and would be found in ordinary words.
const SHORTEST_SECRET: usize = 8;

#[derive(Default)]
pub struct ErrorLog {
    crash: Option<Regex>,
    /// Its path is taken out of the text.
    folder: Option<PathBuf>,
    /// Empty until the `window` has moved.
    head: Vec<u8>,
    window: Vec<u8>,
    /// Where in the window the search goes on.
    unsearched: usize,
    found: Errors,
}

#[derive(Default)]
pub struct Errors {
    pub text: String,
    pub sanitizer: Option<SanitizerReport>,
    /// The line on which the user's regex first matches.
    pub crash_line: Option<String>,
}

impl ErrorLog {
    pub fn new(crash: Option<Regex>, folder: &Path) -> Self {
        Self { crash, folder: Some(folder.to_owned()), ..Self::default() }
    }

    pub fn add(&mut self, bytes: &[u8]) {
        self.window.extend_from_slice(bytes);
        if self.window.len() < 4 * LONGEST_MATCH {
            return;
        }
        let searched = self.search(LONGEST_MATCH);
        if self.head.is_empty() {
            self.head = self.window[..KEPT.min(self.window.len())].to_vec();
        }
        self.unsearched = searched.min(CONTEXT);
        self.window.drain(..searched - self.unsearched);
    }

    pub fn finish(mut self) -> Errors {
        if self.window.is_empty() && self.crash.is_none() {
            return self.found;
        }
        self.search(0);
        let Self { head, window, found, .. } = self;
        let kept = if head.is_empty() && window.len() <= 2 * KEPT {
            window
        } else {
            let head = if head.is_empty() { &window[..KEPT] } else { &head };
            [head, "\n…\n".as_bytes(), &window[window.len().saturating_sub(KEPT)..]].concat()
        };
        Errors { text: without_secrets(&kept), ..found }
    }

    /// Looks for matches that start before the last `spared` bytes, and gives the place of those.
    fn search(&mut self, spared: usize) -> usize {
        if let Some(folder) = &self.folder {
            self.window = without_folder(std::mem::take(&mut self.window), folder);
        }
        let Self { window, found, crash, .. } = self;
        let end = window.len().saturating_sub(spared);
        let start = self.unsearched.min(window.len());
        let is_due = |at: usize| at < end || spared == 0;

        if found.sanitizer.is_none() {
            let report = SanitizerReport::find(window, start).filter(|(at, _)| is_due(*at));
            found.sanitizer = report.map(|(_, report)| report);
        }
        if found.crash_line.is_none()
            && let Some(place) = crash.as_ref().and_then(|crash| crash.find_at(window, start))
            && is_due(place.start())
        {
            let is_line_end = |byte: &u8| *byte == b'\n';
            let start =
                window[..place.start()].iter().rposition(is_line_end).map_or(0, |at| at + 1);
            let line = window[start..].split(is_line_end).next().unwrap_or_default();
            found.crash_line = Some(clipped(without_secrets(line).trim(), 300).into_owned());
        }
        end
    }
}

/// What a command printed, without the path of its scratch folder, which differs from run to run.
pub fn without_folder(bytes: Vec<u8>, folder: &Path) -> Vec<u8> {
    let folder = folder.as_os_str().as_encoded_bytes();
    let mut shorter = Vec::new();
    let mut copied = 0;
    for at in memchr::memmem::find_iter(&bytes, folder) {
        shorter.extend_from_slice(&bytes[copied.min(at)..at]);
        copied = at + folder.len();
        match bytes.get(copied) {
            Some(b'/') => copied += 1,
            _ => shorter.push(b'.'),
        }
    }
    if copied == 0 { bytes } else { [&shorter, &bytes[copied..]].concat() }
}

/// Puts `$NAME` for the value of each of our variables whose name says that it is a secret.
fn without_secrets(bytes: &[u8]) -> String {
    const SIGNS: [&str; 6] = ["TOKEN", "SECRET", "PASSW", "KEY", "CREDENTIAL", "AUTH_"];
    static SECRETS: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
        let variables = std::env::vars_os().filter_map(|(name, value)| {
            Some((format!("${}", name.to_str()?), value.into_string().ok()?))
        });
        let is_secret = |(name, value): &(String, String)| {
            let name = name.to_uppercase();
            value.len() >= SHORTEST_SECRET && SIGNS.iter().any(|sign| name.contains(sign))
        };
        variables.filter(is_secret).collect()
    });
    let text = String::from_utf8_lossy(bytes).into_owned();
    SECRETS.iter().fold(text, |text, (name, value)| text.replace(value, name))
}
