//! Each witness, with who gave what and how they got there.

use coincide_semantics::text::{clipped, counted};
use maud::{Markup, html};

use super::graph::graph;
use super::text::text;
use crate::execute::Trace;
use crate::report::{ClaimReport, Verdict, WitnessReport};

/// The report's other files have every term whole.
const LONGEST_TERM: usize = 20_000;

pub fn witnesses(claim: &ClaimReport) -> Markup {
    let (first, rest) = claim.shown_and_larger_witnesses();
    html! {
        @for (number, witness) in first.iter().enumerate() { (card(claim, witness, number == 0 && claim.verdict == Verdict::Fails)) }
        @if !rest.is_empty() {
            details.more {
                summary { (counted(rest.len(), "larger cause")) " of " (text(&claim.name)) }
                @for witness in rest { (card(claim, witness, false)) }
            }
        }
    }
}

fn source(source: &str) -> Markup {
    html! {
        pre.input.code[source.trim_end().contains('\n')] {
            @for (number, line) in clipped(source, LONGEST_TERM).lines().enumerate() {
                @if number > 0 { "\n" }
                (text(&line.replace('\t', "    ")))
            }
        }
    }
}

fn card(claim: &ClaimReport, witness: &WitnessReport, is_open: bool) -> Markup {
    html! {
        article.witness.(claim.verdict.text()) {
            p.quiet {
                b { (text(&claim.name)) } " · size " (witness.size) @if witness.minimal { ", minimal" }
                @if let Some(stage) = &witness.first_wrong_stage { " · the first stage to go wrong is " b { (text(stage)) } }
            }
            (source(witness.excerpt.as_deref().unwrap_or(witness.text())))
            @if witness.excerpt.is_some() { details { summary { "The whole program" } (source(witness.text())) } }
            @for (artifact, spelled) in &witness.spellings {
                p.quiet { b { (text(artifact)) } " gets:" }
                (source(&witness.without_prelude(spelled)))
            }
            dl { @for (given, artifacts) in witness.givers(LONGEST_TERM) { dt { (text(&artifacts.join(", "))) } dd { code { (text(&given)) } } } }
            @let diff = witness.diff();
            @if !diff.is_empty() { pre.detail { @for line in &diff { (text(line)) "\n" } } }
            @if !witness.pattern.is_empty() {
                p { "Pattern " code { (text(&clipped(&witness.pattern, LONGEST_TERM))) } " " span.quiet { (claim.share_of(witness)) } }
            }
            @if let Some(reason) = &witness.unstable_because { p { b { "Unstable: " } (text(reason)) } }
            @for (artifact, detail) in &witness.details {
                pre.detail { b { (text(artifact)) ": " } @for line in detail.lines() { (text(line)) "\n" } }
            }
            @if !witness.traces.is_empty() { details open[is_open] { summary { "Traces" } (traces(witness)) } }
            @for (artifact, calls) in &witness.graphs {
                details open[is_open] { summary { "All the ways of " (text(artifact)) } (graph(calls, |outcome| tells(witness, outcome))) }
            }
            @if !witness.command.is_empty() { pre.command { (text(&witness.command)) } }
        }
    }
}

/// Whether an outcome is to blame: some artifact lacks it, or a property gives it in place of true.
fn tells(witness: &WitnessReport, outcome: &str) -> bool {
    let is_a_property = witness.outcomes.len() == 1;
    witness.outcomes.values().any(|all| !all.contains(outcome))
        || (is_a_property && outcome != "{Value #t}")
}

fn traces(witness: &WitnessReport) -> Markup {
    html! {
        div.traces {
            @for (artifact, states) in &witness.traces {
                @let steps = witness.steps.get(artifact).copied().flatten().unwrap_or(0);
                div {
                    h4 { (text(artifact)) " " span.quiet { (counted(steps, "step")) } }
                    ol { @for state in states { li { (text(state)) } } }
                    @if states.len() == Trace::MOST_STATES && steps > states.len() as u64 { p.quiet { "and " (counted(steps - states.len() as u64, "more step")) } }
                }
            }
        }
    }
}
