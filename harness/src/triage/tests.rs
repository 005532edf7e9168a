//! The rule on failures that are made up, with nothing run.

use std::sync::Arc;

use coincide_semantics::artifact::{Ending, Run};
use coincide_semantics::pattern::Pattern;
use coincide_semantics::text::Source;
use coincide_semantics::{Language, Term};

use super::{Cause, Explanation, Findings, Owner, Retrial, Signature, Witness, explain, known};
use crate::judge::Divergence;

/// A failure in which `a` gives a value and `b` does this.
fn failure(input: &str, b: Run) -> Witness {
    let runs = vec![Run::finished("{Value 0}".parse().unwrap()), b];
    let input = Arc::new(input.parse::<Term>().unwrap());
    Witness::new(&input, Divergence::new(runs, |_, _, _| false), Vec::new())
}

fn refusal(input: &str) -> Witness {
    failure(input, Run::finished("{Failed}".parse().unwrap()))
}

fn crash(input: &str, place: &str) -> Witness {
    failure(input, Run::ended(Ending::Crashed, &format!("SIGABRT (at {place})")))
}

fn with_known(text: &str) -> Findings {
    let language = Language::define::<Vec<u8>, ()>("lists").build().unwrap();
    let known = known::read(&Source::from_text("known", text), &language).unwrap();
    Findings::new(&["a".into(), "b".into()], &known)
}

/// The failure's owner, or else what is left of it. Each retrial has the next of the `results`.
fn verdict(findings: &Findings, failure: Witness, results: Vec<Retrial>) -> Result<Owner, String> {
    let mut results = results.into_iter();
    let first_match = |failure: &Witness| findings.first_match(failure, None);
    match explain(failure, first_match, |_, _| results.next().unwrap()) {
        Explanation::Old(owner) => Ok(owner),
        Explanation::New(rest) => Err(format!("new {}", rest.input)),
        Explanation::Unclear(rest) => Err(format!("unclear {}", rest.input)),
    }
}

#[test]
fn an_entry_needs_a_match_its_kind_and_a_pass() {
    let findings = with_known("; kind: a=Value | b=Failed\n[.. 0 ..]");
    let verdict = |failure, result| verdict(&findings, failure, vec![result]);
    let fails = |input| Retrial::Fails(Box::new(refusal(input)));
    assert_eq!(verdict(refusal("[1 0]"), Retrial::Passes), Ok(Owner::Known(0)));
    assert_eq!(verdict(refusal("[1 2]"), Retrial::Passes), Err("new [1 2]".into()));
    assert_eq!(verdict(crash("[1 0]", "x.c:1"), Retrial::Passes), Err("new [1 0]".into()));
    assert_eq!(verdict(refusal("[7 0]"), fails("[7]")), Err("new [7]".into()));
    assert_eq!(verdict(refusal("[7 0]"), Retrial::Unclear), Err("unclear [7 0]".into()));
}

#[test]
fn an_input_may_show_two_known_differences_of_two_kinds() {
    let findings = with_known(
        ";KIND : a=Value|b=Failed\n[.. 0 ..]\n\n; kind: a=Value | b=Crash(SIGABRT at x.c:1)\n[.. 7 ..]",
    );
    let then_a_crash = |place| vec![Retrial::Fails(Box::new(crash("[7]", place))), Retrial::Passes];
    assert_eq!(verdict(&findings, refusal("[0 7]"), then_a_crash("x.c:1")), Ok(Owner::Known(1)));
    assert_eq!(verdict(&findings, refusal("[0 7]"), then_a_crash("y.c:1")), Err("new [7]".into()));
}

#[test]
fn an_entry_with_no_kind_covers_any() {
    let findings = with_known("; kind: of a remark\n[.. 0 ..]");
    for failure in [refusal("[0]"), crash("[0]", "x.c:1")] {
        assert_eq!(verdict(&findings, failure, vec![Retrial::Passes]), Ok(Owner::Known(0)));
    }
}

#[test]
fn a_cause_that_resembles_a_smaller_one_is_the_first_to_make_room() {
    let mut findings = Findings::default();
    let mut add = |input: &str| {
        let witness = refusal(input);
        let (signature, pattern) =
            (Signature::of(&witness.divergence), Pattern::exactly(&witness.input));
        findings.causes.push(Cause {
            witness,
            signature,
            pattern,
            explains: 1,
            is_settled: true,
            is_a_variation: false,
        });
        findings.most_dispensable()
    };
    assert_eq!(add("{Div 1 {Neg 0}}"), None);
    assert_eq!(add("{Mod 1 {Neg {Neg 0}}}"), None);
    assert_eq!(add("{Div 1 0}"), Some(0));
}
