//! How this program, when it is started again as a worker, gets back to the artifacts.

use std::ffi::OsString;

use coincide_semantics::Term;

#[derive(Clone)]
#[cfg_attr(not(unix), expect(dead_code, reason = "only Unix has workers"))]
pub struct Entrance {
    /// The command line, with the program's name.
    pub(super) words: Vec<OsString>,
    /// The thread that will come to the check, or nothing for `coincide::main`.
    pub(super) thread: String,
    /// What the earlier checks on that thread found, so that the worker need not run them.
    pub(super) earlier: Vec<Term>,
}

impl Entrance {
    #[cfg(feature = "cli")]
    pub fn of_the_command_line() -> Self {
        Self { words: std::env::args_os().collect(), thread: String::new(), earlier: Vec::new() }
    }

    /// Rust's test runner names each test's thread after it. A thread with no name has no entrance.
    pub fn of_this_thread(earlier: Vec<Term>) -> Option<Self> {
        let thread = std::thread::current().name()?.to_owned();
        let mut words: Vec<_> = std::env::args_os().collect();
        if thread != "main" {
            words.truncate(1);
            words.extend([&thread, "--exact", "--include-ignored", "--nocapture"].map(Into::into));
        }
        Some(Self { words, thread, earlier })
    }
}
