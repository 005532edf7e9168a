//! What commit c13bc67 documented and stored keeps working. `tests/second-release` has the commands
//! of its manual, its examples, and files that it wrote. Neither they nor these tests may change.

use serde_json::Value;

use crate::docs::{pages_in, run_pages};
use crate::stored::{assert_has_the_fields, assert_offers, copy_of};
use crate::support::{Scratch, witnesses};

const CAUSES: [&str; 2] = ["neg 0", "half 0"];

fn with_stored_files() -> Scratch {
    copy_of("second-release")
}

fn stored_shard(scratch: &Scratch, number: u8) -> Value {
    serde_json::from_str(&scratch.read(&format!("shard-{number}/report.json"))).unwrap()
}

#[track_caller]
fn assert_has_both_causes(report: &Value) {
    let found = witnesses(report);
    let is_found = |cause: &&str| found.iter().any(|witness| witness.contains(cause));
    assert!(found.len() == CAUSES.len() && CAUSES.iter().all(is_found), "{found:?}");
}

#[test]
fn every_flag_is_still_offered() {
    assert_offers(&with_stored_files().read("flags.txt"));
}

#[test]
fn the_commands_of_its_manual_end_as_they_did() {
    run_pages(pages_in("harness/tests/second-release/manual"));
}

#[test]
fn the_jobs_and_known_files_of_its_examples_open() {
    let scratch = with_stored_files();
    for (name, grammar, patterns) in [
        ("awk", "Awk", 9),
        ("c", "C", 5),
        ("lua", "Lua", 8),
        ("regex", "Regex", 7),
        ("shell", "Arithmetic", 4),
        ("sql", "Sql", 7),
    ] {
        let folder = format!("examples/{name}");
        let inputs = scratch.run(&format!("generate {folder}/{name}.toml --cases 5")).exits(0);
        assert!(inputs.out.lines().count() >= 5, "{name}");
        let known = format!("--known {folder}/known.txt --run a=cat --run b=cat --cases 5 --json");
        let report = scratch.run(&format!("check {folder}/{grammar}.g4 {known}")).exits(0).json();
        assert_eq!(report["known"].as_array().unwrap().len(), patterns, "{name}");
    }
    scratch.run("generate examples/node/lambda.toml --cases 50").exits(0).says(&["BigInt.asIntN"]);
}

#[test]
fn a_stored_corpus_of_source_files_is_replayed_whole() {
    let scratch = with_stored_files();
    let stored = scratch.files_in("corpus/Sum");
    let report = scratch.run("check sum.toml --cases 0 --json").exits(1).json();
    let coverage = &report["languages"][0]["coverage"];
    assert_eq!((&coverage["replayed"], &coverage["unparsed"]), (&2.into(), &0.into()));
    assert_has_both_causes(&report);
    let kept = scratch.files_in("corpus/Sum");
    assert!(kept.len() == 2 && stored.iter().all(|file| kept.contains(file)), "{kept:?}");
}

#[test]
fn known_differences_without_a_kind_cover_any_kind_and_are_left_as_they_are() {
    let scratch = with_stored_files();
    let stored = scratch.read("sum.known");
    let check = "check sum.toml --cases 30 --known sum.known --accept --json";
    let refusing = scratch
        .read("sum.toml")
        .replace("sed -e s/neg/minus/ -e s/half/halve/", "grep -vE 'neg|half'");
    for job in [scratch.read("sum.toml"), refusing] {
        let report = scratch.write("sum.toml", job).run(check).exits(0).json();
        let known = report["known"].as_array().unwrap();
        assert!(known.len() == 2 && known.iter().all(|each| each["cases"] != 0), "{known:?}");
        assert_eq!(scratch.read("sum.known"), stored);
    }
}

#[test]
fn stored_shards_merge_whole() {
    let scratch = with_stored_files();
    let merged = scratch.run("merge shard-1 shard-2 --out merged --json").exits(1).json();
    let diverged = |report: &Value| report["languages"][0]["claims"][0]["diverged"].as_u64();
    assert_eq!(merged["languages"][0]["cases"], 200);
    assert_eq!(
        diverged(&merged),
        [1, 2].map(|number| diverged(&stored_shard(&scratch, number))).into_iter().sum()
    );
    assert_has_both_causes(&merged);
    assert!(scratch.read("merged/report.html").contains("print half 0;"));
}

#[test]
fn its_job_gives_a_report_with_every_stored_field() {
    let scratch = with_stored_files();
    let report = scratch.run("check sum.toml --no-corpus --shard 1/2 --json").exits(1).json();
    assert_eq!((&report["format"], &report["seed"]), (&1.into(), &7.into()));
    assert_has_both_causes(&report);
    assert_has_the_fields(&report, &stored_shard(&scratch, 1), "");
}

/// At that commit, the first check of each pair held too.
#[test]
fn the_defaults_that_were_changed_on_purpose_stay_changed() {
    let scratch = Scratch::new();
    scratch.write("in/1.txt", "fine").write("in/2.txt", "other");
    let check = |a: &str, b: &str, flags: &str| {
        let run = |name, rest| format!("--run '{name}=grep -q fine @@ && exit 0; {rest}'");
        let runs = [run("a", a), run("b", b)].join(" ");
        scratch.shell(&format!("MINE=1 coincide check --file in --no-corpus {runs} {flags}")).status
    };
    let refusals = |flags| check("echo one; exit 1", "echo two; exit 1", flags);
    assert_eq!([refusals(""), refusals("--lenient")], [1, 0]);
    let variable = |flags| check("echo $MINE", "echo 1", flags);
    assert_eq!([variable(""), variable("--env MINE")], [1, 0]);
    // A wrapper script says so that its program died of SIGSEGV.
    assert_eq!([check("exit 139", "exit 1", ""), check("exit 2", "exit 1", "")], [1, 0]);
}
