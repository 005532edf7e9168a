//! The folder that a run's reports go to.

use std::io::{self, Write};
use std::path::Path;

use coincide_semantics::Diagnostic;

use super::run::Report;
use super::{csv, html, junit};
use crate::base::files::{Destination, Replaces};

struct ReportFile {
    name: &'static str,
    /// Text near its start, which every version has written.
    mark: &'static str,
    render: fn(&Report, &mut dyn Write) -> io::Result<()>,
}

/// `report.json` comes last, so the others are as new as it.
const FILES: &[ReportFile] = &[
    ReportFile {
        name: "steps.csv",
        mark: "language,artifact,size,cases,min_steps,",
        render: csv::write_steps,
    },
    ReportFile {
        name: "growth.csv",
        mark: "language,artifact,exponent,worst_size,",
        render: csv::write_growth,
    },
    ReportFile {
        name: "divergences.csv",
        mark: "language,claim,expects,input,size,",
        render: csv::write_divergences,
    },
    ReportFile {
        name: "junit.xml",
        mark: "<testsuites name=\"coincide\"",
        render: junit::write_junit,
    },
    ReportFile {
        name: "report.html",
        mark: "<title>coincide: ",
        render: |report, out| out.write_all(html::page(report).0.as_bytes()),
    },
    ReportFile {
        name: Report::FILE,
        mark: "{\n  \"format\": 1,\n  \"seed\": ",
        render: Report::write_json,
    },
];

/// A destination for each of the `FILES`.
#[derive(Clone)]
pub struct ReportFolder(Vec<Destination>);

impl ReportFolder {
    /// Makes sure that `write` will work, before any time is spent. It removes an earlier run's
    /// reports, so that none is taken for this run's if writing fails.
    pub fn cleared(folder: &Path) -> Result<Self, Diagnostic> {
        let destinations = FILES
            .iter()
            .map(|file| Destination::new(folder.join(file.name), Replaces::Marked(file.mark)))
            .collect::<Result<Vec<_>, _>>()
            .map_err(|error| error.help("choose another folder with --out"))?;
        destinations.iter().try_for_each(Destination::remove)?;
        Ok(Self(destinations))
    }

    pub fn write(&self, report: &Report) -> Result<(), Diagnostic> {
        FILES.iter().zip(&self.0).try_for_each(|(file, destination)| {
            let mut contents = Vec::new();
            (file.render)(report, &mut contents)
                .map_err(|error| Diagnostic::new(format!("can't write {}: {error}", file.name)))?;
            destination.write(&contents)
        })
    }
}
