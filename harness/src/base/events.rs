//! What a run tells whoever watches it.

use coincide_semantics::{Diagnostic, Term};

/// News of a run in progress.
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only a command shows progress"))]
pub enum Event<'a> {
    /// This many cases are done.
    Searched(u64),
    Tried(&'a Term),
    /// The first input that breaks a claim, before it is shrunk.
    Failed {
        claim: &'a str,
        input: &'a Term,
    },
    Shrinking {
        claim: &'a str,
        size: usize,
    },
    Warning(Diagnostic),
}

pub type Watcher<'a> = dyn Fn(Event) + Sync + 'a;
