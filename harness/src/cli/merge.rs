//! `merge`

use std::path::Path;

use coincide_semantics::Diagnostic;

use super::arguments::Merge;
use super::console::Console;
use super::{Failure, Status};
use crate::base::files::is_same_file;
use crate::report::merge::{Part, merge as merge_parts};
use crate::report::{Report, ReportFolder};

pub fn merge(arguments: &Merge) -> Result<Status, Failure> {
    let report = merged_report(arguments)?;
    ReportFolder::cleared(&arguments.out)?.write(&report)?;

    let console = Console::new(arguments.json);
    console.print(&format!("seed {}\n", report.seed));
    for language in &report.languages {
        console.language(language);
    }
    console.conclusion(&report, &arguments.out);
    Ok(console.finish(&report)?)
}

fn merged_report(arguments: &Merge) -> Result<Report, Diagnostic> {
    let files = arguments
        .shards
        .iter()
        .map(|path| if path.is_file() { path.clone() } else { path.join(Report::FILE) });
    let (present, absent): (Vec<_>, Vec<_>) = files.partition(|file| file.exists());

    let own = arguments.out.join(Report::FILE);
    if let Some(file) = present.iter().find(|file| is_same_file(file, &own)) {
        return Err(Diagnostic::new(format!("{} is both read and written", file.display()))
            .help("choose another folder with --out"));
    }
    if present.is_empty()
        && let Some(file) = absent.first()
    {
        return Err(not_there(file));
    }

    let parts = present.iter().map(|file| Part::read(file)).collect::<Result<_, _>>()?;
    let report = merge_parts(parts)?;
    // A shard that died leaves a folder without a report. If no shard is missing, the path is wrong.
    if report.missing_shards.is_empty()
        && let Some(file) = absent.first()
    {
        return Err(not_there(file));
    }
    for file in &absent {
        super::complain(&not_there(file).warning());
    }
    Ok(report)
}

fn not_there(file: &Path) -> Diagnostic {
    Diagnostic::new(format!("{} isn't there", file.display()))
}
