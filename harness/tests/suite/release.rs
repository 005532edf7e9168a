//! What version 0.1.0 offered and stored keeps working. It wrote the files in `tests/release`.
//! Neither they nor these tests may change.

use serde_json::Value;

use crate::stored::{assert_has_the_fields, assert_offers, copy_of};
use crate::support::Scratch;

fn with_stored_files() -> Scratch {
    copy_of("release")
}

#[test]
fn every_flag_is_still_offered() {
    assert_offers(&with_stored_files().read("flags.txt"));
}

#[test]
fn a_stored_corpus_is_replayed_whole() {
    for (language, pair) in [("interrupts", "reduction,cs-reduction"), ("lambda", "cek,krivine")] {
        let scratch = with_stored_files();
        let stored = scratch.files_in(&format!("corpus/{language}"));
        let check = format!("check {language} --only {pair} --cases 0 --json");
        let report = scratch.run(&check).exits(1).json();
        assert_eq!(report["languages"][0]["coverage"]["replayed"], stored.len());
        assert_eq!(report["languages"][0]["claims"][0]["diverged"], stored.len());
        let kept = scratch.files_in(&format!("corpus/{language}"));
        assert!(stored.iter().all(|file| kept.contains(file)));
    }
}

#[test]
fn stored_shards_merge_whole() {
    let scratch = with_stored_files();
    let merged = scratch.run("merge shard-1 shard-2 --out merged --json").exits(1).json();
    let shards = [1, 2].map(|index| -> Value {
        serde_json::from_str(&scratch.read(&format!("shard-{index}/report.json"))).unwrap()
    });
    for count in ["cases", "nodes", "claims/0/compared", "claims/0/diverged", "sample/cases"] {
        let of = |report: &Value| report.pointer(&format!("/languages/0/{count}"))?.as_u64();
        assert_eq!(of(&merged), shards.iter().map(of).sum(), "{count}");
    }
    let witnesses = |report: &Value| {
        report["languages"][0]["claims"][0]["witnesses"].as_array().unwrap().clone()
    };
    for stored in shards.iter().flat_map(witnesses) {
        let stands_for_it = |kept: &Value| {
            kept["kind"] == stored["kind"] && kept["size"].as_u64() <= stored["size"].as_u64()
        };
        assert!(witnesses(&merged).iter().any(stands_for_it), "{stored}");
    }
    assert!(scratch.read("merged/report.html").contains("{Case {Throw} {U} []}"));
}

#[test]
fn a_new_report_has_every_stored_field() {
    let scratch = with_stored_files();
    let stored: Value = serde_json::from_str(&scratch.read("shard-1/report.json")).unwrap();
    let check = "check interrupts --only reduction,cs-reduction --seed 7 --cases 600 --size 16";
    let report = scratch.run(&format!("{check} --shard 1/2 --json")).exits(1).json();
    assert_eq!(report["format"], 1);
    assert_has_the_fields(&report, &stored, "");
}
