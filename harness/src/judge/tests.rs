//! The table of cases in docs/claims.md, row by row.

use coincide_semantics::artifact::{Ending, Run};
use coincide_semantics::language::claim::Statement;
use coincide_semantics::{Claim, Language, Meter, ToTerm};

use super::*;

fn gave(outcome: &str) -> Run {
    Run::finished(outcome.parse().unwrap())
}

fn ended(ending: Ending) -> Run {
    Run::ended(ending, "why")
}

fn equality(runs: &[Run]) -> Judgement {
    let claim = Statement::equality("claim", []);
    let judgement = judge(&claim, runs.to_vec());
    assert_eq!(plainly_agree(&claim, runs.iter()), matches!(judgement, Judgement::Agreed));
    judgement
}

fn sides(judgement: Judgement) -> Vec<usize> {
    let Judgement::Diverged(divergence) = judgement else { panic!("{judgement:?}") };
    divergence.kind.0.iter().map(|part| part.side).collect()
}

#[test]
fn equal_outcomes_agree() {
    assert!(matches!(equality(&[gave("{Stuck}"), gave("{Stuck}")]), Judgement::Agreed));
}

#[test]
fn finishers_that_differ_diverge_whatever_the_others_do() {
    assert_eq!(sides(equality(&[gave("1"), gave("2"), gave("1")])), [0, 1, 0]);
    assert_eq!(sides(equality(&[ended(Ending::Declined), gave("1"), gave("2")])), [0, 1, 2]);
}

#[test]
fn a_crash_diverges_even_if_all_crash() {
    assert_eq!(sides(equality(&[gave("1"), ended(Ending::Crashed)])), [0, 1]);
    assert_eq!(sides(equality(&[ended(Ending::Crashed), ended(Ending::Crashed)])), [0, 0]);
}

#[test]
fn running_out_diverges_only_after_a_second_try() {
    for ending in [Ending::OutOfFuel, Ending::TimedOut] {
        assert!(matches!(equality(&[gave("1"), ended(ending)]), Judgement::Inconclusive(_)));
        assert_eq!(
            sides(equality(&[gave("1"), Run { is_endless: true, ..ended(ending) }])),
            [0, 1]
        );
    }
}

#[test]
fn an_inconclusive_case_has_the_first_reason_that_applies() {
    use InconclusiveReason::*;
    for (runs, expected) in [
        (vec![ended(Ending::TimedOut), ended(Ending::OutOfFuel)], OutOfFuel),
        (vec![gave("1"), ended(Ending::OutOfOwnFuel)], OutOfFuel),
        (vec![ended(Ending::Declined), ended(Ending::TimedOut)], TimedOut),
        (vec![gave("1"), gave("1"), ended(Ending::Declined)], Declined),
        (vec![gave("1")], Incomparable),
    ] {
        assert!(matches!(equality(&runs), Judgement::Inconclusive(reason) if reason == expected));
    }
}

#[test]
fn a_relation_is_from_the_first_artifact_to_each_other() {
    let claim = Claim::agreement("order", []).related_by("at most", |a: &u8, b| a <= b);
    let language = Language::define("bytes").claim(claim);
    let language = language.function("a", |n: &u8| *n).function("b", |n| *n).function("c", |n| *n);
    let language = language.build().unwrap();
    let gave = |artifact: usize, n: u8| {
        language.run(&language.artifacts[artifact], &n.to_term(), &Meter::new(10))
    };
    let judged = |runs: [Run; 3]| judge(&language.claims[0], runs.into());
    assert!(matches!(judged([gave(0, 1), gave(1, 3), gave(2, 2)]), Judgement::Agreed));
    assert_eq!(sides(judged([gave(0, 2), gave(1, 3), gave(2, 1)])), [0, 0, 1]);
    let without_the_first = [ended(Ending::Declined), gave(1, 3), gave(2, 1)];
    assert!(matches!(judged(without_the_first), Judgement::Inconclusive(_)));
}
