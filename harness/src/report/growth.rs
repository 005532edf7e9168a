//! How each artifact's steps grow with the size of the input.

use std::cmp::Reverse;

use super::model::{GrowthRow, LanguageReport, StepRow};
use crate::campaign::Cost;

/// Sizes are pooled into this many bins for each factor of ten, which evens out the noise.
const BINS: f64 = 8.0;
/// The slope is taken over the last factor of five in size, where constant terms matter least.
const SPAN: f64 = 0.7;
/// With fewer bins than this, or over less than a factor of two, there is too little to tell.
const FEWEST_BINS: usize = 3;
const LEAST_SPAN: f64 = 0.3;

/// The logarithms of a size and of a step count.
pub type Point = (f64, f64);

/// One artifact's rows, in runs of nearly the same size.
pub fn bins(rows: &[StepRow]) -> Vec<Vec<&StepRow>> {
    let is_counted = |row: &&StepRow| row.size > 0 && row.counts.max > 0 && row.counts.cases > 0;
    let counted: Vec<_> = rows.iter().filter(is_counted).collect();
    let bin = |row: &StepRow| ((row.size as f64).log10() * BINS) as u32;
    counted.chunk_by(|a, b| bin(a) == bin(b)).map(<[_]>::to_vec).collect()
}

fn cost(row: &StepRow) -> Cost {
    Cost { steps: row.counts.max, size: Reverse(row.size) }
}

/// The costliest run of each bin.
pub fn most_steps(rows: &[StepRow]) -> Vec<Point> {
    let worst =
        bins(rows).into_iter().filter_map(|bin| bin.into_iter().max_by_key(|row| cost(row)));
    worst.map(|row| ((row.size as f64).log10(), (row.counts.max as f64).log10())).collect()
}

/// The slope by least squares, to two places.
fn exponent(points: &[Point]) -> Option<f64> {
    let (last, _) = *points.last()?;
    let latest_start = points.len().checked_sub(FEWEST_BINS)?;
    let points = &points[points.partition_point(|(x, _)| *x < last - SPAN).min(latest_start)..];
    let mean =
        |of: &dyn Fn(&Point) -> f64| points.iter().map(of).sum::<f64>() / points.len() as f64;
    let (x, y) = (mean(&|point| point.0), mean(&|point| point.1));
    let slope = mean(&|point| (point.0 - x) * (point.1 - y)) / mean(&|point| (point.0 - x).powi(2));
    // Adding zero makes a negative zero a plain one.
    (last - points[0].0 >= LEAST_SPAN).then(|| (slope * 100.0).round() / 100.0 + 0.0)
}

impl LanguageReport {
    /// Works out `growth` from `steps`, with a row for each artifact that counts any. The rows that
    /// are there already give the inputs. An older report has none, and its input stays empty.
    pub(super) fn settle_growth(&mut self) {
        let known = std::mem::take(&mut self.growth);
        let row = |rows: &[StepRow]| {
            let worst = rows.iter().max_by_key(|row| cost(row)).filter(|row| row.counts.max > 0)?;
            let (artifact, worst_size, worst_steps) =
                (&worst.artifact, worst.size, worst.counts.max);
            let inputs = known.iter().filter(|row| {
                (&row.artifact, row.worst_size, row.worst_steps)
                    == (artifact, worst_size, worst_steps)
            });
            Some(GrowthRow {
                artifact: artifact.clone(),
                exponent: exponent(&most_steps(rows)),
                worst_size,
                worst_steps,
                worst_input: inputs.map(|row| &row.worst_input).min().cloned().unwrap_or_default(),
            })
        };
        self.growth =
            self.steps.chunk_by(|a, b| a.artifact == b.artifact).filter_map(row).collect();
    }
}
