//! `--shard` and `merge`.

use serde_json::{Value, json};

use crate::support::{Scratch, project};

fn shards(scratch: &Scratch, arguments: &str, count: usize) {
    for index in 1..=count {
        let output =
            scratch.run(&format!("check {arguments} --shard {index}/{count} --out s{index}"));
        assert_ne!(output.status, 2, "{}", output.err);
    }
}

/// A report without its timing, and with only the size of each witness.
fn essence(mut report: Value) -> Value {
    report["timing"].take();
    let claims = report["languages"]
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .flat_map(|language| language["claims"].as_array_mut().unwrap());
    claims.for_each(|claim| claim["witnesses"] = (&*claim)["witnesses"][0]["size"].clone());
    report
}

#[test]
fn merged_shards_equal_the_whole_run() {
    for arguments in
        ["--seed 5 --cases 2003", "interrupts --only sos,cs-refocus --seed 5 --exhaustive 6"]
    {
        let scratch = Scratch::new();
        scratch.write("corpus/dyck/kept.term", "[L R] [R]");
        shards(&scratch, arguments, 3);
        let whole = scratch.run(&format!("check {arguments} --json --out whole"));
        let merged =
            scratch.run("merge s3 s1 s2/report.json --out merged --json").exits(whole.status);
        assert_eq!(essence(merged.json()), essence(whole.json()));
        assert_eq!(scratch.read("merged/steps.csv"), scratch.read("whole/steps.csv"));
        assert_eq!(scratch.read("merged/growth.csv"), scratch.read("whole/growth.csv"));
        assert!(scratch.read("merged/report.html").contains("class=\"plot\""));
    }
}

#[test]
fn a_missing_shard_is_named_and_the_run_does_not_hold() {
    let scratch = Scratch::new();
    shards(&scratch, "dyck --seed 1 --cases 300", 3);
    let report = scratch
        .run("merge s1 s3 --out merged --json")
        .exits(3)
        .says(&["shard 2 is missing"])
        .json();
    assert_eq!(
        (&report["verdict"], &report["missing_shards"]),
        (&json!("inconclusive"), &json!([2]))
    );
    assert!(scratch.read("merged/report.html").contains("shard 2 is missing"));
    scratch
        .run("merge s1 died s3 --out merged")
        .exits(3)
        .says(&["died/report.json isn't there", "shard 2 is missing"]);
}

#[test]
fn shards_that_do_not_belong_together_are_refused() {
    let scratch = Scratch::new();
    shards(&scratch, "dyck --seed 1 --cases 300", 2);
    for (arguments, cause) in [
        ("dyck --seed 2 --cases 300 --shard 2/2", "the seed differs"),
        ("dyck --seed 1 --cases 301 --shard 2/2", "`cases` differs"),
        ("dyck --seed 1 --cases 300 --shard 2/2 --fuel 9", "`fuel` differs"),
        ("lambda --seed 1 --cases 300 --shard 2/2", "`languages` differs"),
        ("dyck --seed 1 --cases 300 --shard 2/3", "the number of shards differs"),
        ("dyck --seed 1 --cases 300 --shard 1/2", "shard 1/2 is there twice"),
        ("dyck --seed 1 --cases 300", "not the report of a shard"),
    ] {
        scratch.run(&format!("check {arguments} --out other"));
        scratch.run("merge s1 other --out merged").exits(2).says(&[cause]);
    }
    scratch.run("merge s1 s2 --out s1").exits(2).says(&["both read and written"]);
    scratch.run("merge s1 s2 typo --out merged").exits(2).says(&["typo/report.json isn't there"]);
    scratch
        .write("other/report.json", &scratch.read("s2/report.json")[..900])
        .run("merge s1 other --out merged")
        .exits(2)
        .says(&["other/report.json is not a report"]);
    scratch
        .write("other/report.json", "{\"format\": 2}")
        .run("merge s1 other --out merged")
        .exits(2)
        .says(&["needs a newer coincide"]);
    assert!(!scratch.path("merged").exists());
    scratch.run("check dyck --shard 1/2").exits(2).says(&["--seed"]);
    scratch.run("check dyck --seed 1 --shard 0/2").exits(2).says(&["K from 1 to N"]);
}

#[test]
fn an_arm_is_unreached_only_if_no_shard_reached_it() {
    let scratch = Scratch::new();
    scratch.write("a.idl", "(def main ([Boolean b]) (match b (#f 0) (#t 1) (_ 2)))");
    shards(&scratch, "a.idl --seed 1 --exhaustive 1", 2);
    scratch.run("merge s1 s2 --out merged").exits(0).says(&["2 of 3 arms reached"]);
    scratch
        .write("a.idl", "(def main ([Boolean b]) 0)")
        .run("check a.idl --seed 1 --exhaustive 1 --shard 2/2 --out s2");
    scratch.run("merge s1 s2 --out merged").exits(2).says(&["`sources` differs"]);
}

#[test]
fn the_nightly_run_has_every_fuzz_target() {
    let targets =
        std::fs::read_dir(project("fuzz/fuzz_targets")).unwrap().map(|entry| entry.unwrap().path());
    let mut targets: Vec<_> =
        targets.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned()).collect();
    targets.sort();
    assert!(
        std::fs::read_to_string(project(".github/workflows/nightly.yml"))
            .unwrap()
            .contains(&format!("[{}]", targets.join(", ")))
    );
}
