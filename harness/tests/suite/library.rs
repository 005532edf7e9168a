//! The library, as someone's own tests would use it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use coincide::{Check, Claim, Definition, Language, Syntax, ToTerm, Verdict, assert_holds};

use crate::support::{Scratch, project};

#[derive(Syntax)]
enum Expr {
    Char(char),
    Call { function: String, arguments: Vec<Expr> },
    Block(Rc<Statement>, Option<Box<Expr>>),
}

#[derive(Syntax)]
enum Statement {
    Widths((u8, i16, u32), i128, usize),
    Discard(Expr),
}

#[derive(ToTerm)]
enum Answer {
    Fine,
    Odd(u8),
    Worse,
}

fn with_two_bugs(expr: &Expr) -> Answer {
    match expr {
        Expr::Call { function, arguments } if arguments.len() > 1 && function != "x" => {
            Answer::Worse
        }
        Expr::Block(statement, Some(_)) => match &**statement {
            Statement::Widths((byte @ 200.., ..), ..) => Answer::Odd(*byte),
            Statement::Widths(..) => Answer::Fine,
            Statement::Discard(inner) => with_two_bugs(inner),
        },
        _ => Answer::Fine,
    }
}

fn buggy() -> Definition<Expr, Answer> {
    Language::define("buggy").function("right", |_| Answer::Fine).function("wrong", with_two_bugs)
}

fn panic_of(check: Check) -> String {
    *catch_unwind(AssertUnwindSafe(|| assert_holds(check))).unwrap_err().downcast().unwrap()
}

#[test]
fn two_bugs_of_different_kinds_are_both_reported() {
    let checked = Check::new(buggy()).no_corpus().cases(20_000).seed(1).run().unwrap();
    let smallest = [
        r#"{Call "y" [{Char "x"} {Char "x"}]}"#,
        r#"{Block {Widths [200 0 0] 0 0} {Some {Char "x"}}}"#,
    ];
    assert_eq!(checked.witnesses("all-agree"), smallest);
}

#[test]
fn a_failure_shows_everything_and_is_replayed() {
    let scratch = Scratch::new();
    let check = || Check::new(buggy()).corpus(scratch.path("kept"));
    let message = panic_of(check().cases(20_000).seed(41));
    for part in [
        r#"{Call "y" [{Char "x"} {Char "x"}]}"#,
        "right  {Fine}",
        "wrong  {Worse}",
        "COINCIDE_SEED=41",
    ] {
        assert!(message.contains(part), "{message}");
    }
    let message = panic_of(check().cases(0));
    assert!(message.contains("2 replayed") && message.contains("{Odd 200}"), "{message}");
}

#[test]
fn a_check_that_compares_nothing_does_not_pass() {
    let never = Claim::agreement("never", ["right", "wrong"]).given("false", |_| false);
    assert!(
        panic_of(Check::new(buggy().claim(never)).no_corpus().cases(100))
            .contains("nothing was compared")
    );
}

#[test]
fn claims_hints_and_generators_are_the_users_own() {
    let language = Language::define("own")
        .function("zero", |_: &(u64, String)| 0)
        .function("magic", |(n, text)| u8::from(*n == 987_654_321) + 2 * u8::from(text == "sesame"))
        .strings(["sesame"])
        .generator(|choices, _| (987_654_320 + choices.below(3) as u64, String::new()))
        .claim(Claim::divergence("number", ["zero", "magic"]).comparing("parity", |n| n % 2))
        .claim(Claim::divergence("word", ["zero", "magic"]).given("n < 9", |(n, _)| *n < 9))
        .claim(Claim::agreement("order", ["zero", "magic"]).related_by("at most", |a, b| a <= b));
    let checked = Check::new(language).no_corpus().cases(2000).seed(1).run().unwrap();
    assert_eq!(checked.verdict(), Verdict::Holds);
    assert_eq!(checked.witnesses("number"), [r#"[987654321 "x"]"#]);
    assert_eq!(checked.witnesses("word"), [r#"[0 "sesame"]"#]);
}

#[test]
fn a_type_with_no_finite_value_is_refused() {
    #[derive(Syntax)]
    struct Stream(u8, Box<Stream>);
    let message = panic_of(Check::new(
        Language::define("streams").function("head", |stream: &Stream| stream.0),
    ));
    assert!(message.contains("`Stream` has no finite value"), "{message}");
}

#[test]
fn the_readme_shows_the_examples_test() {
    let source = std::fs::read_to_string(project("examples/calculator/src/lib.rs")).unwrap();
    let test = &source[source.find("#[test]").unwrap()..];
    assert!(test.lines().count() <= 10);
    assert!(std::fs::read_to_string(project("README.md")).unwrap().contains(test));
}
