//! How a command ends.

use std::io;

use coincide_semantics::Diagnostic;

use crate::report::Verdict;

/// The exit status.
#[derive(Clone, Copy)]
pub enum Status {
    Success = 0,
    Fails = 1,
    BadCall = 2,
    Inconclusive = 3,
    Interrupted = 130,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Holds => Self::Success,
            Verdict::Inconclusive => Self::Inconclusive,
            Verdict::Fails => Self::Fails,
        }
    }
}

/// Why a command couldn't do its work.
pub enum Failure {
    /// A fault in the arguments, or in what they name.
    Call(Diagnostic),
    Output(io::Error),
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Call(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}
