//! What IDL programs mean, and how their results compare.

use crate::support::{Output, Scratch, project, witnesses};

const TYPES: &str = "(def-struct {Pair left right}) (def-struct {Unit })\n";

#[track_caller]
fn outcome(program: &str, arguments: &str) -> String {
    let output = Scratch::new()
        .write("a.idl", program)
        .run(&format!("run a.idl --json {arguments}"))
        .exits(0);
    output.json()["artifacts"]["source"]["outcome"].as_str().unwrap().to_owned()
}

fn with_main(body: &str) -> String {
    format!("{TYPES}(def main ([Integer n]) {body})")
}

#[test]
fn terms_mean_what_the_manual_says() {
    for (body, expected) in [
        ("{Pair (/ -7 2) (neg (- n 10))}", "{Value {Pair -3 7}}"),
        ("(* 9223372036854775807 (+ n 1))", "{Value 36893488147419103228}"),
        ("(/ -9223372036854775808 -1)", "{Value 9223372036854775808}"),
        ("(eq? (- 9223372036854775808 1) 9223372036854775807)", "{Value #t}"),
        ("(match (+ 99999999999999999999 1) (100000000000000000000 n))", "{Value 3}"),
        (
            "{Pair (eq? \"a\" \"a\") (or (eq? {Unit} {Unit}) (eq? main main))}",
            "{Value {Pair #t #f}}",
        ),
        ("{Pair (and #f (error \"no\")) (or (< 2 n) (error \"no\"))}", "{Value {Pair #f #t}}"),
        ("((error \"first\") (error \"second\"))", "{Error \"first\"}"),
        ("(1 (error \"operands come first\"))", "{Error \"operands come first\"}"),
        ("(let {Pair _ {Pair 2 [Integer x]}} {Pair 1 {Pair 2 n}}) x", "{Value 3}"),
        ("(match n [[String s] 0] [[Boolean b] 1] [4 2] [_ (fun () 3)])", "{Value #<function>}"),
        ("((fun (f) (f n n)) +)", "{Value 6}"),
        ("(let if (fun (a b c) c)) (let error not) (let + 1) (if #t + (error #t))", "{Value #f}"),
        ("(let main n) (let n (fun (n) (+ main n))) (n 1)", "{Value 4}"),
    ] {
        assert_eq!(outcome(&with_main(body), "3"), expected, "{body}");
    }
}

#[test]
fn a_stuck_run_says_why_and_where() {
    for (body, why) in [
        ("(match {Pair n n} ({Unit} 0))", "no arm matches {Pair 3 3}"),
        ("(let {Unit} n) 0", "`let` doesn't match 3"),
        ("(if n 1 2)", "not a boolean"),
        ("(n 1)", "3 is called"),
        ("(main)", "`main` takes 1 argument, but is given 0"),
        ("(+ 1 2 3)", "`+` takes 2 arguments"),
        ("(< 1 \"a\")", "`<` can't take \"a\""),
        ("(not 1)", "`not` can't take 1"),
        ("(/ n 0)", "division by zero"),
    ] {
        Scratch::new().write("a.idl", with_main(body)).run("run a.idl 3").exits(0).says(&[
            "{Stuck}",
            "stuck at a.idl:2: ",
            why,
        ]);
    }
}

