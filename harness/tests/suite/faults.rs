//! Verdicts on programs and files that misbehave. The inputs are in `tests/faults`.

use std::process::Stdio;

use coincide::{Check, Language, Verdict};
use serde_json::Value;

use crate::programs::{assert_no_child_is_left, eventually};
use crate::support::{Output, Scratch, has_tool, project, witnesses};

fn inputs() -> Scratch {
    let scratch = Scratch::new();
    let copy = format!(
        "cp -r '{}'/* '{}'/coincide* .",
        project("harness/tests/faults").display(),
        project("adapters").display()
    );
    scratch.shell(&copy).exits(0);
    scratch
}

fn check(scratch: &Scratch, arguments: &str) -> Output {
    // Beside a program, shrinking would by default end by the clock.
    let patience = if arguments.contains("--shrink-time") { "" } else { "--shrink-time 1h" };
    scratch.run(&format!("check {arguments} {patience} --seed 1 --jobs 1 --no-corpus --json"))
}

/// None without Python.
fn unruly(mode: &str, flags: &str) -> Option<(Scratch, Output)> {
    let scratch = has_tool("python3").then(inputs)?;
    let output =
        check(&scratch, &format!("arithmetic --with 'p=python3 unruly.py {mode}' {flags}"));
    Some((scratch, output))
}

fn first_claim(output: &Output) -> Value {
    output.json()["languages"][0]["claims"][0].take()
}

fn only_witness(output: &Output) -> Value {
    let mut witnesses = first_claim(output)["witnesses"].take();
    assert_eq!(witnesses.as_array().unwrap().len(), 1, "{witnesses}");
    witnesses[0].take()
}

const ZERO: &str = r#"echo '{"outcome": {"Value": [0]}}'"#;

#[test]
fn a_hang_at_the_deadline_is_followed_up() {
    let Some((_, output)) = unruly(
        "hangs-on-negative",
        "--file minus-one.term --time 0s --timeout 1s --shrink-time 0s",
    ) else {
        return;
    };
    assert_eq!(witnesses(&output.exits(1).json()), ["-1"]);
}

#[test]
fn a_fault_that_needs_earlier_requests_is_replayed_with_them() {
    for (mode, outcome) in [("hangs-on-100th", "{Timeout}"), ("dies-on-100th", "worn out")] {
        let Some((scratch, output)) = unruly(mode, "--cases 1000 --timeout 1s") else { return };
        let witness =
            only_witness(&output.exits(1).says(&["unstable: it shows only after 99 earlier"]));
        assert_eq!((&witness["stable"], &witness["minimal"]), (&false.into(), &false.into()));
        scratch.shell(witness["command"].as_str().unwrap()).exits(0).says(&[outcome]);
    }
}

#[test]
fn a_history_keeps_only_the_requests_that_matter() {
    let scratch = Scratch::new();
    let script = format!(
        "while read -r line; do case $line in *77*) armed=1;; *99*) [ -z $armed ] || exit 1;; esac; {ZERO}; done"
    );
    scratch
        .write("p", script)
        .write("a.idl", "(def main ([Integer n]) 0)")
        .write("inputs", "1 2 77 3 4 5 99 6");
    let witness = only_witness(&check(&scratch, "a.idl --with 'p=sh p' --file inputs").exits(1));
    assert!(
        witness["command"]
            .as_str()
            .unwrap()
            .starts_with("(printf '%s\\n' 77; printf '%s\\n' 99) |"),
        "{witness}"
    );
}

#[test]
fn a_hang_that_does_not_come_back_is_counted_in_a_warning() {
    let scratch = Scratch::new();
    let script = format!(
        "while read -r line; do case $line in *77*) [ -e hung ] || {{ : >hung; exec sleep 600; }};; esac; {ZERO}; done"
    );
    scratch
        .write("p", script)
        .write("a.idl", "(def main ([Integer n]) 0)")
        .write("inputs", "1 77 2");
    let report =
        check(&scratch, "a.idl --with 'p=sh p' --file inputs --timeout 1s").exits(0).json();
    assert!(report["warnings"][0].as_str().unwrap().contains("`p` seemed to hang 1 time"));
}

