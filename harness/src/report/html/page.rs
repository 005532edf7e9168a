//! The frame of the page, and each language's table of claims.

use coincide_semantics::text::{counted, grouped};
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::text::text;
use super::{generated, matrix, plot, witness};
use crate::report::{ArmReport, ClaimReport, Expectation, LanguageReport, Report, Verdict};

fn badge(verdict: Verdict) -> Markup {
    html! { span.badge.(verdict.text()) { (verdict.text()) } }
}

pub fn page(report: &Report) -> Markup {
    let cases =
        report.languages.iter().fold(0_u64, |sum, language| sum.saturating_add(language.cases));
    let mut languages: Vec<_> = report.languages.iter().enumerate().collect();
    languages.sort_by_key(|(_, language)| std::cmp::Reverse(language.verdict()));
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:";
                link rel="icon" href="data:,";
                title { "coincide: " (report.verdict.text()) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                header.(report.verdict.text()) {
                    h1 #verdict { (report.verdict.text()) }
                    p { (report.tally()) @if let Some(gap) = report.gap() { "; " strong { (gap) } } }
                    p.quiet {
                        (counted(cases, "case")) " · seed " (report.seed)
                        @if let Some(shard) = report.shard { " · shard " (shard) }
                        " · " (format!("{:.1} s", report.timing.seconds)) " · coincide " (text(&report.settings.version))
                    }
                }
                @if languages.len() > 1 {
                    nav {
                        @for (number, language) in &languages {
                            a.(language.verdict().text()) href={ "#language-" (number) } { (text(&language.name)) }
                        }
                    }
                }
                main {
                    @for warning in &report.warnings {
                        pre.detail { b { "warning: " } @for line in warning.lines() { (text(line)) "\n" } }
                    }
                    @for (number, language) in languages { (section(number, language)) }
                }
            }
        }
    }
}

fn section(number: usize, language: &LanguageReport) -> Markup {
    let mut claims: Vec<_> = language.claims.iter().collect();
    claims.sort_by_key(|claim| std::cmp::Reverse(claim.verdict));
    html! {
        section id={ "language-" (number) } {
            h2 { (text(&language.name)) " " (badge(language.verdict())) }
            p.quiet { (text(&language.about)) }
            table.claims {
                thead { tr { th { "claim" } th { "compared" } th { "diverged" } th { "inconclusive" } } }
                tbody { @for claim in &claims { (claim_row(claim)) } }
            }
            @if claims.iter().any(|claim| !claim.witnesses.is_empty()) {
                h3 { "Witnesses" }
                @for claim in &claims { (witness::witnesses(claim)) }
            }
            (matrix::matrix(language))
            (plot::plots(language))
            (generated::generated(language))
            @for arms in &language.arms { (source(arms)) }
        }
    }
}

fn claim_row(claim: &ClaimReport) -> Markup {
    html! {
        tr {
            td {
                (badge(claim.verdict)) " " b { (text(&claim.name)) }
                @if claim.expects == Expectation::Divergence { " " span.quiet { "(a known difference)" } }
                div.quiet { (text(&claim.statement)) ": " (text(&claim.artifacts.join(", "))) }
                @if let Some(substance) = claim.substance() { div.quiet { (substance) } }
                @for (count, what) in claim.set_aside() { div.quiet { (grouped(count)) " " (what) } }
                @if let Some(reasons) = claim.reasons() { div.quiet { "inconclusive: " (reasons) } }
                @if claim.verdict == Verdict::Inconclusive { div { (text(&claim.why_inconclusive())) } }
                @for known in &claim.known { div { "known: " code { (text(&known.pattern)) } " " span.quiet { (counted(known.cases, "case")) } } }
                @if let Some(remark) = claim.uncompared_functions() { div { (remark) } }
                @for remark in claim.slowness() { div { (text(&remark)) } }
            }
            td data-label="compared" { (grouped(claim.compared)) }
            td data-label="diverged" { (grouped(claim.diverged)) }
            td data-label="inconclusive" { (grouped(claim.inconclusive)) }
        }
    }
}

fn source(ArmReport { file, total, unreached, source }: &ArmReport) -> Markup {
    let source = source
        .as_deref()
        .map(|source| source.replace("\r\n", "\n").replace('\r', "\n").replace('\t', "    "));
    let reached = total.saturating_sub(unreached.len());
    let (ruled_out, unreached): (Vec<_>, Vec<_>) = unreached.iter().partition(|arm| arm.ruled_out);
    html! {
        h3 { (text(file)) }
        details open[!unreached.is_empty()] {
            summary { (grouped(reached)) " of " (counted(*total, "arm")) " reached" }
            @if !unreached.is_empty() {
                p { "Not reached:" @for arm in unreached.iter().take(200) { " " span.arm { "line " (arm.line) " " code { (text(&arm.text())) } } } }
            }
            @if !ruled_out.is_empty() {
                p.quiet { "Errors that the #:given rules out:" @for arm in ruled_out.iter().take(200) { " line " (arm.line) } }
            }
            @if let Some(source) = source {
                ol.source {
                    @for (line, number) in source.lines().zip(1..) {
                        li.unreached[unreached.binary_search_by_key(&number, |arm| arm.line).is_ok()] { (text(line)) }
                    }
                }
            }
        }
    }
}
