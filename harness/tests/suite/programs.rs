//! Programs as artifacts, well-behaved and not. Most are shell scripts, which every machine runs.

use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::{Output, Scratch, has_tool, project, run_rows, vectors, witnesses};

const BOTH: &str = "interrupts --with 'good=sh good' --with 'bad=sh bad' --only good,bad";

/// `good` always answers 0. `bad` does too, but for the `cases` of a shell `case`.
fn mocks(cases: &str) -> Scratch {
    let script = |cases| {
        format!(
            "echo $$ >>pids\nzero() {{ echo '{{\"outcome\": 0}}'; }}\n\
         while read -r line; do case $line in\n{cases}\n*) zero;;\nesac; done"
        )
    };
    let scratch = Scratch::new();
    scratch.write("good", script("")).write("bad", script(cases));
    scratch
}

pub fn eventually(mut is_so: impl FnMut() -> bool) {
    assert!((0..6000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        is_so()
    }));
}

pub fn assert_no_child_is_left(scratch: &Scratch) {
    let alive = "for pid in $(cat pids); do kill -0 $pid && ! grep -q ') Z' /proc/$pid/stat && echo $pid; done";
    eventually(|| scratch.shell(alive).out.is_empty());
}

fn outcomes(output: &Output, artifact: &str) -> Vec<String> {
    let outcome =
        |line: &Value| line["artifacts"][artifact]["outcome"].as_str().unwrap().to_owned();
    output.json_lines().iter().map(outcome).collect()
}

/// The misbehaviour is charged to just the inputs with a `Catch`, and shrunk, and the run goes on.
#[track_caller]
fn assert_charged(misbehaviour: &str, outcome: &str) -> Value {
    let scratch = mocks(&format!("*Catch*) {misbehaviour};;"));
    let inputs: Vec<_> =
        (0..40).map(|at| if at % 13 == 7 { "{Catch 1 2}" } else { "{Add 1 2}" }).collect();
    scratch.write("inputs", inputs.join("\n"));
    let run = scratch.run(&format!("run {BOTH} --file inputs --json --timeout 1s")).exits(0);
    for (input, given) in inputs.iter().zip(outcomes(&run, "bad")) {
        assert!(
            given.starts_with(if input.contains("Catch") { outcome } else { "0" }),
            "{input}: {given}"
        );
    }
    let report = scratch
        .run(&format!(
            "check {BOTH} --cases 40 --size 12 --seed 1 --file inputs --json --timeout 1s"
        ))
        .exits(1)
        .json();
    assert_eq!(witnesses(&report), ["{Case {Catch 0 0} {B} []}"]);
    assert_eq!(report["languages"][0]["cases"], 80);
    assert_no_child_is_left(&scratch);
    report["languages"][0]["claims"][0]["witnesses"][0].clone()
}

#[test]
fn a_death_is_charged_with_its_last_words() {
    let witness = assert_charged(
        "echo first >&2; echo no handler >&2; exit 3",
        "{Crash \"died (exit status: 3)",
    );
    assert_eq!(witness["outcomes"]["bad"], "{Crash \"died (exit status: 3): no handler\"}");
    assert_eq!(witness["details"]["bad"], "standard error ended with:\nfirst\nno handler");
    mocks("*Catch*) exit 3;;")
        .shell(witness["command"].as_str().unwrap())
        .exits(0)
        .says(&["{Crash"]);
}

#[test]
fn a_death_is_seen_though_a_descendant_holds_the_pipe() {
    assert_charged("sleep 600 & echo $! >>pids; kill -9 $$", "{Crash \"died (signal: 9");
}

#[test]
fn a_hang_is_charged() {
    assert_charged("sleep 600 & echo $! >>pids; wait", "{Timeout}");
}

#[test]
fn nonsense_is_charged() {
    assert_charged("echo hello", "{Crash \"wrote `hello`, which is no reply");
    assert_charged("zero; echo done", "{Crash");
    assert_charged("echo '{\"outcome\": null}'", "{Crash");
}

