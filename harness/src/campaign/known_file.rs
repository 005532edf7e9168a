//! Opens a known file, and adds to one.

use std::path::Path;

use coincide_semantics::text::Source;
use coincide_semantics::{Diagnostic, Language};

use crate::base::Known;
use crate::base::files::write_atomically;
use crate::triage::known::{self, Entry};

const MAX_BYTES: u64 = 16 << 20;

pub fn read(path: &Path, language: &Language) -> Result<Vec<Known>, Diagnostic> {
    known::read(&Source::open(path, MAX_BYTES)?, language)
}

/// Adds entries in the file's own encoding. It is made if need be.
pub fn extend(path: &Path, entries: &[Entry]) -> Result<(), Diagnostic> {
    let source =
        if path.exists() { Source::open(path, MAX_BYTES)? } else { Source::from_text("", "") };
    let text = known::extended(&source.text, entries);
    write_atomically(path, |file| file.write_all(&source.encode(&text)))
}
