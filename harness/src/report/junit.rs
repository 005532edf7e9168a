//! `junit.xml`, for CI systems: a suite for each language, and a test case for each claim.

use std::borrow::Cow;
use std::io::{self, Write};

use coincide_semantics::text::{counted, printable};
use maud::{Markup, html};

use super::summary::Audience;
use super::{ClaimReport, LanguageReport, Report, Verdict};

pub fn write_junit(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    // In a run with a part missing, no claim has been shown to hold.
    let gap = report.gap();
    let verdict = |claim: &ClaimReport| {
        claim.verdict.max(if gap.is_some() { Verdict::Inconclusive } else { Verdict::Holds })
    };
    let counts = |languages: &[LanguageReport]| {
        let verdicts = || languages.iter().flat_map(|language| &language.claims).map(verdict);
        let count = |wanted| verdicts().filter(|each| *each == wanted).count();
        (verdicts().count(), count(Verdict::Fails), count(Verdict::Inconclusive))
    };

    let (tests, failures, skipped) = counts(&report.languages);
    let suites = html! {
        testsuites name="coincide" tests=(tests) failures=(failures) errors="0" skipped=(skipped) time=(format!("{:.3}", report.timing.seconds)) {
            @for language in &report.languages {
                @let (tests, failures, skipped) = counts(std::slice::from_ref(language));
                "\n" testsuite name=(text(&language.name)) tests=(tests) failures=(failures) errors="0" skipped=(skipped) {
                    @for claim in &language.claims { "\n" (test_case(language, claim, gap.as_deref())) }
                }
            }
        }
    };
    writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}", suites.0)
}

fn test_case(language: &LanguageReport, claim: &ClaimReport, gap: Option<&str>) -> Markup {
    let mut summary = String::new();
    // Writing to a string can't fail.
    _ = Audience::CommandLine.claim(claim, std::slice::from_ref(claim), &mut summary);
    let summary = anstream::adapter::strip_str(&summary).to_string();
    let summary = html! { @for line in summary.lines() { (text(line)) "\n" } };
    html! {
        testcase classname=(text(&language.name)) name=(text(&claim.name)) {
            @match (claim.verdict, gap) {
                (Verdict::Fails, _) => {
                    @let causes = counted(claim.witnesses.len(), "cause");
                    failure type="fails" message={ (text(&claim.statement)) ": " (causes) } { (summary) }
                }
                (Verdict::Inconclusive, _) => skipped message=(text(&claim.why_inconclusive())) {},
                (Verdict::Holds, Some(gap)) => skipped message=(gap) {},
                (Verdict::Holds, None) => {}
            }
        }
    }
}

/// The template escapes markup. XML has no way at all to write the two last characters of the basic plane.
fn text(text: &str) -> Cow<'_, str> {
    let text = printable(text);
    let is_barred = |character| matches!(character, '\u{fffe}' | '\u{ffff}');
    if text.contains(is_barred) { text.replace(is_barred, "\u{fffd}").into() } else { text }
}
