//! Reading and printing term text.

use std::rc::Rc;

use coincide_semantics::{Syntax, Term, ToTerm};

#[derive(Syntax)]
enum Expr {
    #[term(bare)]
    Lit(i8),
    #[term(bare)]
    Var(String),
    #[term(name = "Lam")]
    Lambda {
        name: char,
        body: Rc<Expr>,
    },
    Call(Box<Expr>, Vec<(Option<u128>, bool)>),
    Nil,
    #[term(name = "NIL")]
    LoudNil,
}

#[test]
fn what_people_type_prints_canonically() {
    for (typed, canonical) in [
        ("+5", "5"),
        ("−5", "-5"),
        ("Nil ; the end", "{Nil}"),
        ("(lam “a” NIL)", r#"{Lam "a" {NIL}}"#),
        ("\"a\\t\\u{1b}\\\"\r\n\"", r#""a\u{9}\u{1b}\"\n""#),
        (
            "{Call 1 [[none, TRUE], [(Some 340282366920938463463374607431768211455) #f]]}",
            "{Call 1 [[{None} #t] [{Some 340282366920938463463374607431768211455} #f]]}",
        ),
    ] {
        for text in [typed, canonical] {
            assert_eq!(Expr::from_text(text).unwrap().to_term().to_string(), canonical);
        }
    }
}

#[test]
fn anything_else_is_refused_with_its_place_and_cause() {
    for (text, place, cause) in [
        ("", "1:1", "no term"),
        ("128", "1:1", "from -128 to 127"),
        ("1.5", "1:1", "not an integer"),
        ("nil", "1:1", "unknown constructor"),
        ("x", "1:1", "a string goes in quotes"),
        ("'x'", "1:1", "double quotes"),
        ("\"x", "1:1", "never closed"),
        ("\"\\q\"", "1:2", "not an escape"),
        ("\r\r{Lam \"ab\" 1}", "3:6", "expected character"),
        ("{Lam \"a\"}", "1:1", "takes 2 fields, but this has 1"),
        ("Lam \"a\" 1", "1:1", "braces are missing"),
        ("{Lam \"a\", 1}", "1:9", "comma"),
        ("{Lam \"a\" 1)", "1:11", "expected `}`"),
        ("{Call 1 [[None]]}", "1:10", "the tuple takes 2"),
        ("{None}", "1:2", "doesn't belong here"),
        ("1}", "1:2", "closes nothing"),
        ("1 2", "1:3", "more text"),
        ("\x1b[31m", "1:1", "control character \\u{1b}"),
    ] {
        let error = Expr::from_text(text).err().expect(text).to_string();
        assert!(error.contains(&format!("text:{place}")) && error.contains(cause), "{error}");
        assert!(!error.contains('\x1b'));
    }
}

#[test]
fn a_list_counts_only_directly_inside_a_list() {
    for (text, size) in [
        ("[]", 0),
        ("[[]]", 1),
        ("{A [] []}", 1),
        ("[[1] {A [2 []]}]", 5),
        ("{Case {Add 1 {Catch {Throw} -2}} {U} [#f #t]}", 9),
    ] {
        assert_eq!(text.parse::<Term>().unwrap().size(), size, "{text}");
    }
}

#[test]
fn the_size_limit_is_exact() {
    let list = |items| format!("[{}]", "0 ".repeat(items));
    assert_eq!(Vec::<u8>::from_text(&list(1_000_000)).unwrap().len(), 1_000_000);
    let error = Vec::<u8>::from_text(&list(1_000_001)).unwrap_err().to_string();
    assert!(error.contains("limit of 1,000,000 nodes") && error.len() < 500, "{error}");
}
