//! Causes, their patterns, and known differences.

use coincide::{Check, Definition, Fuzzer, Language, Syntax, Verdict};
use serde_json::Value;

use crate::support::{Scratch, generated, has_tool, project, witnesses};

#[derive(Syntax)]
enum Expr {
    Number(i8),
    Negate(Box<Expr>),
    Add(Box<Expr>, Box<Expr>),
    Subtract(Box<Expr>, Box<Expr>),
    Least(Box<Expr>, Box<Expr>),
}

/// The first bug is in `Subtract`, and the second in `Least`.
fn evaluate(expr: &Expr, bugs: [bool; 2]) -> i64 {
    let value = |expr| evaluate(expr, bugs);
    match expr {
        Expr::Number(number) => i64::from(*number),
        Expr::Negate(inner) => -value(inner),
        Expr::Add(left, right) => value(left) + value(right),
        Expr::Subtract(left, right) => value(left) - value(right) + i64::from(bugs[0]),
        Expr::Least(left, right) if bugs[1] && value(left) == -128 => value(right),
        Expr::Least(left, right) => value(left).min(value(right)),
    }
}

fn language(bugs: [bool; 2]) -> Definition<Expr, i64> {
    let right = Language::define("sums").function("right", |expr| evaluate(expr, [false; 2]));
    right.function("wrong", move |expr| evaluate(expr, bugs))
}

fn check(bugs: [bool; 2]) -> Check {
    Check::new(language(bugs)).no_corpus().cases(20_000).seed(1)
}

/// The outermost constructors of the witnesses. A bug may be shown more than once.
fn heads(check: Check) -> Vec<String> {
    let checked = check.run().unwrap();
    let witnesses = checked.witnesses("all-agree").into_iter();
    let mut heads =
        Vec::from_iter(witnesses.map(|each| each[1..].split(' ').next().unwrap().to_owned()));
    heads.dedup();
    heads
}

#[test]
fn a_common_bug_does_not_hide_a_rare_one_with_the_same_sort_of_outcome() {
    assert_eq!(heads(check([true, true])), ["Subtract", "Least"]);
    assert_eq!(heads(check([true, true]).max_causes(1)), ["Subtract"]);
    assert_eq!(heads(check([true, true]).without(["Subtract"])), ["Least"]);
    let alike = check([true, true]).classified_by(|_, _| "all alike").run().unwrap();
    assert_eq!(alike.witnesses("all-agree"), ["{Subtract {Number 0} {Number 0}}"]);
}

#[test]
fn equal_integers_are_one_cause_whatever_their_value() {
    let language = Language::define("pairs")
        .function("right", |pair: &(i32, i32)| pair.0)
        .function("wrong", |&(a, b)| a ^ i32::from(a == b && a != 0));
    let checked = Check::new(language).no_corpus().cases(20_000).seed(1).run().unwrap();
    assert_eq!(checked.witnesses("all-agree"), ["[1 1]"]);
}

#[test]
fn a_bug_with_no_one_shape_leaves_room_for_a_rare_one() {
    /// The bugs are that `Least` is off by one where its value leaves 3 when divided by 7, and that
    /// `Negate` is for -128.
    fn wrong(expr: &Expr) -> i64 {
        match expr {
            Expr::Least(..) => {
                let value = evaluate(expr, [false; 2]);
                value + i64::from(value % 7 == 3)
            }
            Expr::Negate(inner) if matches!(**inner, Expr::Number(-128)) => 0,
            _ => evaluate(expr, [false; 2]),
        }
    }
    let language = Language::define("sums")
        .function("right", |expr| evaluate(expr, [false; 2]))
        .function("wrong", wrong);
    let heads = heads(Check::new(language).no_corpus().cases(100_000).seed(1).max_causes(3));
    assert_eq!(heads, ["Negate", "Least"]);
}

#[derive(Syntax)]
enum Operator {
    Sum,
    Difference,
    Product,
    Greatest,
    Quotient,
    Remainder,
}

#[test]
fn two_operators_that_go_wrong_alike_are_two_causes() {
    let is_defined = |(operator, right): &(Operator, i8)| {
        *right != 0 || !matches!(operator, Operator::Quotient | Operator::Remainder)
    };
    let language =
        Language::define("division").function("right", is_defined).function("wrong", |_| true);
    let checked = Check::new(language).no_corpus().cases(2000).seed(1).run().unwrap();
    let witnesses = checked.witnesses("all-agree");
    assert_eq!(witnesses, ["[{Quotient} 0]", "[{Remainder} 0]"], "{checked}");
}