#[test]
fn a_witness_that_shows_only_sometimes_says_how_often() {
    let Some((_, output)) =
        unruly("sometimes-wrong", "--file four-leaves.term --cases 200 --shrink-time 0s")
    else {
        return;
    };
    let witness = only_witness(&output.exits(1).says(&["unstable: it ", " fresh start"]));
    assert_eq!((&witness["stable"], &witness["minimal"]), (&false.into(), &false.into()));
}

#[test]
fn agreement_on_errors_alone_is_inconclusive() {
    let scratch = inputs();
    let output = check(&scratch, "stuck-plus.idl stuck-minus.idl --cases 300").exits(3);
    let output = output.says(&["commonest error was {Stuck}", "0% succeeded", "only 0 of 300"]);
    assert_eq!(first_claim(&output)["succeeded"], 0);
    check(&scratch, "stuck-plus.idl stuck-minus.idl --cases 9").exits(3);
    let both = "--with 'q=python3 unruly.py always-error' --only p,q --cases 200";
    if let Some((_, output)) = unruly("always-error", both) {
        output.exits(3).says(&["commonest error was {Error \"parse error\"}"]);
    }
}

#[test]
fn a_claim_that_holds_says_how_much_succeeded() {
    let scratch = Scratch::new();
    scratch.write("a.idl", "(def main ([Boolean a] [Boolean b]) (if (and a b) 0 (error \"no\")))");
    let output =
        check(&scratch, "a.idl --exhaustive 2").exits(0).says(&["25% succeeded, median size 2"]);
    assert_eq!(first_claim(&output)["succeeded"], 1);
    assert!(scratch.read("reports/latest/report.html").contains("25% succeeded, median size 2"));
}

#[test]
fn functions_are_applied_even_without_an_atom_in_the_input() {
    let scratch = inputs();
    check(&scratch, "gives-one.idl gives-two.idl --cases 50").exits(1).says(&["gives 2 and not 1"]);
    for function in ["(fun (a b) 1)", "(fun (a) (spin))"] {
        scratch.write("a.idl", format!("(def spin () (spin)) (def main ([Boolean b]) {function})"));
        check(&scratch, "a.idl a.idl --exhaustive 1")
            .exits(0)
            .says(&["in 2 cases, functions could not be compared"]);
    }
}

#[test]
fn no_earlier_report_is_left_when_writing_fails() {
    let scratch = Scratch::new();
    scratch.run("check dyck --cases 100").exits(0);
    let output =
        scratch.shell("ulimit -f 4; trap '' XFSZ; coincide check dyck --cases 10 --size 4");
    output.exits(2).says(&["can't write"]);
    assert!(!scratch.path("reports/latest/report.json").exists());
}

#[test]
fn nothing_in_a_corpus_is_skipped_in_silence() {
    let scratch = Scratch::new();
    scratch
        .write("corpus/dyck/old/deep/a.term", "[L R]")
        .shell("ln -s nowhere corpus/dyck/lost.term; ln -s .. corpus/dyck/old/up");
    scratch
        .run("check dyck --cases 200")
        .exits(0)
        .says(&["1 replayed", "lost.term is a link that leads to no file"]);
    scratch
        .run("check dyck --cases 200 --corpus typo")
        .exits(0)
        .says(&["the corpus typo doesn't exist"]);
}

#[test]
fn inputs_that_a_generator_makes_too_large_are_counted() {
    let language = Language::define("long").function("a", Vec::<u8>::len).function("b", Vec::len);
    let checked =
        Check::new(language.generator(|_, _| vec![0; 100])).no_corpus().cases(200).run().unwrap();
    assert!(checked.to_string().contains("inputs larger than size 60"), "{checked}");
}

