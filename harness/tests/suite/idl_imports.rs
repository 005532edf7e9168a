//! `import` in IDL.

use crate::support::Scratch;

const SYNTAX: &str = "(def-data Term Integer {Add Term Term})\n";
const BIG: &str = r#"(import "syntax.idl")
(def eval (term) (match term ({Add a b} (+ (eval a) (eval b))) (n n)))
(def main ([Term term]) (eval term))
"#;
const SMALL: &str = r#"(import "syntax.idl")
(def eval (term)
  (match term
    ({Add [Integer m] [Integer n]} (+ m n))
    ({Add [Integer m] right} {Add m (eval right)})
    ({Add left right} {Add (eval left) right})))
(def main ([Term term]) (match term ([Integer n] n) (_ (main (eval term)))))
"#;

fn library() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("lib/syntax.idl", SYNTAX).write("lib/big.idl", BIG).write("lib/small.idl", SMALL);
    scratch
}

#[test]
fn a_property_relates_two_semantics_in_files_of_their_own() {
    let both = r#"(import "lib/big.idl" big) (import "lib/small.idl" small)
        (def same #:property ([Term term]) (eq? (big.main term) (small.main term)))"#;
    let scratch = library();
    let check = scratch.write("both.idl", both).run("check both.idl --cases 300");
    check.exits(0).says(&["2 of 2 arms reached in lib/big.idl"]);
    scratch.write("lib/small.idl", SMALL.replace("(+ m n)", "(- m n)"));
    scratch.run("check both.idl --cases 300").exits(1).says(&["{Add 0 1}"]);
}

#[test]
fn entries_stay_behind_unless_a_helper_calls_them() {
    let scratch = library();
    let marked = "(def small #:given ([Term t]) (eq? t 0)) (def never #:property ([Term t]) #f)
                  (def twice (t) (* 2 (main t)))";
    scratch.write("lib/big.idl", format!("{BIG}{marked}"));
    scratch
        .write("a.idl", r#"(import "lib/big.idl") (def main ([Term t]) (+ (eval t) (twice t)))"#);
    scratch.run("run a.idl '{Add 1 2}'").exits(0).says(&["{Value 9}"]);
    let report = scratch.run("check a.idl --cases 200 --json").exits(0).json();
    assert_eq!(report["languages"][0]["claims"].as_array().unwrap().len(), 1);
    scratch.write("b.idl", r#"(import "lib/big.idl") (def main ([Term t]) (never t))"#);
    scratch.run("run b.idl 1").exits(2).says(&["unbound name `never`"]);
}

#[test]
fn a_derived_file_stands_alone() {
    let scratch = library();
    scratch.write("a.idl", r#"(import "lib/big.idl" big) (def main ([Term t]) (big.main t))"#);
    for command in ["derive a.idl", "derive lib/big.idl --stage vm", "refocus lib/small.idl"] {
        let text = scratch.run(command).exits(0).out;
        Scratch::new()
            .write("alone.idl", text)
            .run("run alone.idl '{Add 1 2}'")
            .exits(0)
            .says(&["{Value 3}"]);
    }
}

#[test]
fn a_run_that_is_stuck_names_the_imported_file() {
    let scratch = library();
    scratch.write("a.idl", r#"(import "lib/big.idl") (def main ([Term t]) (eval {Add t #t}))"#);
    scratch.run("run a.idl 1").exits(0).says(&["stuck at lib/big.idl:2"]);
}

#[test]
fn one_type_may_be_declared_twice_in_the_same_words() {
    let scratch = library();
    scratch.write(
        "a.idl",
        format!("(import \"lib/big.idl\")\n{SYNTAX}(def main ([Term t]) (eval t))"),
    );
    scratch.run("run a.idl 1").exits(0).says(&["{Value 1}"]);
}

#[test]
fn clashes_and_circles_are_errors_with_both_places() {
    let rows: [(&str, &[&str]); 9] = [
        (
            "(import \"lib/big.idl\")\n(def eval (t) t)",
            &["`eval` is defined twice", "a.idl:2", "lib/big.idl:2"],
        ),
        (
            "(import \"lib/big.idl\") (import \"lib/small.idl\")",
            &["lib/big.idl:2", "lib/small.idl:2", "a prefix"],
        ),
        (
            "(import \"lib/syntax.idl\")\n(def-data Term String)",
            &["`Term` is defined twice", "a.idl:2", "lib/syntax.idl:1"],
        ),
        (
            "(import \"lib/syntax.idl\")\n(def-struct {Add a})",
            &["`Add` has 2 fields", "a.idl:2", "lib/syntax.idl:1"],
        ),
        (
            "(import \"lib/big.idl\")\n(def + (a b) a)",
            &["another uses the primitive", "a.idl:2", "lib/big.idl:2"],
        ),
        ("(import \"lib/back.idl\")", &["in a circle", "a.idl:1", "lib/back.idl:2"]),
        ("(import \"big.idl\")", &["can't read big.idl", "a.idl:1"]),
        ("(import \"lib/broken.idl\")", &["unbound name `x`", "lib/broken.idl:1"]),
        ("(import big)", &["expected (import \"file.idl\")", "a.idl:1"]),
    ];
    let scratch = library();
    scratch
        .write("lib/back.idl", "\n(import \"../a.idl\")")
        .write("lib/broken.idl", "(def f () x)");
    for (text, says) in rows {
        scratch.write("a.idl", text).run("check a.idl").exits(2).says(says);
    }
}

#[test]
fn imports_that_double_at_each_level_are_refused() {
    let scratch = Scratch::new();
    scratch.write("0.idl", format!("(def f (x) {}x{})", "(neg ".repeat(2000), ")".repeat(2000)));
    for level in 1..=40 {
        let below = level - 1;
        scratch.write(
            &format!("{level}.idl"),
            format!("(import \"{below}.idl\" a) (import \"{below}.idl\" b)"),
        );
    }
    scratch.run("check 40.idl").exits(2).says(&["the imports come to over"]);
}