#[test]
fn a_deep_bug_does_not_shrink_into_one_that_gives_the_same_small_values() {
    /// The bugs are that `n + n` gives `n`, and that an operand is lost five sums down.
    fn sum(expr: &Expr, depth: Option<u32>) -> i64 {
        let Expr::Add(left, right) = expr else { return evaluate(expr, [false; 2]) };
        let [a, b] = [left, right].map(|each| sum(each, depth.map(|depth| depth + 1)));
        let are_numbers = matches!((&**left, &**right), (Expr::Number(_), Expr::Number(_)));
        if depth.is_some_and(|depth| depth == 4 || (are_numbers && a == b)) { a } else { a + b }
    }
    let language = Language::define("sums")
        .function("right", |expr| sum(expr, None))
        .function("wrong", |expr| sum(expr, Some(0)));
    let check = Check::new(language).no_corpus().cases(5000).seed(1);
    let checked = check.without(["Negate", "Subtract", "Least"]).run().unwrap();
    let witnesses = checked.witnesses("all-agree").into_iter();
    let mut depths = Vec::from_iter(witnesses.map(|each| each.matches("Add").count()));
    depths.dedup();
    assert_eq!(depths, [1, 5], "{checked}");
}

#[test]
fn accepted_differences_hold_on_other_seeds_and_hide_no_later_bug() {
    let scratch = Scratch::new();
    let file = scratch.write("known", "; my own words\r\n").path("known");
    assert_eq!(heads(check([true, false]).known(&file).accept()), ["Subtract"]);
    let text = scratch.read("known");
    assert!(
        text.starts_with("; my own words\r\n")
            && text.ends_with("\r\n; kind: right=integer | wrong=integer\r\n{Subtract _ _}\r\n"),
        "{text}"
    );
    assert_eq!(check([true, false]).known(&file).seed(2).run().unwrap().verdict(), Verdict::Holds);
    assert_eq!(heads(check([true, true]).known(&file).seed(3)), ["Least"]);
}

#[test]
fn the_fuzzer_skips_known_differences() {
    let scratch = Scratch::new();
    scratch.write("with/sums.known", "{Subtract _ _}\n");
    let fails = |corpus| {
        let fuzzer = Fuzzer::new([language([true, false]).build()], scratch.path(corpus)).unwrap();
        let run = || {
            (0..=255).for_each(|byte| {
                fuzzer.test(&Vec::from_iter((1..=255).map(|times| u8::wrapping_mul(byte, times))))
            })
        };
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).is_err()
    };
    assert_eq!([fails("without"), fails("with")], [true, false]);
}

#[test]
fn known_differences_are_counted_and_one_that_is_gone_is_named() {
    let scratch = Scratch::new();
    scratch.write(
        "known",
        "\u{feff}; polled twice\n{Catch _ _}\n{Throw}\n{Error}\n\n{Add 12345 54321}\n{Block _}\n{Unblock _}\n{Add _ _}\n{Seq _ _}\n",
    );
    let check =
        "check interrupts --only reduction,cs-reduction --seed 1 --cases 3000 --known known";
    let output = scratch.run(&format!("{check} --json")).exits(0).says(&["{Add 12345 54321}"]);
    let cases = |at: usize| output.json()["known"][at]["cases"].as_u64().unwrap();
    assert!(cases(0) > 0 && cases(3) == 0);
}

#[test]
fn a_bad_known_file_is_refused_with_its_place() {
    for (text, parts) in [
        ("; first\n{Cacth _ _}", &["known:2:2", "Catch"][..]),
        ("{Catch _ _\n{Throw}", &["known:1:"]),
        ("{Catch _}", &["known:1:"]),
    ] {
        Scratch::new()
            .write("known", text)
            .run("check interrupts --known known")
            .exits(2)
            .says(parts);
    }
}

#[test]
fn weights_change_what_is_generated() {
    let count = |flags: &str| {
        let inputs = generated(&format!("interrupts --seed 1 --cases 2000 {flags}"));
        inputs.iter().map(|input| input.to_string().matches("{Seq").count()).sum::<usize>()
    };
    assert_eq!(count("--without Seq"), 0);
    assert!(2 * count("--weight Seq=5") > 3 * count(""));
    Scratch::new().run("generate interrupts --without Sek").exits(2).says(&["Seq"]);
}