#[test]
fn a_second_reply_is_charged_to_the_input_that_got_it() {
    // The answers vary, or a reply that comes one place late would look right.
    let script = |extra| {
        format!(
            "while read -r line; do case $line in *Catch*) {extra};; esac\n\
             echo \"{{\\\"outcome\\\": ${{#line}}}}\"; done"
        )
    };
    let scratch = Scratch::new();
    scratch.write("good", script("")).write("bad", script("echo '{\"outcome\": 0}'"));
    let report = scratch.run(&format!("check {BOTH} --cases 100 --seed 1 --json")).exits(1).json();
    assert_eq!(witnesses(&report), ["{Case {Catch 0 0} {B} []}"]);
}

#[test]
fn harm_done_after_a_reply_is_charged_to_its_input() {
    assert_charged("zero; exit 0", "{Crash \"answered, but then died");
}

#[test]
fn a_program_that_stops_reading_is_charged() {
    assert_charged("zero; exec sleep 600 <&-", "{Timeout}");
}

#[test]
fn a_flood_of_output_is_charged() {
    let scratch = mocks("*Catch*) cat /dev/zero;;\n*Seq*) yes;;\n*Add*) yes '';;");
    scratch.write("inputs", "1 {Catch 1 2} 2 {Seq 1 2} 3");
    let given = outcomes(
        &scratch.run(&format!("run {BOTH} --file inputs --json --timeout 60s")).exits(0),
        "bad",
    );
    assert!(given[1].contains("limit of 64 MiB") && given[3].contains("wrote `y`"), "{given:?}");
    assert_eq!([&given[0], &given[2], &given[4]], ["0"; 3]);
    scratch.write("inputs", "1 {Add 1 2} 2");
    let run = scratch.run(&format!("run {BOTH} --file inputs --json --timeout 1s")).exits(0);
    assert_eq!(outcomes(&run, "bad"), ["0", "{Timeout}", "0"]);
    assert_no_child_is_left(&scratch);
}

#[test]
fn a_flood_of_errors_blocks_nothing() {
    let scratch = mocks("*Catch*) head -c 1000000 /dev/zero >&2; zero;;\n*Seq*) yes >&2;;");
    scratch.write("inputs", "1 {Catch 1 2} {Seq 1 2} 3");
    let run = scratch.run(&format!("run {BOTH} --file inputs --json --timeout 2s")).exits(0);
    assert_eq!(outcomes(&run, "bad"), ["0", "0", "{Timeout}", "0"]);
    assert_no_child_is_left(&scratch);
}

#[test]
fn a_death_that_needs_many_inputs_still_fails_the_claim() {
    let scratch = mocks("*Add*) sums=$((sums + 1)); [ $sums -lt 30 ] || exit 1; zero;;");
    scratch
        .run(&format!("check {BOTH} --cases 400 --seed 1 --jobs 1"))
        .exits(1)
        .says(&["died (exit status: 1)"]);
}

#[test]
fn many_hangs_neither_stall_the_run_nor_hide_another_bug() {
    let scratch = mocks("*Catch*) exec sleep 600;;\n*Seq*Seq*Error*) echo '{\"outcome\": true}';;");
    let output = scratch
        .run(&format!("check {BOTH} --cases 20000 --size 16 --seed 1 --timeout 500ms --json"));
    let report = output.exits(1).says(&["inputs like those were left out"]).json();
    // With so many hangs the clock ends the closing enumeration, so the second may be any that the passes leave.
    let [hang, wrong, ..] = witnesses(&report)[..] else { panic!("{report}") };
    assert_eq!(hang, "{Case {Catch 0 0} {B} []}");
    assert_eq!(["Seq", "Error", "Catch"].map(|name| wrong.matches(name).count()), [2, 1, 0]);
    assert_eq!(report["languages"][0]["cases"], 20000);
    assert!(scratch.read("pids").lines().count() < 1000);
    assert_no_child_is_left(&scratch);
}

#[test]
fn a_slow_reply_is_retried_and_not_accused() {
    let scratch = mocks("*Catch*) [ -e slept ] || { : >slept; sleep 2; }; zero;;");
    scratch
        .run(&format!("check {BOTH} --cases 200 --seed 1 --timeout 1s"))
        .exits(0)
        .says(&["200 compared"]);
}

