//! A known difference covers its own kind of failure and no other, and what isn't examined doesn't pass.

use crate::support::{Scratch, witnesses};

pub const SUMS: &str = "grammar Sum; start : expr EOF ;
    expr : DIGIT | '(' expr ('+' | '-' | '*' | '/') expr ')' ;
    DIGIT : [0-9] ; SPACE : [ \\n]+ -> skip ;";

/// Makes `b.sh` a copier that does something else for the inputs of each of the shell's `cases`.
pub fn copier(scratch: &Scratch, name: &str, cases: &str) {
    scratch.write(name, format!("case $(cat \"$1\") in {cases} esac\ncat \"$1\"\n"));
}

fn with_inputs(inputs: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("Sum.g4", SUMS);
    for (number, input) in inputs.iter().enumerate() {
        scratch.write(&format!("in/{number}.sum"), format!("{input}\n"));
    }
    scratch
}

const CHECK: &str = "check Sum.g4 --file in --no-corpus --known known --shrink-time 10m \
                     --run 'a=cat @@' --run 'b=sh b.sh @@'";

#[test]
fn an_accepted_difference_covers_no_other_kind() {
    let ends = [
        "echo other",
        "exit 1",
        "echo divide.c:12: fatal >&2; kill -ABRT $$",
        "echo memory.c:340: fatal >&2; kill -ABRT $$",
        "echo memory.c:340: fatal >&2; kill -SEGV $$",
    ];
    let scratch = with_inputs(&["(1 + 1)", "(1 / 0)"]);
    for (accepted, end) in ends.iter().enumerate() {
        copier(&scratch, "b.sh", &format!("*'/ 0'*) {end};;"));
        scratch.run(&format!("{CHECK} --accept")).exits(1);
        scratch.run(CHECK).exits(0);
        assert_eq!(scratch.read("known").matches("\n; kind: ").count(), accepted + 1);
    }
    assert!(scratch.read("known").contains("; kind: a=Output | b=Failed\n(<expr> / 0)\n"));
}

#[test]
fn a_kind_says_who_differed_in_whatever_order_they_are_named() {
    let scratch = with_inputs(&["(1 + 1)", "(1 / 0)"]);
    copier(&scratch, "b.sh", "*'/ 0'*) exit 1;;");
    scratch.write("known", "; kind: a=Output | b=Failed\n(<expr> / 0)\n");
    let check = |runs| scratch.run(&format!("check Sum.g4 --file in --known known {runs}"));
    check("--run 'b=sh b.sh @@' --run 'a=cat @@'").exits(0);
    check("--run 'a=sh b.sh @@' --run 'b=cat @@'").exits(1);
}

#[test]
fn a_crash_at_a_known_place_needs_a_known_pattern_too() {
    let scratch = with_inputs(&["(1 + 1)", "(1 / 0)", "(2 * 7)"]);
    copier(&scratch, "b.sh", "*'/ 0'* | *'* 7'*) echo error.c:12: fatal >&2; kill -ABRT $$;;");
    scratch.write("known", "(<expr> / 0)\n");
    assert_eq!(witnesses(&scratch.run(&format!("{CHECK} --json")).exits(1).json()), ["(0 * 7)"]);
}

#[test]
fn a_known_difference_hides_no_new_one_beside_it() {
    let scratch = with_inputs(&["((1 / 0) + (2 * 7))"]);
    copier(&scratch, "b.sh", "*'/ 0'* | *'* 7'*) echo other;;");
    scratch.write("known", "(<expr> / 0)\n");
    assert_eq!(witnesses(&scratch.run(&format!("{CHECK} --json")).exits(1).json()), ["(0 * 7)"]);
}

#[test]
fn a_failure_that_cannot_be_told_from_a_known_one_does_not_pass() {
    let scratch = with_inputs(&["(1 / 0)"]);
    scratch.write("known", "(<expr> / 0)\n");
    copier(&scratch, "b.sh", "*'/ 0'*) echo other;; *) echo again;;");
    // No input without the match is valid, so none shows whether the match is to blame.
    let check = format!("{CHECK} --valid \"grep -q '/ 0' @@\"");
    scratch.run(&check).exits(3).says(&["1 failure couldn't be told from the known differences"]);
}

#[test]
fn commands_that_never_succeed_never_hold() {
    let scratch = with_inputs(&["1"]);
    for inputs in ["--file in", "Sum.g4 --cases 3"] {
        let check = format!("check {inputs} --run 'a=cat --wrong @@' --run 'b=tac --wrong @@'");
        scratch.run(&check).exits(3).says(&["no case succeeded"]);
    }
}
