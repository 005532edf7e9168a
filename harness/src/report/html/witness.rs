//! Each witness, with who gave what and how they got there.

use coincide_semantics::text::{clipped, counted};
use maud::{Markup, html};

use super::text;
use crate::report::{ClaimReport, Verdict, WitnessReport};

/// The report's other files have every term whole.
const LONGEST_TERM: usize = 20_000;

pub fn witnesses(claim: &ClaimReport) -> Markup {
    // A known difference needs only its smallest witness in view.
    let shown = if claim.verdict == Verdict::Fails {
        claim.witnesses.len()
    } else {
        claim.witnesses.len().min(1)
    };
    let (first, rest) = claim.witnesses.split_at(shown);
    html! {
        @for (number, witness) in first.iter().enumerate() { (card(claim, witness, number == 0 && claim.verdict == Verdict::Fails)) }
        @if !rest.is_empty() {
            details.more {
                summary { (counted(rest.len(), "larger kind")) " of " (text(&claim.name)) }
                @for witness in rest { (card(claim, witness, false)) }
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
            pre.input { (text(&clipped(&witness.input, LONGEST_TERM))) }
            dl { @for (given, artifacts) in witness.givers(LONGEST_TERM) { dt { (text(&artifacts.join(", "))) } dd { code { (text(&given)) } } } }
            @for (artifact, detail) in &witness.details {
                pre.detail { b { (text(artifact)) ": " } @for line in detail.lines() { (text(line)) "\n" } }
            }
            @if !witness.traces.is_empty() { details open[is_open] { summary { "Traces" } (traces(witness)) } }
            @if !witness.command.is_empty() { pre.command { (text(&witness.command)) } }
        }
    }
}

fn traces(witness: &WitnessReport) -> Markup {
    html! {
        div.traces {
            @for (artifact, states) in &witness.traces {
                @let steps = witness.steps.get(artifact).copied().flatten().unwrap_or(0);
                div {
                    h4 { (text(artifact)) " " span.quiet { (counted(steps, "step")) } }
                    ol { @for state in states { li { (text(state)) } } }
                    @if steps > states.len() as u64 { p.quiet { "and " (counted(steps - states.len() as u64, "more step")) } }
                }
            }
        }
    }
}
