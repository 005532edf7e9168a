//! Which artifacts agree.

use coincide_semantics::text::{counted, grouped};
use maud::{Markup, html};

use super::text::text;
use crate::report::LanguageReport;
use crate::report::model::share;

pub fn matrix(language: &LanguageReport) -> Markup {
    let names = &language.artifacts;
    let most = language.sample.pairs.iter().flatten().map(|[compared, _]| *compared).max();
    html! {
        @if names.len() > 1 {
            h3 { "Who agrees with whom" }
            p.quiet {
                "Whole outcomes are compared, wherever both finished: on up to " (counted(most.unwrap_or(0), "case"))
                ". A number is the share on which two differ, and ≠ is a difference that only a witness shows."
            }
            div.scroll {
                table.matrix {
                    tr { th {} @for number in 1..=names.len() { th { (number) } } }
                    @for (row, name) in names.iter().enumerate() {
                        tr { th { (text(name)) " " span.quiet { (row + 1) } } @for column in 0..names.len() { (cell(language, row, column)) } }
                    }
                }
            }
        }
    }
}

fn cell(language: &LanguageReport, row: usize, column: usize) -> Markup {
    let (a, b) = (&language.artifacts[row], &language.artifacts[column]);
    let counts =
        language.sample.pairs.get(row.max(column)).and_then(|earlier| earlier.get(row.min(column)));
    let [compared, differed] = counts.copied().unwrap_or_default();
    let mut witnesses = language.claims.iter().flat_map(|claim| &claim.witnesses);
    let is_witnessed = witnesses.any(|witness| {
        let side = |name| witness.sides.iter().position(|side| side.contains(name));
        side(a).zip(side(b)).is_some_and(|(a, b)| a != b)
    });
    let title = format!(
        "{} and {}: {} of {} differ",
        text(a),
        text(b),
        grouped(differed),
        grouped(compared)
    );
    html! {
        @if row == column { td {} }
        @else if differed > 0 { td.differ title=(title) { (share(differed, compared)) } }
        @else if is_witnessed { td.differ title=(title) { "≠" } }
        @else if compared > 0 { td.agree title=(title) { "=" } }
        @else { td title=(title) { "?" } }
    }
}
