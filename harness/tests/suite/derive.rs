//! From evaluators to machines. `SNAPSHOTS=overwrite cargo test` renews the snapshots.

use coincide::dev::self_checks;
use coincide::{Check, Choices, Language};

use crate::support::{Scratch, examples, has_tool, project};

fn example(name: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.idl", std::fs::read(project(&format!("examples/idl/{name}.idl"))).unwrap());
    scratch
}

#[test]
fn every_example_derives_to_a_machine_that_agrees() {
    for (name, text) in examples() {
        self_checks::derives(&text, 0);
        let output = example(&name)
            .run("check a.idl --cases 3000 --seed 1")
            .exits(0)
            .says(&["holds  stages-agree"]);
        assert_eq!(output.err, "", "{name}");
    }
}

#[test]
fn the_known_machines_come_out() {
    for name in ["by-value", "by-name", "exceptions"] {
        let snapshot = snapbox::Data::read_from(
            &project(&format!("harness/tests/snapshots/{name}.idl")),
            None,
        );
        snapbox::assert_data_eq!(example(name).run("derive a.idl").exits(0).out, snapshot.raw());
    }
}

#[test]
fn random_programs_keep_their_outcomes() {
    (0..1500).for_each(|seed| self_checks::derive(&mut Choices::from_seed(seed)));
}

/// The machine of a program whose input is an integer, which is checked on the way.
#[track_caller]
fn machine(program: &str) -> crate::support::Output {
    self_checks::derives(program, 20);
    Scratch::new().write("a.idl", program).run("derive a.idl").exits(0)
}

