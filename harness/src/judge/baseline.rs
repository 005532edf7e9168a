//! Whether an artifact does on some input what an earlier build of it does.

use std::path::Path;

use coincide_semantics::artifact::{Ending, Run};
use coincide_semantics::language::claim::Statement;

use super::crash::CrashSite;

pub fn is_unchanged(claim: &Statement, now: &Run, before: &Run) -> bool {
    now.ending == before.ending
        && match now.ending {
            Ending::Finished => {
                let counts = |run: &Run| (run.steps, run.tally);
                now.outcome == before.outcome
                    && (claim.counts.is_empty() || counts(now) == counts(before))
            }
            Ending::Crashed => lasting_site(now) == lasting_site(before),
            Ending::OutOfFuel | Ending::OutOfOwnFuel | Ending::TimedOut | Ending::Declined => true,
        }
}

/// The type of a crash and the name of its file. Lines and folders differ between two builds.
fn lasting_site(run: &Run) -> (String, Option<String>) {
    let CrashSite { class, place } = CrashSite::of(run);
    let file = |place: String| {
        let path = place.rsplit_once(':').map_or(&*place, |(path, _)| path);
        Some(Path::new(path).file_name()?.to_string_lossy().into_owned())
    };
    (class, place.and_then(file))
}
