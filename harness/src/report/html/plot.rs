//! Steps against input size, on logarithmic axes, where a power of the size is a slope.

use coincide_semantics::text::grouped;
use maud::{Markup, html};

use super::text::text;
use crate::report::{LanguageReport, StepRow};

const WIDTH: f64 = 460.0;
const HEIGHT: f64 = 300.0;
const LEFT: f64 = 62.0;
const RIGHT: f64 = WIDTH - 12.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = HEIGHT - 38.0;
/// Sizes are pooled into this many bins for each factor of ten, which evens out the noise.
const BINS: f64 = 8.0;
/// The colours of Okabe and Ito, which most people can tell apart. Dashes take over after them.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777"];
const DASHES: [&str; 3] = ["none", "6 3", "2 3"];

/// The logarithms of a size and of a step count.
type Point = (f64, f64);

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
                        " " (text(series.name)) " " span.quiet { (format!("{:.1}", slope(&series.most))) }
                    }
                }
            }
        }
    }
}

impl<'a> Series<'a> {
    fn new(number: usize, rows: &'a [StepRow]) -> Self {
        let counted: Vec<_> = rows
            .iter()
            .filter(|row| row.size > 0 && row.counts.max > 0 && row.counts.cases > 0)
            .collect();
        let bin = |row: &StepRow| ((row.size as f64).log10() * BINS) as u32;
        let points = counted.chunk_by(|a, b| bin(a) == bin(b)).map(|rows| {
            let sum = |of: fn(&StepRow) -> f64| rows.iter().map(|row| of(row)).sum::<f64>();
            let cases = sum(|row| row.counts.cases as f64);
            let mean = (
                sum(|row| row.size as f64 * row.counts.cases as f64) / cases,
                sum(|row| row.counts.total as f64) / cases,
            );
            let worst = rows.iter().max_by_key(|row| row.counts.max).unwrap_or(&rows[0]);
            let [mean, most] = [mean, (worst.size as f64, worst.counts.max as f64)]
                .map(|(size, steps)| (size.log10(), steps.max(1.0).log10()));
            (mean, most)
        });
        let (mean, most) = points.unzip();
        Self { name: &rows[0].artifact, number, mean, most }
    }

    fn line(&self, points: &str) -> Markup {
        let colour = COLOURS[self.number % COLOURS.len()];
        let dashes = DASHES[self.number / COLOURS.len() % DASHES.len()];
        html! { polyline points=(points) stroke=(colour) stroke-dasharray=(dashes) { title { (text(self.name)) } } }
    }
}

/// By least squares, over the last factor of five in size.
fn slope(points: &[Point]) -> f64 {
    let from = points
        .partition_point(|(x, _)| *x < points[points.len() - 1].0 - 0.7)
        .min(points.len() - 2);
    let points = &points[from..];
    let mean =
        |of: &dyn Fn(&Point) -> f64| points.iter().map(of).sum::<f64>() / points.len() as f64;
    let (x, y) = (mean(&|point| point.0), mean(&|point| point.1));
    mean(&|point| (point.0 - x) * (point.1 - y)) / mean(&|point| (point.0 - x).powi(2))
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
