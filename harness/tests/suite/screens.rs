//! `--baseline` and `--valid`, which set some failures aside.

use coincide::{Check, Language, Syntax, Verdict};

use crate::known::{SUMS, copier};
use crate::support::{Scratch, claim, has_tool, project, witnesses};

#[derive(Syntax)]
enum Expr {
    Number(i8),
    Negate(Box<Expr>),
    Add(Box<Expr>, Box<Expr>),
    Multiply(Box<Expr>, Box<Expr>),
    Divide(Box<Expr>, Box<Expr>),
    Least(Box<Expr>, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Bug {
    SumWraps,
    QuotientFloors,
    NegationStopsAtTheLeast,
    SquareIsDouble,
    ZeroDivides,
    LeastIsUnsigned,
    ProductOfNegativesPanics,
}

const OLD: [Bug; 2] = [Bug::SumWraps, Bug::QuotientFloors];

fn evaluate(expr: &Expr, bugs: &[Bug]) -> Result<i32, ()> {
    let has = |bug| bugs.contains(&bug);
    let both = |left, right| Ok((evaluate(left, bugs)?, evaluate(right, bugs)?));
    Ok(match expr {
        Expr::Number(number) => (*number).into(),
        Expr::Negate(inner) => match evaluate(inner, bugs)? {
            -128 if has(Bug::NegationStopsAtTheLeast) => -128,
            value => value.wrapping_neg(),
        },
        Expr::Add(left, right) => match both(left, right)? {
            (a, b) if has(Bug::SumWraps) => (a.wrapping_add(b) as i8).into(),
            (a, b) => a.wrapping_add(b),
        },
        Expr::Multiply(left, right) => match both(left, right)? {
            (a, b) if a == b && has(Bug::SquareIsDouble) => a.wrapping_add(b),
            (..0, ..0) if has(Bug::ProductOfNegativesPanics) => panic!("two signs"),
            (a, b) => a.wrapping_mul(b),
        },
        Expr::Divide(left, right) => match both(left, right)? {
            (_, 0) if has(Bug::ZeroDivides) => 0,
            (a, b) if has(Bug::QuotientFloors) => a.checked_div_euclid(b).ok_or(())?,
            (a, b) => a.checked_div(b).ok_or(())?,
        },
        Expr::Least(left, right) => match both(left, right)? {
            (a, b) if has(Bug::LeastIsUnsigned) => (a as u32).min(b as u32) as i32,
            (a, b) => a.min(b),
        },
    })
}

fn check(bugs: Vec<Bug>) -> Check {
    let language = Language::define("sums")
        .function("right", |expr| evaluate(expr, &[]))
        .function("mine", move |expr| evaluate(expr, &bugs));
    Check::new(language).no_corpus().cases(3000).max_causes(2)
}

fn against_the_old_build(bugs: Vec<Bug>) -> Check {
    check(bugs).baseline("mine", |expr| evaluate(expr, &OLD))
}

#[test]
fn old_bugs_hold_on_every_seed() {
    assert_eq!(check(OLD.into()).seed(0).run().unwrap().verdict(), Verdict::Fails);
    for seed in 0..10 {
        let checked = against_the_old_build(OLD.into()).seed(seed).run().unwrap();
        assert_eq!(checked.verdict(), Verdict::Holds, "{checked}");
        assert!(checked.to_string().contains("unchanged from the baseline"));
    }
}

#[test]
fn each_further_bug_fails_with_a_witness_of_its_own() {
    use Bug::*;
    for bug in [
        NegationStopsAtTheLeast,
        SquareIsDouble,
        ZeroDivides,
        LeastIsUnsigned,
        ProductOfNegativesPanics,
    ] {
        let bugs = [&OLD[..], &[bug]].concat();
        let checked = against_the_old_build(bugs.clone()).seed(1).run().unwrap();
        assert_eq!(checked.verdict(), Verdict::Fails, "{bug:?}");
        for witness in checked.inputs::<Expr>("all-agree") {
            let now = std::panic::catch_unwind(|| evaluate(&witness, &bugs)).ok();
            assert_ne!(now, Some(evaluate(&witness, &OLD)), "{checked}");
        }
    }
}

#[test]
fn mending_the_old_bugs_holds() {
    let checked = against_the_old_build(Vec::new()).seed(1).run().unwrap();
    assert_eq!(checked.verdict(), Verdict::Holds, "{checked}");
}

#[test]
fn a_witness_stays_valid_while_it_is_shrunk() {
    let is_negated = |expr: &Expr| matches!(expr, Expr::Negate(_));
    let checked = check(vec![Bug::ZeroDivides]).valid(is_negated).seed(1).run().unwrap();
    assert_eq!(checked.witnesses("all-agree")[0], "{Negate {Divide {Number 0} {Number 0}}}");
}

#[test]
fn a_baseline_must_have_an_artifact_and_its_input() {
    let error = |check: Check| check.run().unwrap_err().to_string();
    let misnamed = check(Vec::new()).baseline("mien", |expr| evaluate(expr, &OLD));
    assert!(error(misnamed).contains("no artifact `mien`"));
    assert!(error(check(Vec::new()).baseline("mine", |n: &u8| *n)).contains("takes a `u8`"));
}

const CHECK: &str = "check Sum.g4 --cases 150 --size 12 --no-corpus --shrink-time 10m --json \
                     --max-causes 1 --run 'a=cat @@' --run 'b=sh new.sh @@'";

fn builds(old: &str, new: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("Sum.g4", SUMS);
    copier(&scratch, "old.sh", old);
    copier(&scratch, "new.sh", new);
    scratch
}

#[test]
fn a_command_fails_only_where_it_got_worse() {
    let old = "*/*) exit 1;;";
    let check = format!("{CHECK} --baseline 'b=sh old.sh @@'");
    let report = builds(old, old).run(&check).exits(0).json();
    assert!(claim(&report, "equal-outcomes")["unchanged"].as_u64() > Some(10));
    assert_eq!(claim(&report, "equal-outcomes")["diverged"], 0);

    let report = builds(old, "*/*) exit 1;; *-*) exit 1;;").run(&check).exits(1).json();
    assert_eq!(witnesses(&report), ["(0 - 0)"]);
    builds(old, "*/*) kill -SEGV $$;;").run(&check).exits(1);
    builds(old, "").run(&check).exits(0);
}

#[test]
fn a_screen_that_does_not_work_sets_nothing_aside() {
    let scratch = builds("", "*/*) exit 1;;");
    for (flag, part) in [
        ("--baseline 'b=./missing @@'", "can't be found"),
        ("--baseline 'b=cat missing @@ >/dev/null'", "failed on every input"),
        ("--baseline 'c=sh old.sh @@'", "no --run or --with is named `c`"),
        ("--valid './missing @@'", "can't be found"),
    ] {
        scratch.run(&format!("{CHECK} {flag}")).exits(2).says(&[part]);
    }
}

#[test]
fn failures_on_invalid_inputs_are_counted_apart() {
    let scratch = builds("", "*/*) exit 1;;");
    let report = scratch.run(&format!("{CHECK} --valid '! grep -q / @@'")).exits(0).json();
    let claim = claim(&report, "equal-outcomes");
    let count = |name| claim[name].as_u64().unwrap();
    assert!(count("invalid") > 10 && count("invalid") + count("compared") == 150);

    let report = scratch.run(&format!("{CHECK} --valid 'grep -q 7 @@'")).exits(1).json();
    assert!(["(0 / 7)", "(7 / 0)"].contains(&witnesses(&report)[0]), "{report}");
}

#[test]
fn a_program_has_a_program_for_its_baseline() {
    if !has_tool("python3") {
        return;
    }
    let script = project("harness/tests/faults/unruly.py");
    let program = |mode| format!("'p=python3 \"{}\" {mode}'", script.display());
    let check = |old| {
        let (new, old) = (program("two-wrong-values"), program(old));
        Scratch::new().run(&format!("check arithmetic --cases 1000 --with {new} --baseline {old}"))
    };
    check("two-wrong-values").exits(0).says(&["unchanged from the baseline"]);
    check("two-crashes").exits(1);
}
