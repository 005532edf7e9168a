//! `--compare`: the user's own command, which says whether two outputs agree.

use std::sync::Arc;
use std::time::Duration;

use coincide_semantics::Diagnostic;
use coincide_semantics::artifact::panics;

use super::confinement::Confinement;
use super::environment::Variable;
use super::launcher::{Launcher, Standing, Supplies};
use super::line::FATAL_SIGNALS;
use super::watch::End;
use crate::execute::leeway::OutputTest;

const FILES: [&str; 2] = ["first.out", "second.out"];

/// The test that runs `typed` on two outputs. If that gives no answer, the whole run ends with an error.
pub fn comparer(
    typed: &str,
    added: &[Variable],
    confinement: Confinement,
    timeout: Duration,
) -> Result<Arc<OutputTest>, Diagnostic> {
    let line = format!("{} {}", typed.trim_end(), FILES.join(" "));
    let launcher = Launcher::new(&line, Standing::Judge, FILES[0].as_ref(), added, confinement);
    let typed = typed.to_owned();
    let error = move |what: String| format!("the --compare command `{typed}` {what}");
    let launcher = launcher.map_err(|cause| Diagnostic::new(error(unstarted(&cause))))?;

    // A misspelt command shows now, and not only once two outputs differ. It may well refuse
    // these empty outputs.
    agree(&launcher, [b"", b""], timeout).map_err(|what| Diagnostic::new(error(what)))?;
    Ok(Arc::new(move |first, second| {
        agree(&launcher, [first, second], timeout).unwrap_or_else(|what| panics::raise(error(what)))
    }))
}

fn agree(launcher: &Launcher, outputs: [&[u8]; 2], timeout: Duration) -> Result<bool, String> {
    let files = [0, 1].map(|at| (FILES[at].as_ref(), outputs[at]));
    let supplies = Supplies { file_name: files[0].0, files: &files, folder: None, input: None };
    // As an artifact has on its second try.
    let wait = timeout.saturating_mul(3);
    let finished = (launcher.start(&supplies, None, None))
        .and_then(|running| launcher.finish(running, wait))
        .map_err(|cause| unstarted(&cause))?;
    match finished.end {
        End::Exited(126 | 127) => Err(format!("can't be run: {}", finished.errors.text.trim())),
        End::Exited(status) if FATAL_SIGNALS.contains(&(status - 128)) => {
            Err(format!("died of signal {}", status - 128))
        }
        End::Exited(status) => Ok(status == 0),
        End::Interrupted => Ok(false),
        End::Signalled(signal) => Err(format!("died of signal {signal}")),
        End::OutOfTime => Err(format!("gave no answer within {wait:?}: see --timeout")),
        End::OutOfMemory => Err("took too much memory: see --max-memory".into()),
    }
}

fn unstarted(cause: &std::io::Error) -> String {
    format!("can't be started: {cause}")
}
