//! Definitions that are not languages.

use coincide_semantics::{Claim, Language, Syntax};

fn refusal<I: Syntax>() -> String {
    Language::define("faulty").function("unit", |_: &I| ()).build().err().unwrap().to_string()
}

#[test]
fn a_type_with_no_finite_value_is_named() {
    #[derive(Syntax)]
    struct Stream(i32, Box<Stream>);
    assert!(refusal::<Vec<Option<Stream>>>().contains("`Stream` has no finite value"));
}

#[test]
fn bare_variants_are_distinct_atoms() {
    #[derive(Syntax)]
    enum Twice {
        #[term(bare)]
        Index(u8),
        #[term(bare)]
        Number(u8),
    }
    #[derive(Syntax)]
    enum Listed {
        #[term(bare)]
        Items(Vec<u8>),
    }
    assert!(refusal::<Twice>().contains("two alternatives written as an integer"));
    assert!(refusal::<Listed>().contains("`Listed::Items` is marked bare"));
}

#[test]
fn names_are_checked() {
    let start = || Language::define("faulty").function("eval", |n: &u8| *n);
    let twice = start().function("eval", |n| *n).build().err().unwrap();
    assert!(twice.to_string().contains("two artifacts are named `eval`"));
    let unknown = start().claim(Claim::agreement("same", ["evl"])).build().err().unwrap();
    assert!(unknown.to_string().contains("did you mean `eval`?"));
}

#[test]
fn a_panic_is_an_outcome() {
    let language =
        Language::define("division").function("inverse", |n: &u8| 1 / n).build().unwrap();
    let outcome = language.outcome("inverse", "0", 1).unwrap().to_string();
    assert!(outcome.starts_with("{Crash \"attempt to divide by zero (at "), "{outcome}");
}