#[test]
fn a_witness_whose_shrinking_was_cut_short_is_not_minimal() {
    let scratch = inputs();
    scratch.write("input", "[1000000001 1000000000]");
    let files = "always.idl neighbours.idl --file input";
    let cut = only_witness(&check(&scratch, &format!("{files} --shrink-time 0s")).exits(1));
    assert_eq!(
        (&cut["input"], &cut["minimal"]),
        (&"[1000000001 1000000000]".into(), &false.into())
    );
    for arguments in [files, "always.idl neighbours.idl --cases 20000 --fail-fast"] {
        let whole = only_witness(&check(&scratch, arguments).exits(1));
        assert_eq!((&whole["input"], &whole["minimal"]), (&"[10 9]".into(), &true.into()));
        assert!(whole["shrink_runs"].as_u64().unwrap() < 1000, "{whole}");
    }
}

#[test]
fn names_that_look_like_flags_give_a_command_that_runs() {
    let scratch = Scratch::new();
    scratch
        .write("-b.idl", "(def main ([Integer n]) n)")
        .write("y.idl", "(def main ([Integer n]) 0)");
    let output = scratch.run("check --cases 50 --json -- -b.idl y.idl").exits(1);
    let command = first_claim(&output)["witnesses"][0]["command"].take();
    scratch.shell(command.as_str().unwrap()).exits(0).says(&["{Value 0}"]);
}

#[test]
fn a_slow_program_fails_as_soon_as_it_is_wrong() {
    let Some((_, output)) = unruly("slow-and-wrong", "--file four-leaves.term --shrink-time 1s")
    else {
        return;
    };
    let witness = only_witness(&output.exits(1).says(&["equal-outcomes fails on {Add"]));
    assert!(witness["shrink_runs"].as_u64().unwrap() <= 3 && witness["minimal"] == false);
}

#[test]
fn once_a_loop_is_known_the_full_fuel_is_spent_only_to_confirm_it() {
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
    static LONG_RUNS: AtomicU32 = AtomicU32::new(0);
    let looping = |list: &Vec<i8>, meter: &coincide::Meter| {
        while list.iter().any(|&item| item < -100) {
            LONG_RUNS.fetch_add(u32::from(meter.steps() == 1_000_000), Relaxed);
            meter.step("loop", ())?;
        }
        Ok(0)
    };
    let language =
        Language::define("loops").function("zero", |_| 0).metered("looping", "", looping);
    let checked = Check::new(language).no_corpus().cases(3000).seed(1).run().unwrap();
    assert_eq!(
        (checked.verdict(), checked.witnesses("all-agree")),
        (Verdict::Fails, vec!["[-101]"])
    );
    assert!(LONG_RUNS.load(Relaxed) < 200);
}

