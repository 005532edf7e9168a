//! Claims on step counts, and traces of some steps only.

use crate::support::{Output, Scratch, claim, coincide, witnesses};

fn sums() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "sums.idl",
        "(def-data Expr Integer {Add Expr Expr})
         (def eval (e) (match e ({Add a b} (+ (eval a) (eval b))) (n n)))
         (def main ([Expr e]) (eval e))",
    );
    scratch
}

#[test]
fn a_bound_on_steps_holds_or_has_a_least_witness() {
    let bounds = "--steps 'machine <= 2 * source' --steps 'machine - 2 < 1.25*source'";
    let check = format!("check sums.idl {bounds} --seed 1 --cases 500 --no-corpus --json");
    let report = sums().run(&check).exits(1).json();
    assert_eq!(claim(&report, "stages-agree")["verdict"], "holds");
    assert_eq!(claim(&report, "steps")["verdict"], "holds");
    let witness = &claim(&report, "steps-2")["witnesses"][0];
    assert_eq!(witness["input"], "{Add 0 0}");
    assert_eq!((&witness["steps"]["machine"], &witness["steps"]["source"]), (&7.into(), &4.into()));
}

#[test]
fn a_bound_works_on_rust_artifacts_wherever_they_run() {
    for place in ["", "--isolated"] {
        let check = |bound| {
            let only = "--only natural,big-step --cases 300 --seed 1 --no-corpus";
            coincide(&format!("check interrupts {only} --steps '{bound}' {place}"))
        };
        check("big-step <= 9 * natural + 9").exits(0);
        check("big-step <= natural").exits(1).says(&["steps: "]);
    }
}

#[test]
fn a_bound_that_says_nothing_is_refused() {
    for (flags, message) in [
        ("'machine'", "expected a comparison"),
        ("'machine <= 10'", "two artifacts"),
        ("'machine <= 3 source'", "`3 source` is neither"),
        ("'machine <= sorce'", "sorce"),
        ("'machine <= source' --only source,cps", "which is not run"),
    ] {
        sums().run(&format!("check sums.idl --steps {flags}")).exits(2).says(&[message]);
    }
}

#[test]
fn a_trace_may_show_the_calls_of_one_function() {
    let output = sums().run("trace sums.idl '{Add 1 2}' --only machine --calls continue").exits(0);
    let calls: Vec<_> = output.out.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!(calls, ["{continue"; 3]);
}

/// The rows of `growth.csv`, after a check of these inputs.
fn growth(inputs: &[String]) -> Vec<csv::StringRecord> {
    let scratch = Scratch::new();
    let check = "check interrupts --only reduction,small-step --file sums --out out";
    scratch.write("sums", inputs.join("\n")).run(check).exits(0);
    let table = scratch.read("out/growth.csv");
    assert!(table.starts_with("language,artifact,exponent,worst_size,worst_steps,worst_input\n"));
    csv::Reader::from_reader(table.as_bytes()).records().map(Result::unwrap).collect()
}

#[test]
fn growth_has_the_exponent_and_the_costliest_input() {
    let sum = |count| (0..count).fold("0".to_owned(), |sum, _| format!("{{Add {sum} 1}}"));
    let sums: Vec<_> = (1..=100).map(sum).collect();
    let rows = growth(&sums);
    for (artifact, power) in [("reduction", 2.0), ("small-step", 1.0)] {
        let row = rows.iter().find(|row| &row[1] == artifact).unwrap();
        assert!((row[2].parse::<f64>().unwrap() - power).abs() < 0.15, "{row:?}");
        assert!(row[5].contains(&sums[99]), "{row:?}");
        let run = coincide(&format!("run interrupts '{}' --only {artifact} --json", &row[5]));
        assert_eq!(run.exits(0).json()["artifacts"][artifact]["steps"].to_string(), row[4]);
    }
    assert_eq!(&growth(&sums[..2])[0][2], "");
}

/// Checks an evaluator with these clauses against one that doubles in one step.
fn check_doubling(clauses: &str, flags: &str) -> Output {
    let evaluator = |clauses| {
        format!(
            "(def-data Term Integer {{Double Term}})
             (def eval (t) (match t {clauses} ([Integer n] n)))
             (def main ([Term t]) (eval t))"
        )
    };
    Scratch::new()
        .write("once.idl", evaluator("({Double t} (* 2 (eval t)))"))
        .write("twice.idl", evaluator(clauses))
        .run(&format!("check once.idl twice.idl --cases 300 --no-corpus {flags}"))
}

const TWICE: &str = "({Double t} (+ (eval t) (eval t)))";

#[test]
fn an_exponential_artifact_is_named_as_slow_and_not_accused() {
    check_doubling(TWICE, "--fail-fast").exits(0).says(&["twice is slow", "16,384 steps"]);
    let report = check_doubling(TWICE, "--json").exits(0).json();
    let claim = claim(&report, "equal-outcomes");
    assert_eq!((&claim["slow"]["twice"]["size"], &claim["diverged"]), (&14.into(), &0.into()));
    assert!(claim["inconclusive_because"]["out_of_fuel"].as_u64() > Some(0));
}

#[test]
fn a_slow_artifact_that_also_loops_is_accused_of_that() {
    let clauses = format!("({{Double {{Double 1}}}} (eval t)) {TWICE}");
    let report = check_doubling(&clauses, "--json").exits(1).json();
    assert_eq!(witnesses(&report), ["{Double {Double 1}}"]);
}