#[test]
fn moved_code_captures_nothing() {
    machine("(def id (x) x) (def main ([Integer k]) (go k 2))
        (def go (k cont) (let stack (id k)) (- (match (id cont) (k (let id (id k)) (* id 3))) (+ (id stack) k)))");
    machine(
        "(def-struct {Halt}) (def-data Cont {Go1}) (def continue (value) (fun (+) (- value +)))
        (def go (apply) (if (< apply 0) (neg (go 0)) (+ ((continue apply) 1) 5))) (def main ([Integer n]) (go n))",
    )
    .says(&["{Halt1}", "{Go2 ", "(def continue1 "]);
}

#[test]
fn functions_are_followed_through_records_and_names() {
    machine(
        "(def-struct {Ops up down}) (def double (n) (* 2 n))
        (def use (ops n) (let {Ops up down} ops) (up (down n 1)))
        (def main ([Integer n]) (double (use {Ops double (fun (a b) (- a b))} n)))",
    )
    .says(&["{Double}", "(def apply-up ", "(def apply-down "]);
}

#[test]
fn a_match_in_an_operand_shares_its_continuation() {
    let output = machine(
        "(def id (x) x) (def go (n) (* 12345 (match n (0 (id 1)) (1 2) (_ (id n))))) (def main ([Integer n]) (go n))",
    );
    assert_eq!(output.says(&["(let join {Go1 k})"]).out.matches("12345").count(), 1);
}

#[test]
fn inlining_keeps_errors_in_order() {
    machine("(def fail #:atomic (n) (if (< n 1) (error \"first\") n)) (def id (x) x)
        (def go (n) (let a (fail n)) (let b (/ 1 n)) (let unused (fail (- n 1))) (+ (/ b n) (+ (id (/ 1 (- n 2))) a)))
        (def main ([Integer n]) (go n))");
}

#[test]
fn a_call_with_the_wrong_count_stays_stuck() {
    machine(
        "(def one #:atomic (a b) a) (def two (a) a) (def pick #:atomic (n) (if (< n 1) one two))
        (def main ([Integer n]) (if (< n -1) ((pick 1) 1 2) ((pick n) 7)))",
    );
}

#[test]
fn mixed_call_sites_are_transformed_with_a_warning() {
    let output = machine(
        "(def quick #:atomic #:no-defun (x) x)\n(def slow (x) x)\n(def main ([Integer n])\n  ((if (< n 0) quick slow) n))",
    );
    output.says(&[
        "a.idl:4:3",
        "`quick` is #:atomic",
        "`slow` takes a continuation",
        "`quick` is #:no-defun",
        "{Quick}",
    ]);
}

#[test]
fn a_returned_function_is_still_applied_between_stages() {
    let scratch = Scratch::new();
    scratch.write("a.idl", "(def main ([Integer n]) (fun #:atomic (m) (+ n m)))");
    scratch.run("check a.idl --cases 50").exits(0).says(&["50 compared"]);
    scratch
        .run("run a.idl 1 --only source,defun --csv")
        .exits(0)
        .says(&["defun,{Value #<function>}"]);
    assert!(scratch.read("reports/latest/steps.csv").contains("a,machine,1,"));
}

#[test]
fn a_divergence_names_the_first_wrong_stage() {
    let stages = Language::define("passes")
        .in_stages()
        .function("source", |n: &u8| *n)
        .function("folded", |n| *n);
    let stages = stages.function("lowered", |n| n / 2).function("emitted", |n| n / 4);
    let checked = Check::new(stages).seed(1).no_corpus().cases(100).run().unwrap();
    assert!(checked.to_string().contains("the first stage to go wrong is lowered"));
}

#[test]
fn deep_and_long_programs_derive() {
    let scratch = Scratch::new();
    let nested = format!("{}n{}", "(id ".repeat(20_000), ")".repeat(20_000));
    scratch.write(
        "a.idl",
        format!("(def id (x) x) (def go (n) {nested}) (def main ([Integer n]) (go n))"),
    );
    scratch
        .run("run a.idl 5 --only anf,cps,defun,machine --csv")
        .exits(0)
        .says(&["machine,{Value 5}"]);
}

#[test]
fn files_are_written_beside_the_source_and_never_over_it() {
    let scratch = Scratch::new();
    let before = &b"#lang racket\r\n; caf\xc3\xa9\r\n; begin interpreter\r\n"[..];
    let after = &b"; end interpreter\r\n(tests \x1b[1m)"[..];
    let source =
        [before, b"(def id (x) x)\r\n(def main ([Integer n]) ((fun (m) (id m)) n))\r\n", after]
            .concat();
    scratch.write("a.rkt", &source).run("derive a.rkt -id").exits(0);
    for name in ["a", "a-anf", "a-cps", "a-defun", "a-machine", "a-cps-debug"] {
        let written = std::fs::read(scratch.path(&format!("out/{name}.rkt"))).unwrap();
        assert!(written.starts_with(before) && written.ends_with(after), "{name}");
        scratch.run(&format!("check a.rkt out/{name}.rkt --cases 20")).exits(0);
    }
    scratch.shell("cat out/a-anf-debug.rkt").says(&[
        "; fun#1, in space 0",
        ";   m holds input",
        "; space 0: calls fun#1",
    ]);
    scratch.shell("coincide derive a.rkt | cmp - out/a.rkt").exits(0);
    scratch.run("derive a.rkt --stage anf --output other").exits(0).says(&["wrote other/a.rkt"]);
    for folder in [".", "new/.."] {
        scratch.run(&format!("derive a.rkt -o {folder}")).exits(2).says(&["never overwritten"]);
    }
    assert_eq!(std::fs::read(scratch.path("a.rkt")).unwrap(), source);
}

#[test]
fn a_self_test_without_racket_says_so() {
    let output = example("by-value").command("derive a.idl -t").env("PATH", "").output().unwrap();
    crate::support::Output::from(output).exits(2).says(&["needs Racket"]);
}

#[test]
fn racket_runs_a_files_own_tests() {
    if !has_tool("raco") {
        return;
    }
    let scratch = Scratch::new();
    for (expected, status) in [(42, 0), (41, 1)] {
        scratch.write(
            "a.rkt",
            format!(
                "#lang racket\n(require \"coincide-idl.rkt\")\n; begin interpreter\n\
            (def twice (n) (* 2 n)) (def main ([Integer n]) (twice n))\n; end interpreter\n\
            (module+ test (require rackunit) (check-equal? (main 21) {expected}))\n"
            ),
        );
        scratch.run("derive a.rkt -t").exits(status);
    }
}

#[test]
fn a_trace_shows_the_machines_frames() {
    example("exceptions")
        .run("trace a.idl '{Add 1 2}' --only machine")
        .exits(0)
        .says(&["{continue {Add2 1 {Halt}} {Just 2}}"]);
}

#[test]
fn closure_conversion_leaves_no_function_and_adds_no_continuation() {
    for (stem, text) in crate::support::examples() {
        let scratch = crate::support::Scratch::new();
        scratch.write("it.idl", &text);
        let natural = scratch.run("derive it.idl --stage closures").exits(0);
        assert!(text.contains("#:no-defun") || !natural.out.contains("(fun "), "{stem}");
        if stem == "by-value" {
            natural.says(&["(def eval (term env)", "(let {Closure env x body} function)"]);
        }
    }
}

#[test]
fn a_comment_stays_before_its_definition() {
    let text = "; A title.\r\n\r\n; A type.\r\n(def-data T {A}) ; Beside.\r\n;; Two\r\n  ; lines.\r\n(def main ([T t]) t)";
    let output = Scratch::new().write("a.idl", text).run("derive a.idl").exits(0);
    assert_eq!(
        output.out,
        "; A type.\n(def-data T\n  {A})\n\n;; Two\n; lines.\n(def main ([T t]) t)\n"
    );
}

#[test]
fn an_apply_function_for_one_frame_is_inlined() {
    let machine = machine("(def double (n) (* 2 n)) (def main ([Integer n]) (double n))");
    assert!(!machine.out.contains("continue"), "{}", machine.out);
}

#[test]
fn a_machine_too_large_to_write_is_refused_with_its_place() {
    let lets: String = (0..4000).map(|n| format!("(let x{n} (id n))")).collect();
    let sum = (0..4000).map(|n| format!("(+ x{n} ")).collect::<String>() + "0" + &")".repeat(4000);
    let text = format!("(def id (x) x)\n(def go (n) {lets} {sum}) (def main ([Integer n]) (go n))");
    Scratch::new().write("a.idl", text).run("derive a.idl").exits(2).says(&["a.idl:2:6", "limit"]);
}
