//! What the inputs were like.

use std::collections::BTreeMap;

use coincide_semantics::text::{counted, grouped};
use maud::{Markup, html};

use super::text::text;
use crate::report::model::share;
use crate::report::{LanguageReport, RuleReport};

/// The most bars in one chart.
const BARS: usize = 12;

pub fn generated(language: &LanguageReport) -> Markup {
    let coverage = &language.coverage;
    let inconclusive = language.claims.iter().map(|claim| claim.inconclusive).max().unwrap_or(0);
    html! {
        h3 { "What was generated" }
        p.quiet {
            (grouped(coverage.replayed)) " replayed, " (grouped(coverage.enumerated)) " enumerated"
            @if let Some(size) = coverage.exhaustive_size { " (every input up to size " (size) " over the atoms " code { (text(&coverage.atoms)) } ")" }
            " and " (grouped(coverage.random)) " random. Inconclusive, for the claim with the most: " (share(inconclusive, language.cases))
            ". Constructs and outcomes are counted on a sample of " (counted(language.sample.cases, "case")) "."
        }
        @for [what, example] in language.unanswered.remarks() {
            p { (text(&what)) ". For instance, " code { (text(&example)) } }
        }
        div.columns {
            (bars("Sizes", sizes(&language.sizes)))
            @if language.rules.is_empty() && !language.sample.constructors.is_empty() { (bars("Constructs", commonest(&language.sample.constructors))) }
            (bars(&format!("Outcomes of {}", text(language.artifacts.first().map_or("", String::as_str))), commonest(&language.sample.outcomes)))
        }
        @if !language.rules.is_empty() { (rules(&language.rules)) }
    }
}

fn rules(rules: &[RuleReport]) -> Markup {
    let has_includes = rules.iter().any(|rule| rule.file != rules[0].file);
    let unused = rules.iter().filter(|rule| rule.cases == 0).count();
    html! {
        details open[rules.len() <= 60] {
            summary { (counted(rules.len(), "rule")) ", of which " (grouped(unused)) " went unused" }
            table.claims {
                thead { tr { th { "rule" } th { "line" } th { "programs" } th { "succeeded" } } }
                tbody {
                    @for rule in rules {
                        tr {
                            td { code { (text(&rule.text)) } }
                            td data-label="line" { @if has_includes { (text(&rule.file)) ":" } (rule.line) }
                            td data-label="programs" { (grouped(rule.cases)) }
                            td data-label="succeeded" { @if rule.cases > 0 { (share(rule.succeeded, rule.cases)) } }
                        }
                    }
                }
            }
        }
    }
}

fn sizes(counts: &BTreeMap<usize, u64>) -> Vec<(String, u64)> {
    let width = counts.keys().next_back().map_or(1, |largest| largest.div_ceil(6).max(1));
    let mut bins = BTreeMap::<usize, u64>::new();
    for (size, count) in counts {
        let sum = bins.entry(size.saturating_sub(1) / width).or_default();
        *sum = sum.saturating_add(*count);
    }
    let label = |bin: usize| match (
        bin * width + usize::from(bin > 0 || !counts.contains_key(&0)),
        (bin + 1).saturating_mul(width),
    ) {
        (least, most) if least == most => grouped(most),
        (least, most) => format!("{}–{}", grouped(least), grouped(most)),
    };
    bins.into_iter().map(|(bin, count)| (label(bin), count)).collect()
}

fn commonest(counts: &BTreeMap<String, u64>) -> Vec<(String, u64)> {
    let plain = |name: &str| {
        name.strip_prefix("#<").and_then(|name| name.strip_suffix('>')).unwrap_or(name).to_owned()
    };
    let mut rows: Vec<_> = counts.iter().map(|(name, count)| (plain(name), *count)).collect();
    rows.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    if rows.len() > BARS {
        let rest = rows.split_off(BARS - 1);
        rows.push((format!("{} others", rest.len()), total(&rest)));
    }
    rows
}

fn total(rows: &[(String, u64)]) -> u64 {
    rows.iter().fold(0, |sum, (_, count)| sum.saturating_add(*count))
}

fn bars(title: &str, rows: Vec<(String, u64)>) -> Markup {
    let whole = total(&rows);
    let most = rows.iter().map(|(_, count)| *count).max().unwrap_or(0).max(1);
    html! {
        div {
            h4 { (title) }
            div.bars {
                @for (label, count) in &rows {
                    span { (text(label)) }
                    span.bar style=(format!("width:{:.1}%", 100.0 * *count as f64 / most as f64)) {}
                    span.quiet { (share(*count, whole)) }
                }
            }
        }
    }
}
