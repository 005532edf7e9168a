//! Faults in IDL files, each shown at its place.

use crate::support::Scratch;

#[test]
fn each_fault_is_shown_at_its_place() {
    let main = "(def main ([Integer n]) n)";
    for (text, place, cause) in [
        (format!("(def f (x)\n  (f x)\n{main}"), "1:1", "this `(` is never closed"),
        (format!("(def f (x)\n  (let y x))\n  y)\n{main}"), "3:4", "is that too early?"),
        (format!("(def f (x) (f x])\n{main}"), "1:16", "expected `)`, found `]`"),
        (format!("(def eval (x) (evl x))\n{main}"), "1:16", "did you mean `eval`?"),
        (
            format!("(def-struct {{P a b}})\n(def f (x) {{P x}})\n{main}"),
            "2:12",
            "`P` has 2 fields, but this has 1",
        ),
        (
            format!("(def-struct {{P a b}})\n(def f (x) (match x ({{P}} 0)))\n{main}"),
            "2:22",
            "`P` has 2 fields, but this has 0",
        ),
        (
            format!("(def-struct {{Pair a}})\n(def f (x) {{Piar x}})\n{main}"),
            "2:13",
            "did you mean `Pair`?",
        ),
        (format!("{main}\n{main}"), "2:6", "`main` is defined twice"),
        (format!("(def f (x x) x)\n{main}"), "1:11", "`x` is bound twice"),
        (format!("(def f #:atomc (x) x)\n{main}"), "1:8", "did you mean `#:atomic`?"),
        (format!("(def f (x) (let y x))\n{main}"), "1:12", "a term is missing"),
        (format!("(def f (x) (if x 1))\n{main}"), "1:12", "expected (if test then else)"),
        (format!("(define (f x) x)\n{main}"), "1:1", "expected (def name"),
        ("(def main () #;(a)\n 1)".into(), "1:14", "no `#;`"),
        ("(def main () (let ((y 1)) y))".into(), "1:19", "a let is (let pattern term)"),
        ("(def main () 1.5)".into(), "1:14", "only numbers are integers"),
        ("(def mian ([Integer n]) n)".into(), "1:6", "there is no `main`"),
        (String::new(), "1:1", "there is no `main`"),
        ("(def main (n) n)".into(), "1:6", "`n` has no type"),
        ("(def-data Term Integer)\n(def main ([Trem n]) n)".into(), "2:13", "did you mean `Term`?"),
        (
            "(def-data Stream {More Integer Stream})\n(def main ([Stream s]) s)".into(),
            "1:11",
            "`Stream` has no finite value",
        ),
        (
            "(def-data Loop Loop)\n(def main ([Loop s]) s)".into(),
            "1:11",
            "`Loop` has no finite value",
        ),
        (format!("#lang racket\n{main}"), "1:1", "`; begin interpreter` is missing"),
        (
            format!("#lang racket\n; begin interpreter\n{main}"),
            "2:1",
            "`; end interpreter` is missing",
        ),
    ] {
        Scratch::new()
            .write("a.idl", text)
            .run("check a.idl")
            .exits(2)
            .says(&[&format!("a.idl:{place}"), cause]);
    }
}

#[test]
fn bad_calls_are_refused() {
    let scratch = Scratch::new();
    scratch
        .write("a.idl", "(def main ([Integer n]) n)")
        .write("b.idl", "(def main ([Integer n] [Integer m]) n)");
    scratch.run("check a.idl lambda").exits(2).says(&["one sort or the other"]);
    scratch.run("check a.idl b.idl").exits(2).says(&["b.idl:1:6", "takes 2 parameters"]);
    scratch.run("check missing.idl").exits(2).says(&["can't read missing.idl"]);
    scratch.run("run a.idl").exits(2).says(&["an input is missing"]);
}

#[test]
fn depth_and_size_have_limits_and_overflow_nothing() {
    let nested =
        |depth| format!("(def main ([Integer n]) {}n{})", "(neg ".repeat(depth), ")".repeat(depth));
    let scratch = Scratch::new();
    scratch.write("a.idl", nested(99_000)).run("run a.idl 4").exits(0).says(&["{Value 4}"]);
    scratch
        .write("a.idl", nested(1_000_000))
        .run("run a.idl 4")
        .exits(2)
        .says(&["limit of 100,000"]);
    scratch
        .write("a.idl", " ".repeat((16 << 20) + 1))
        .run("run a.idl 4")
        .exits(2)
        .says(&["limit of 16 MiB"]);
}