fn unruly(scratch: &Scratch, mode: &str, flags: &str) -> Value {
    let script = project("harness/tests/faults/unruly.py");
    let with = format!("--with 'p=python3 \"{}\" {mode}'", script.display());
    scratch
        .run(&format!("check arithmetic --seed 1 --cases 3000 --shrink-time 1h --no-corpus --json {with} {flags}"))
        .exits(1)
        .json()
}

#[test]
fn a_program_with_two_bugs_has_two_causes_and_so_have_its_shards() {
    if !has_tool("python3") {
        return;
    }
    let scratch = Scratch::new();
    let report = unruly(&scratch, "two-wrong-values", "");
    let found = witnesses(&report);
    let mut sums = Vec::from_iter(found.iter().map(|each| each.matches("Add").count()));
    sums.dedup();
    assert_eq!((found[0], sums), ("1001", vec![0, 5]), "{found:?}");
    for shard in [1, 2] {
        unruly(&scratch, "two-crashes", &format!("--shard {shard}/2 --out {shard}"));
    }
    let merged = scratch.run("merge 1 2 --out all --json").exits(1).json();
    let causes = merged["languages"][0]["claims"][0]["witnesses"].as_array().unwrap();
    let distinct = causes.iter().filter(|cause| cause["may_be_a_repeat"] == false);
    let keys: Vec<_> = distinct.map(|cause| cause["key"].as_str().unwrap()).collect();
    assert_eq!(keys, ["ZeroDivisionError at a.py:9", "KeyError at a.py:3"]);
}

const WORDS: &str = "grammar W; s : ('common' | 'rare' | 'idle')+ EOF ; S : [ \\n] -> skip ;";

#[test]
fn failures_that_an_epoch_has_no_time_for_are_examined_at_the_end() {
    let scratch = Scratch::new();
    // The first cause takes far longer than its epoch allows, and all cases are in that epoch.
    let check = "check W.g4 --cases 12 --size 3 --shrink-time 10m --json --run a=cat \
                 --run 'b=sleep 0.02; sed s/common/x/\\;s/rare/y/'";
    let report = scratch.write("W.g4", WORDS).run(check).exits(1).json();
    assert_eq!(witnesses(&report)[..2], ["common", "rare"]);
    let claim = &report["languages"][0]["claims"][0];
    let causes = claim["witnesses"].as_array().unwrap();
    let examined: u64 = causes.iter().map(|cause| cause["explains"].as_u64().unwrap()).sum();
    assert_eq!(examined, claim["diverged"]);
}

#[test]
fn accepting_without_time_to_shrink_gives_a_warning() {
    let check =
        "check W.g4 --cases 30 --shrink-time 0s --known known --accept --run a=cat --run b=true";
    Scratch::new().write("W.g4", WORDS).run(check).exits(1).says(&["raise --shrink-time"]);
}

#[test]
fn a_cause_that_any_input_has_is_not_accepted() {
    let scratch = Scratch::new();
    let check =
        "check W.g4 --cases 30 --shrink-time 10m --known known --accept --run a=cat --run b=false";
    scratch.write("W.g4", WORDS).run(check).exits(1).says(&["not accepted", "accepted 0 stable"]);
    assert_eq!(scratch.read("known"), "");
}

#[test]
fn a_zero_that_most_small_terms_come_to_stays_in_the_pattern() {
    let scratch = Scratch::new();
    let grammar = "grammar G; s : ('div' e | 'say' e) EOF ; e : N | X | Y | Z ;
                   N : [0-9] ; X : 'x' ; Y : 'y' ; Z : 'z' ; S : [ \\n] -> skip ;";
    scratch.write("G.g4", grammar).write("zero.g", "div 0");
    let check = "check G.g4 --file zero.g --shrink-time 10m --run a=cat \
                 --run 'b=sed \"s/div [0xyz]/error/\"'";
    scratch.run(check).exits(1).says(&["pattern: div 0"]);
}

#[test]
fn many_wrong_numbers_do_not_widen_into_a_pattern_that_hides_all_else() {
    let scratch = Scratch::new();
    scratch
        .write("G.g4", "grammar G; s : e EOF ; e : N | 'f' N ; N : [0-9]+ ; S : [ \\n] -> skip ;");
    for (name, source) in ["113", "227", "331", "443", "557", "f 900"].into_iter().enumerate() {
        scratch.write(&format!("given/{name}.g"), source);
    }
    let check = "check G.g4 --file given --shrink-time 10m --json --run a=cat \
                 --run 'b=grep -vE \"113|227|331|443|557|f 900\"; true'";
    assert!(witnesses(&scratch.run(check).exits(1).json()).contains(&"f 900"));
}
