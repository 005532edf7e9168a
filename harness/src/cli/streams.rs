//! Standard output and standard error.

use std::io::{self, Write};
use std::sync::Mutex;

use coincide_semantics::Diagnostic;

use crate::base::lock;

/// Buffered standard output, which drops colours unless it is a terminal.
pub fn output() -> impl Write {
    io::BufWriter::new(anstream::stdout().lock())
}

/// Writes to standard error. If that fails too, there is nowhere left to say so.
pub fn note(text: impl std::fmt::Display) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

static WARNINGS: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Shows an error or a warning on standard error, and keeps a warning for the report.
pub fn complain(diagnostic: &Diagnostic) {
    if diagnostic.is_warning() {
        lock(&WARNINGS).push(diagnostic.text());
    }
    note(diagnostic.styled());
}

pub fn complain_of_each(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        complain(diagnostic);
    }
}

/// The text of every warning so far, for the report.
pub fn warnings() -> indexmap::IndexSet<String> {
    lock(&WARNINGS).iter().cloned().collect()
}
