//! Steps against input size, on logarithmic axes, where a power of the size is a slope.

use coincide_semantics::text::{clipped, grouped};
use maud::{Markup, html};

use super::text::text;
use crate::report::growth::{Point, bins, most_steps};
use crate::report::{GrowthRow, LanguageReport, StepRow};

const WIDTH: f64 = 460.0;
const HEIGHT: f64 = 300.0;
const LEFT: f64 = 62.0;
const RIGHT: f64 = WIDTH - 12.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = HEIGHT - 38.0;
/// The colours of Okabe and Ito, which most people can tell apart. Dashes take over after them.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777"];
const DASHES: [&str; 3] = ["none", "6 3", "2 3"];

struct Series<'a> {
    name: &'a str,
    number: usize,
    mean: Vec<Point>,
    most: Vec<Point>,
}

pub fn plots(language: &LanguageReport) -> Markup {
    let rows = language.steps.chunk_by(|a, b| a.artifact == b.artifact);
    let mut series: Vec<_> = rows
        .enumerate()
        .map(|(number, rows)| Series::new(number, rows))
        .filter(|series| series.most.len() > 1)
        .collect();
    series.sort_by(|a, b| b.most[b.most.len() - 1].1.total_cmp(&a.most[a.most.len() - 1].1));
    let exponent_of = |name| language.growth.iter().find(|row| row.artifact == name)?.exponent;
    html! {
        @if !series.is_empty() {
            h3 { "Steps against input size" }
            p.quiet { "Both axes are logarithmic, so linear growth has slope 1 and quadratic growth slope 2. The number by each artifact is the slope of its most steps, over the larger inputs." }
            div.plots {
                (plot("Most steps", &series, |series| &series.most))
                (plot("Mean steps", &series, |series| &series.mean))
            }
            ul.legend {
                @for series in &series {
                    li {
                        svg viewBox="0 0 24 4" width="24" height="4" { (series.line("0,2 24,2")) }
                        " " (text(series.name))
                        @if let Some(slope) = exponent_of(series.name) { " " span.quiet { (format!("{slope:.1}")) } }
                    }
                }
            }
        }
        @if !language.growth.is_empty() {
            h3 { "Growth" }
            table.claims {
                thead { tr { th { "artifact, and its costliest input" } th { "exponent" } th { "steps" } th { "size" } } }
                tbody { @for row in &language.growth { (growth_row(row)) } }
            }
        }
    }
}

impl<'a> Series<'a> {
    fn new(number: usize, rows: &'a [StepRow]) -> Self {
        let mean = bins(rows).into_iter().map(|rows| {
            let sum = |of: fn(&StepRow) -> f64| rows.iter().map(|row| of(row)).sum::<f64>();
            let cases = sum(|row| row.counts.cases as f64);
            let size = sum(|row| row.size as f64 * row.counts.cases as f64) / cases;
            (size.log10(), (sum(|row| row.counts.total as f64) / cases).max(1.0).log10())
        });
        Self { name: &rows[0].artifact, number, mean: mean.collect(), most: most_steps(rows) }
    }

    fn line(&self, points: &str) -> Markup {
        let colour = COLOURS[self.number % COLOURS.len()];
        let dashes = DASHES[self.number / COLOURS.len() % DASHES.len()];
        html! { polyline points=(points) stroke=(colour) stroke-dasharray=(dashes) { title { (text(self.name)) } } }
    }
}

fn growth_row(row: &GrowthRow) -> Markup {
    // A power is named only if the slope is close to it.
    let power = row.exponent.and_then(|slope| {
        let mut names = ["constant", "linear", "quadratic", "cubic"].into_iter().zip(0..);
        names.find(|&(_, power)| (slope - f64::from(power)).abs() <= 0.2).map(|(name, _)| name)
    });
    html! {
        tr {
            td {
                b { (text(&row.artifact)) }
                @if let Some(power) = power { " is about " (power) " on these inputs" }
                div.quiet { code { (text(&clipped(&row.worst_input, 300))) } }
            }
            td data-label="exponent" { @if let Some(slope) = row.exponent { (format!("{slope:.2}")) } }
            td data-label="steps" { (grouped(row.worst_steps)) }
            td data-label="nodes" { (grouped(row.worst_size)) }
        }
    }
}

fn plot(
    title: &str,
    series: &[Series],
    points: for<'s> fn(&'s Series) -> &'s Vec<Point>,
) -> Markup {
    let all = || series.iter().flat_map(|series| &series.most);
    let least = all().map(|point| point.0).fold(f64::MAX, f64::min);
    let widest = all().map(|point| point.0).fold(0.0, f64::max);
    let highest = all().map(|point| point.1).fold(1.0, f64::max) + 0.1;
    let x = |log: f64| (LEFT + (RIGHT - LEFT) * (log - least) / (widest - least).max(0.1)).round();
    let y = |log: f64| (BOTTOM - (BOTTOM - TOP) * log / highest).round();
    let ticks = |from: f64, to: f64| {
        let digits = if to - from > 2.5 { &[1][..] } else { &[1, 2, 5] };
        let marks = (0..19)
            .flat_map(move |power| digits.iter().map(move |digit| digit * 10_u64.pow(power)));
        marks
            .map(|mark| (mark, (mark as f64).log10()))
            .filter(move |(_, log)| (from..=to).contains(log))
    };
    html! {
        figure {
            h4 { (title) }
            svg.plot viewBox=(format!("0 0 {WIDTH} {HEIGHT}")) role="img" aria-label={ (title) " against input size" } {
                @for (mark, log) in ticks(least, widest) {
                    line.grid x1=(x(log)) x2=(x(log)) y1=(TOP) y2=(BOTTOM) {}
                    text x=(x(log)) y=(BOTTOM + 16.0) text-anchor="middle" { (grouped(mark)) }
                }
                @for (mark, log) in ticks(0.0, highest) {
                    line.grid x1=(LEFT) x2=(RIGHT) y1=(y(log)) y2=(y(log)) {}
                    text x=(LEFT - 6.0) y=(y(log) + 4.0) text-anchor="end" { (grouped(mark)) }
                }
                text x=((LEFT + RIGHT) / 2.0) y=(HEIGHT - 4.0) text-anchor="middle" { "input size" }
                // A key to the slopes, in the corner that growing lines leave empty.
                @let (run, foot) = (((widest - least) / 6.0).min(highest / 7.0), highest * 0.66);
                @for (power, name) in [(1.0, "linear"), (2.0, "quadratic")] {
                    @let (end, top) = (x(least + run) + 10.0, y(foot + run * power));
                    line.guide x1=(LEFT + 10.0) y1=(y(foot)) x2=(end) y2=(top) {}
                    text.guide x=(end + 4.0) y=(top + 4.0) { (name) }
                }
                @for series in series {
                    (series.line(&points(series).iter().map(|point| format!("{},{} ", x(point.0), y(point.1))).collect::<String>()))
                }
            }
        }
    }
}