#[test]
fn the_clock_and_ctrl_c_halt_a_run_whatever_its_fuel() {
    let scratch = Scratch::new();
    scratch.write("a.idl", "(def main ([Integer n]) (main n))");
    let endless = "a.idl a.idl --fuel 1000000000000000";
    let output = check(&scratch, &format!("{endless} --time 500ms --shrink-time 0s")).exits(3);
    let halted = first_claim(&output)["inconclusive_because"]["timed_out"].as_u64().unwrap_or(0);
    // On a slow machine, the time may be up before the first case.
    assert_eq!(output.json()["languages"][0]["cases"], halted);
    let mut child = scratch
        .command(&format!("check {endless} --cases 9"))
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    std::io::Read::read_exact(child.stdout.as_mut().unwrap(), &mut [0; 4]).unwrap();
    scratch.shell(&format!("kill -TERM {}", child.id()));
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn a_program_has_no_terminal_to_read() {
    let scratch = Scratch::new();
    scratch.write("p", "read -r name </dev/tty");
    let command = "coincide check arithmetic --with 'p=sh p'";
    let command = if has_tool("script") {
        format!("script -qec \"{command}\" /dev/null")
    } else {
        command.into()
    };
    scratch.shell(&command).exits(2).says(&["has no terminal"]);
}

#[test]
fn no_copy_outlives_the_run_in_a_group_of_its_own() {
    for wrapper in
        ["timeout 600 sh p", "sh -c \"timeout --foreground 600 true; timeout 600 sh p; true\""]
    {
        let scratch = Scratch::new();
        let script = format!(
            "echo $$ >>pids; while read -r line; do case $line in *77*) exec sleep 600;; esac; {ZERO}; done"
        );
        scratch
            .write("p", script)
            .run(&format!("run arithmetic 77 --timeout 1s --with 'p={wrapper}'"))
            .exits(0)
            .says(&["{Timeout}"]);
        assert_no_child_is_left(&scratch);
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let scratch = Scratch::new();
    scratch
        .write("p", format!("while read -r line; do kill -HUP $PPID; {ZERO}; done"))
        .write("a.idl", "(def main ([Integer n]) 0)");
    scratch.shell("trap '' HUP; coincide check a.idl --with 'p=sh p' --cases 200").exits(0);
}

#[test]
fn a_program_gets_a_moment_to_tidy_up() {
    let scratch = Scratch::new();
    scratch
        .write("p", format!("while read -r line; do {ZERO}; done; sleep 0.1; : >tidied"))
        .write("a.idl", "(def main ([Integer n]) 0)");
    check(&scratch, "a.idl --with 'p=sh p' --cases 20").exits(0);
    eventually(|| scratch.path("tidied").exists());
}

#[test]
fn adapters_keep_all_other_output_out_of_the_protocol() {
    let scratch = inputs();
    scratch.write(
        "p.py",
        "import logging, os, sys\nfrom coincide_adapter import serve\nlogging.basicConfig(stream=sys.stdout)\nprint('early')\n\
         serve(lambda term: logging.error('noise') or os.system('echo noise') or term)",
    );
    scratch.write("p.mjs", "import {serve} from './coincide-adapter.mjs'; serve((term) => (process.stdout.write('noise\\n'), console.log(1), term));");
    for (tool, script) in
        [("python3", "p.py"), ("node", "p.mjs")].into_iter().filter(|(tool, _)| has_tool(tool))
    {
        let run = scratch.shell(&format!("unset PYTHONUNBUFFERED; coincide run arithmetic 7 --only p --json --with 'p={tool} {script}'"));
        assert_eq!(run.exits(0).json()["artifacts"]["p"]["outcome"], "7");
    }
}

#[test]
fn braces_reach_a_shard_as_they_are() {
    if has_tool("parallel") {
        let scratch = Scratch::new();
        scratch.write("a{}.idl", "(def main ([Integer n]) n)");
        scratch
            .shell(&format!("CASES=50 '{}' 2 'a{{}}.idl'", project("nightly/parallel").display()))
            .exits(0);
    }
}

#[test]
fn a_shard_finds_a_relative_path_wherever_parallel_would_start_it() {
    if has_tool("parallel") {
        let scratch = Scratch::new();
        scratch.write("a.idl", "(def main ([Integer n]) n)").write("home/empty", "");
        let script = project("nightly/parallel");
        let call = format!("PARALLEL='--workdir home' CASES=50 '{}' 2 a.idl", script.display());
        scratch.shell(&call).exits(0).says(&["holds"]);
    }
}

#[test]
fn a_program_that_is_slower_than_the_timeout_is_named() {
    let scratch = Scratch::new();
    scratch.write("p", format!("while read -r line; do sleep 1.1; {ZERO}; done"));
    check(&scratch, "arithmetic --with 'p=sh p' --timeout 1s --time 1s")
        .exits(3)
        .says(&["`p` took longer than --timeout"]);
}

#[test]
fn habits_from_other_languages_get_a_hint() {
    let scratch = inputs();
    scratch.run("generate dots.idl --cases 1").exits(0).says(&["warning", "{Cons Item Items}"]);
    let refusal = |text: &str| scratch.write("a.idl", text).run("check a.idl").exits(2);
    refusal("(def main ([Integer c]) (case c (0 1)))").says(&["did you mean `match`?"]);
    refusal("(def main ([Integer c]) (match c ([integer n] n)))")
        .says(&["did you mean `Integer`?"]);
    assert!(!refusal("(def-test \"one\" 1)").err.contains("did you mean"));
}