/// It has each habit of the files that people write for semt.
const REAL: &str = r#"#lang racket
(require "../lib/idl.rkt") ; nothing out here is read: ' ` #\( {
; begin interpreter
(def main ([Let-Rec atom-1] [Boolean done?]) ; it refers forward, and a record is a type
  (let cond (evalState atom-1))
  (match done? (#t (return cond)) (else (cons else (a<b>*/_ )))))
(def-data Term Integer {Let-Rec [String AlgT] Term} Halt)
(def-data Value {Halt } Integer {Cons [Nowhere head] tail})
(def evalState #:atomic ([Value term])
  (match term ({Let-Rec fn evalState} (apply (fun #:name Id #:apply run (lookup) lookup) evalState))))
(def apply (fn [Wrong x]) (fn x))
(def cons (a b) {Cons a b})
(def lookup () {Halt })
(def return (x) x)
(def a<b>*/_ () (lookup))
; end interpreter
(module+ test (check-equal? '(1 . 2) "unbalanced ) ]"))
"#;

#[test]
fn files_written_for_semt_work_unchanged() {
    let scratch = Scratch::new();
    scratch
        .write("real.rkt", REAL)
        .write("inputs", "[{Let-Rec \"f\" Halt} #t] [(let-rec \"f\" 1) #f]");
    let run = scratch.run("run real.rkt --file inputs --csv").exits(0);
    assert_eq!(run.err, "");
    run.says(&["source,{Value {Halt}},5", "source,{Value {Cons #f {Halt}}},7"]);
    scratch
        .run("list real.rkt")
        .exits(0)
        .says(&["[Let-Rec boolean]", "integer | {Let-Rec string Term} | {Halt}"]);
    scratch
        .run("trace real.rkt '[{Let-Rec \"f\" 1} #t]'")
        .exits(0)
        .says(&["{apply #<function> 1}\n{Id 1}\n{return 1}\n"]);
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let utf16 = |text: &str| {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()
    };
    let typeset = REAL
        .replace("  ", "\t\u{a0}")
        .replace("(def lookup () {Halt })", "(def lookup () (let _ “é”) {Halt })");
    let forms = [
        utf16(&REAL.replace('\n', "\r\n")),
        REAL.replace('\n', "\r").into(),
        format!("\u{feff}{typeset}").into(),
    ];
    for saved in forms {
        Scratch::new()
            .write("real.rkt", saved)
            .run("run real.rkt '[{Let-Rec \"f\" 1} #f]'")
            .exits(0)
            .says(&["{Value {Cons #f {Halt}}}  7 steps"]);
    }
}

#[test]
fn tail_calls_and_garbage_take_no_room() {
    let program = with_main("(count n {Unit})")
        + "(def count (n _) (or (eq? n 0) (count (- n 1) {Pair n (fun () n)})))";
    // Ten million frames, or their garbage, would need a gigabyte.
    let script = "(ulimit -v 700000; MIMALLOC_ARENA_RESERVE=32M coincide run a.idl 10000000)";
    Scratch::new()
        .write("a.idl", program)
        .shell(script)
        .exits(0)
        .says(&["{Value #t}  10,000,002 steps"]);
}

#[test]
fn a_deep_recursion_finishes() {
    let program = with_main("(size (build n))") + "(def build (n) (if (eq? n 0) {Unit} {Pair (* n 99999999999999999999) (build (- n 1))}))
        (def size (list) (match list ({Unit} 0) ({Pair big rest} (+ (/ big 99999999999999999999) (size rest)))))";
    assert_eq!(outcome(&program, "1000000"), "{Value 500000500000}");
}

const DOUBLING: &str = "(def double (n x) (if (< n 1) x (double (- n 1) {Pair x x})))";

#[test]
fn fuel_bounds_numbers_and_results() {
    for (body, rest, input) in [
        (
            "(fact n)",
            "(def fact (n) (if (eq? n 0) 1 (* n (fact (- n 1)))))",
            "1000000000000000000000000",
        ),
        ("(fact n 1)", "(def fact (n a) (if (eq? n 0) a (fact (- n 1) (* n a))))", "1000000"),
        ("(square n 3)", "(def square (n x) (if (eq? n 0) 0 (square (- n 1) (* x x))))", "100"),
        ("(double n 0)", DOUBLING, "200"),
    ] {
        assert_eq!(outcome(&(with_main(body) + rest), input), "{OutOfFuel}", "{rest}");
    }
}

fn compare(left: &str, right: &str) -> Output {
    let scratch = Scratch::new();
    scratch.write("left.idl", with_main(left) + DOUBLING + "(def loop () (loop))");
    scratch.write(
        "right.idl",
        with_main(right) + DOUBLING + "(def loop () (loop)) (def-struct {Made x})",
    );
    scratch.run("check left.idl right.idl --cases 20 --seed 1")
}

#[test]
fn functions_in_results_are_compared_by_applying_them() {
    for (left, right, status) in [
        ("(fun (x) (+ x x))", "(fun (x) (* 2 x))", 0),
        ("{Pair 1 (fun (x) x)}", "{Pair 1 (fun (x) 0)}", 1),
        ("(fun (x) (error \"a\"))", "(fun (x) (error \"b\"))", 1),
        ("(fun (x) (fun (y) 0))", "(fun (x) (fun (y) 1))", 0),
        ("(fun (x) (loop))", "(fun (x) 1)", 0),
        ("(fun (x y) 0)", "(fun (x) 1)", 0),
        ("(fun (x) x)", "{Made (double 200 0)}", 0),
        ("(fun (x) x)", "{Unit}", 1),
        ("(fun (x) x)", "0", 1),
        ("(double 200 0)", "(double 200 0)", 3),
        ("(double 200 0)", "(double 200 1)", 3),
        ("(loop)", "0", 1),
        ("(loop)", "(loop)", 3),
    ] {
        assert_eq!(compare(left, right).status, status, "{left} against {right}");
    }
    compare("(fun (x) x)", "(fun (x) 0)")
        .says(&["right: applied to 1, its function gives 0 and not 1"]);
}

#[test]
fn unreached_arms_are_listed_by_line() {
    let scratch = Scratch::new();
    scratch.write(
        "a.idl",
        "(def main ([String s])\n (match s\n (\"sesame\" 0)\n ([Integer n] 1)\n (_ 2)))",
    );
    let output = scratch
        .run("check a.idl a.idl --cases 500 --json")
        .exits(0)
        .says(&["2 of 3 arms", "a.idl:4  [Integer n]"]);
    assert_eq!(output.json()["languages"][0]["arms"][0]["unreached"][0]["line"], 4);
}

#[test]
fn feedback_is_reproducible_and_generate_follows_it() {
    let scratch = Scratch::new();
    let file = project("examples/idl/by-need.idl");
    let file = file.display();
    let [one, two] = [1, 2].map(|jobs| {
        scratch.run(&format!("check '{file}' --cases 6000 --seed 3 --json --jobs {jobs}")).json()
    });
    assert_eq!(one["languages"], two["languages"]);
    let inputs = crate::support::generated(&format!("'{file}' --cases 6000 --seed 3"));
    assert_eq!(
        one["languages"][0]["nodes"],
        inputs.iter().map(coincide::Term::size).sum::<usize>()
    );
}

#[test]
fn types_alone_check_two_programs() {
    let scratch = Scratch::new();
    scratch.write(
        "tree.idl",
        "(def-data Colour {Red} {Black}) (def-data Tree {Leaf} {Node Tree Colour Tree})",
    );
    scratch.write("a", "while read -r _; do echo '{\"outcome\": [1]}'; done");
    scratch.write("b", "while read -r l; do case $l in *Node*Black*) echo '{\"outcome\": [2]}';; *) echo '{\"outcome\": [1]}';; esac; done");
    let check = "check tree.idl --with 'a=sh a' --with 'b=sh b' --cases 200 --json --no-corpus";
    scratch.run(check).exits(0);
    let report = scratch.run(&format!("{check} --input Tree")).exits(1).json();
    assert_eq!(witnesses(&report), ["{Node {Leaf} {Black} {Leaf}}"]);
    scratch
        .shell(report["languages"][0]["claims"][0]["witnesses"][0]["command"].as_str().unwrap())
        .exits(0)
        .says(&["[2]"]);
    scratch.run("check tree.idl").exits(2).says(&["no `main`", "--with"]);
    scratch.run("list tree.idl --input Tre").exits(2).says(&["did you mean `Tree`?"]);
}

#[test]
fn a_program_may_answer_with_a_function() {
    let scratch = Scratch::new();
    scratch.write("a.idl", with_main("(fun (x) x)"));
    scratch.write(
        "f",
        "while read -r _; do echo '{\"outcome\": {\"Value\": [{\"#<function>\": []}]}}'; done",
    );
    scratch.run("check a.idl --with 'f=sh f' --cases 50").exits(0).says(&["50 compared"]);
}

#[test]
fn files_with_one_stem_go_by_their_paths() {
    let scratch = Scratch::new();
    scratch.write("old/eval.idl", with_main("n")).write("new/eval.idl", with_main("0"));
    scratch
        .run("check old/eval.idl new/eval.idl --cases 10")
        .exits(1)
        .says(&["old/eval.idl  {Value 1}", "saved in corpus/eval/"]);
}

#[test]
fn a_corpus_file_of_another_grammar_is_passed_over() {
    let scratch = Scratch::new();
    scratch
        .write("imp.idl", with_main("n"))
        .write("corpus/imp/a.term", "{Skip}")
        .write("corpus/imp/b.term", "7");
    scratch.run("check imp.idl --cases 0").exits(0).says(&["warning", "a.term:1:2", "1 replayed"]);
}

#[test]
fn a_witness_says_after_how_many_steps_an_artifact_was_stopped() {
    let scratch = Scratch::new();
    scratch.write("quick.idl", "(def main ([Boolean b]) 0)");
    scratch.write("endless.idl", "(def main ([Boolean b]) (main b))");
    scratch
        .run("check quick.idl endless.idl --cases 4 --fuel 5000")
        .exits(1)
        .says(&["endless: stopped after 5,000 steps; more fuel may show that it is only slow"]);
}