#[test]
fn a_loop_beside_a_program_is_shrunk_to_one_that_outlasts_the_full_retry() {
    // One `More` takes 200,000 steps, and so only looks like a loop. Two never end.
    let interpreter = "(def-data T {End} {Skip T} {More T})
        (def count (t) (match t ({End} 0) ({Skip t} (count t)) ({More t} (+ 1 (count t)))))
        (def spin (n) (if (eq? n 0) 0 (spin (- n 1))))
        (def main ([T t]) (match (count t) (0 0) (1 (spin 200000)) (_ (spin -1))))";
    let scratch = Scratch::new();
    scratch.write("a.idl", interpreter).write("input", "{Skip {More {Skip {More {End}}}}}");
    scratch.write("zero", r#"while read -r line; do echo '{"outcome": {"Value": [0]}}'; done"#);
    let report = scratch
        .run("check a.idl --with 'zero=sh zero' --file input --json --shrink-time 1h")
        .exits(1);
    assert_eq!(witnesses(&report.json()), ["{More {More {End}}}"]);
}

#[test]
fn run_says_which_program_differs() {
    let scratch = mocks(WRONG);
    scratch.run(&format!("run {BOTH} '{{Catch 1 2}}'")).exits(0).says(&["bad: differs from good"]);
    assert!(!scratch.run(&format!("run {BOTH} 1")).exits(0).out.contains("differs"));
    mocks(r#"*Catch*) echo '{"outcome": {"Crash": ["oops"]}}';;"#)
        .run(&format!("run {BOTH} '{{Catch 1 2}}'"))
        .exits(0)
        .says(&["{Case {Catch 1 2} {U} []}  size 5", "bad: differs from good"]);
}

#[test]
fn declined_inputs_are_inconclusive() {
    let scratch = mocks("*) echo '{\"inconclusive\": \"not yet\"}';;");
    scratch
        .run(&format!("check {BOTH} --cases 50"))
        .exits(3)
        .says(&["50 inconclusive (declined)", "bad gave {Inconclusive \"not yet\"}"]);
    let scratch = mocks("*) echo '{\"outcome\": {\"OutOfFuel\": []}}';;");
    scratch
        .run("check arithmetic --with 'bad=sh bad' --cases 50")
        .exits(3)
        .says(&["50 inconclusive (out of fuel)"]);
}

#[test]
fn inconclusive_cases_are_counted_by_their_reasons() {
    let scratch = mocks(
        r#"*Catch*) echo '{"outcome": {"OutOfFuel": []}}';; *Seq*) echo '{"inconclusive": ""}';;"#,
    );
    scratch.write("inputs", "{Seq 1 2} {Catch 3 4} 1 {Catch 1 2}");
    scratch
        .run(&format!("check {BOTH} --file inputs"))
        .exits(0)
        .says(&["1 compared, 3 inconclusive (2 out of fuel, 1 declined)"]);
    let reasons = |command: &str| {
        let report = scratch.run(&format!("{command} --json")).exits(0).json();
        report["languages"][0]["claims"][0]["inconclusive_because"].clone()
    };
    let check = format!("check {BOTH} --exhaustive 5 --seed 1");
    for shard in 1..=2 {
        scratch.run(&format!("{check} --shard {shard}/2 --out {shard}")).exits(0);
    }
    let whole = reasons(&check);
    assert!(whole["out_of_fuel"].as_u64() > Some(1) && whole["declined"].as_u64() > Some(1));
    assert_eq!(reasons("merge 1 2 --out merged"), whole);
}

#[test]
fn a_program_that_gives_up_alone_is_named_with_its_smallest_such_input() {
    let scratch = mocks("*Catch*) echo '{\"outcome\": {\"OutOfFuel\": []}}';;");
    scratch.write("inputs", "{Add 1 {Catch 1 2}} {Add 1 2} {Catch 3 4} {Catch {Add 1 2} 2}");
    scratch.run(&format!("check {BOTH} --file inputs")).exits(0).says(&[
        "1 compared, 3 inconclusive",
        "bad left 3 inputs unanswered that another artifact finished",
        "for instance, {Case {Catch 3 4} {U} []} gave {OutOfFuel}",
    ]);
    let unanswered = |command: &str| {
        scratch.run(&format!("{command} --json")).exits(0).json()["languages"][0]["unanswered"]
            .take()
    };
    let check = format!("check {BOTH} --exhaustive 5 --seed 1");
    for shard in 1..=2 {
        scratch.run(&format!("{check} --shard {shard}/2 --out {shard}")).exits(0);
    }
    let whole = unanswered(&check);
    assert_eq!(whole["bad"]["size"], 5);
    assert_eq!(unanswered("merge 1 2 --out merged"), whole);
}

#[test]
fn a_program_starts_once_for_each_worker_and_the_witness_is_the_same() {
    let scratch =
        mocks("*Catch*Seq*) echo '{\"steps\": 2, \"outcome\": [], \"extra\": {\"a\": [null]}}';;");
    let [one, two] = [1, 2].map(|jobs| {
        let check = format!(
            "check {BOTH} --cases 2000 --size 12 --seed 1 --no-corpus --json --jobs {jobs}"
        );
        let mut language = scratch.run(&check).exits(1).json()["languages"][0].take();
        // With a program, the clock has a say in how far failures are examined and steered clear of.
        let claim = &mut language["claims"][0];
        let smallest = claim["witnesses"][0]["input"].take();
        (claim["compared"].take(), smallest, language["coverage"].take())
    });
    assert_eq!(one, two);
    // A few more starts confirm each witness, but there are 8,000 requests.
    assert!(scratch.read("pids").lines().count() < 800);
}

#[test]
fn set_up_faults_are_named() {
    let scratch = Scratch::new();
    scratch
        .write("plain.py", "")
        .write("buffered", "while read -r _; do :; done; echo '{\"outcome\": 0}'");
    for (with, cause) in [
        ("a=no-such-program", "can't be started: no-such-program"),
        ("a=plain.py", "put its interpreter first"),
        ("a=sh -c \"echo no module >&2; exit 1\"", "standard error: no module"),
        ("a=cat", "neither \"outcome\" nor"),
        ("a=sh buffered", "doesn't flush its output"),
        ("sos=cat", "two artifacts are named `sos`"),
        ("cat", "expected NAME=COMMAND"),
        ("a=", "expected a command"),
        ("a=sh \"x", "missing closing quote"),
    ] {
        scratch
            .run(&format!("check interrupts --timeout 100ms --with '{with}'"))
            .exits(2)
            .says(&[cause]);
    }
    scratch.run("check --with a=cat").exits(2).says(&["needs one language"]);
}

#[test]
fn terms_at_the_limits_go_there_and_back() {
    let scratch = Scratch::new();
    let deep = format!("{}\"é\\u{{1b}}\\\"\"{}", "{Abs \"x\" ".repeat(10_000), "}".repeat(10_000));
    scratch.write("inputs", format!("-9223372036854775808 {deep}"));
    scratch.write(
        "echo",
        "while read -r line; do printf '%s\\n' \"$line\" | sed s/input/outcome/; done",
    );
    scratch.write(
        "echo.py",
        "from coincide_adapter import serve\nserve(lambda term: print('noise') or term)",
    );
    scratch.write(
        "echo.mjs",
        "import {serve} from './coincide-adapter.mjs'; serve((term) => console.log(1) ?? term);",
    );
    scratch.shell(&format!("cp '{}'/coincide* .", project("adapters").display())).exits(0);
    for (tool, script) in [("sh", "echo"), ("python3", "echo.py"), ("node", "echo.mjs")] {
        if has_tool(tool) {
            let run = scratch.run(&format!(
                "run lambda --file inputs --json --only a --with 'a={tool} {script}'"
            ));
            let given = outcomes(&run.exits(0), "a");
            assert_eq!(given[0], "-9223372036854775808");
            assert!(given[1] == deep, "{tool}");
        }
    }
}

#[test]
fn python_is_caught_only_with_its_bug() {
    if !has_tool("python3") {
        return;
    }
    let with =
        format!("python=python3 \"{}\"", project("examples/programs/interrupts.py").display());
    let rows = vectors("interrupts.csv");
    for line in run_rows(&format!("interrupts --only sos,python --with '{with}'"), &rows) {
        assert_eq!(line["artifacts"]["python"]["outcome"], line["artifacts"]["sos"]["outcome"]);
    }
    let scratch = Scratch::new();
    scratch.run(&format!("check interrupts --cases 5000 --with '{with}'")).exits(0);
    let report = scratch.run(&format!(
        "check interrupts --cases 2000 --seed 1 --fail-fast --json --with '{with} --buggy'"
    ));
    assert_eq!(witnesses(&report.exits(1).json())[0], "{Case {Catch {Block {Throw}} 0} {U} []}");
}

#[test]
fn javascript_keeps_all_64_bits() {
    if has_tool("node") {
        let with = format!("js=node \"{}\"", project("examples/programs/arithmetic.mjs").display());
        Scratch::new()
            .run(&format!("check arithmetic --cases 5000 --with '{with}'"))
            .exits(0)
            .says(&["5,000 compared"]);
    }
}

/// Starts a check, and waits until it has a witness on disk.
fn check_until_a_witness(scratch: &Scratch, flags: &str) -> Child {
    let mut command = scratch.command(&format!("check {BOTH} {flags}"));
    let child = command.stdout(Stdio::null()).spawn().unwrap();
    eventually(|| scratch.shell("ls corpus/interrupts/*.term").status == 0);
    child
}

fn check_stuck_in_shrinking() -> (Scratch, Child) {
    let scratch = mocks(&format!("*'Catch\":[0'*) : >shrinking; exec sleep 600;;\n{WRONG}"));
    scratch.write("input", "{Add 5 {Seq 6 {Catch 7 8}}}");
    let child = check_until_a_witness(&scratch, "--file input --timeout 1h");
    eventually(|| scratch.path("shrinking").exists());
    (scratch, child)
}

fn interrupt(scratch: &Scratch, mut child: Child) -> Value {
    scratch.shell(&format!("kill -TERM {}", child.id())).exits(0);
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_no_child_is_left(scratch);
    serde_json::from_str(&scratch.read("reports/latest/report.json")).unwrap()
}

const WRONG: &str = "*Catch*) echo '{\"outcome\": 1}';;";

#[test]
fn ctrl_c_in_mid_run_writes_the_reports() {
    let scratch = mocks(WRONG);
    let report = interrupt(&scratch, check_until_a_witness(&scratch, "--time 1h"));
    assert_eq!((&report["interrupted"], &report["verdict"]), (&true.into(), &"fails".into()));
    assert!(witnesses(&report)[0].contains("Catch"));
}

#[test]
fn a_signal_that_comes_twice_as_from_timeout_still_writes_the_reports() {
    let (scratch, mut child) = check_stuck_in_shrinking();
    // Two of one kind may be delivered as one.
    scratch.shell(&format!("kill -TERM {0}; kill -INT {0}", child.id()));
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(scratch.read("reports/latest/report.json").contains("{Catch 7 8}"));
}

#[test]
fn ctrl_c_in_mid_shrink_keeps_the_best_so_far() {
    let (scratch, child) = check_stuck_in_shrinking();
    let report = interrupt(&scratch, child);
    assert_eq!(witnesses(&report), ["{Case {Catch 7 8} {U} []}"]);
    assert!(scratch.files_in("corpus/interrupts")[0].contains("{Case {Catch 7 8} {U} []}"));
}

#[test]
fn a_killed_run_leaves_its_witness_and_no_child() {
    let scratch = mocks(&format!("*Catch*Catch*Catch*Catch*) : >stuck; exec sleep 600;;\n{WRONG}"));
    let mut child = check_until_a_witness(&scratch, "--cases 100000 --timeout 1h --seed 1");
    eventually(|| scratch.path("stuck").exists());
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_no_child_is_left(&scratch);
    scratch.write("bad", mocks(WRONG).read("bad"));
    scratch.run(&format!("check {BOTH} --cases 0")).exits(1).says(&["1 replayed"]);
}

#[test]
fn runs_share_a_corpus() {
    let scratch = mocks(WRONG);
    let start = |seed| {
        scratch
            .command(&format!("check {BOTH} --cases 300 --seed {seed}"))
            .stdout(Stdio::null())
            .spawn()
    };
    for child in [1, 2, 3, 4].map(start) {
        assert_eq!(child.unwrap().wait().unwrap().code(), Some(1));
    }
    let saved = scratch.files_in("corpus/interrupts");
    assert_eq!(saved, ["; A witness against equal-outcomes.\n{Case {Catch 0 0} {B} []}\n"]);
}
