//! The tables.

use std::borrow::Cow;
use std::io::{self, Write};

use coincide_semantics::text::printable;
use csv::WriterBuilder;
use serde::Serialize;

use super::{GrowthRow, Report, StepRow};
use crate::campaign::StepCounts;

/// A CSV table whose header is written even if it has no rows.
pub struct Table<W: Write>(csv::Writer<W>);

impl<W: Write> Table<W> {
    pub fn new(out: W, header: &[&str]) -> io::Result<Self> {
        let mut table = Self(WriterBuilder::new().has_headers(false).from_writer(out));
        table.row(header)?;
        Ok(table)
    }

    /// A table whose header is the names of its rows' fields.
    #[cfg(feature = "dev")]
    pub fn of_structs(out: W) -> Self {
        Self(csv::Writer::from_writer(out))
    }

    pub fn row(&mut self, row: impl Serialize) -> io::Result<()> {
        // Unwrapped, so that a closed pipe can still be told from other errors.
        self.0.serialize(row).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Users' text as a cell. A spreadsheet would run it as a formula if it began like one.
pub fn cell(text: &str) -> Cow<'_, str> {
    let is_number = text
        .strip_prefix('-')
        .is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number {
        format!("'{text}").into()
    } else {
        text
    }
}

pub fn write_steps(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let header = ["language", "artifact", "size", "cases", "min_steps", "mean_steps", "max_steps"];
    let mut table = Table::new(out, &header)?;
    for language in &report.languages {
        for StepRow { artifact, size, counts: StepCounts { cases, min, total, max } } in
            &language.steps
        {
            let mean = format!("{:.2}", *total as f64 / *cases as f64);
            table.row((cell(&language.name), cell(artifact), size, cases, min, mean, max))?;
        }
    }
    table.finish()
}

pub fn write_growth(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let header = ["language", "artifact", "exponent", "worst_size", "worst_steps", "worst_input"];
    let mut table = Table::new(out, &header)?;
    for language in &report.languages {
        for GrowthRow { artifact, exponent, worst_size, worst_steps, worst_input } in
            &language.growth
        {
            let exponent = exponent.map(|exponent| format!("{exponent:.2}"));
            let (name, input) = (cell(&language.name), cell(worst_input));
            table.row((name, cell(artifact), exponent, worst_size, worst_steps, input))?;
        }
    }
    table.finish()
}

pub fn write_divergences(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let header = ["language", "claim", "expects", "input", "size", "artifact", "outcome", "steps"];
    let mut table = Table::new(out, &header)?;
    for language in &report.languages {
        for claim in &language.claims {
            for witness in &claim.witnesses {
                for (artifact, outcome) in &witness.outcomes {
                    let steps = witness.steps.get(artifact).copied().flatten();
                    let (name, input) = (cell(&claim.name), cell(&witness.input));
                    table.row((
                        cell(&language.name),
                        name,
                        claim.expects,
                        input,
                        witness.size,
                        cell(artifact),
                        cell(outcome),
                        steps,
                    ))?;
                }
            }
        }
    }
    table.finish()
}
