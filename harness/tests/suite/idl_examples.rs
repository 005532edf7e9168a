//! The example interpreters, and a subtle bug in each.

use coincide::Term;
use coincide::dev::self_checks;
use coincide_semantics::idl;
use coincide_semantics::text::Source;

use crate::support::{
    Scratch, assert_gives_the_vectors, examples, project, small_step_examples, vectors,
};

#[test]
fn each_gives_the_result_that_it_shows() {
    for (name, text) in examples().into_iter().chain(small_step_examples()) {
        let shown = text.lines().find_map(|line| line.strip_prefix("; try: ")).unwrap();
        let (input, outcome) = shown.split_once(" => ").unwrap();
        let run = Scratch::new()
            .write("a.idl", &text)
            .write("input", input)
            .run("run a.idl --file input --json")
            .exits(0);
        assert_eq!(
            (run.json()["artifacts"]["source"]["outcome"].as_str(), run.err.as_str()),
            (Some(outcome), ""),
            "{name}"
        );
    }
}

#[test]
fn interrupts_gives_the_vectors() {
    assert_gives_the_vectors(&project("examples/idl/danvy-interrupts.idl"), 1, |outcome| {
        format!("{{Value {outcome}}}")
    });
}

#[test]
fn each_agrees_with_itself_and_has_every_arm_reached() {
    for (name, text) in examples() {
        let report = Scratch::new()
            .write("a.idl", text)
            .run("check a.idl a.idl --cases 20000 --seed 1 --json")
            .exits(0)
            .json();
        let language = &report["languages"][0];
        assert_eq!(language["arms"][0]["unreached"], serde_json::json!([]), "{name}");
        assert!(language["claims"][0]["compared"].as_u64().unwrap() > 10_000, "{name}");
    }
}

#[test]
fn each_and_its_stages_run_drafts_as_they_run_inputs() {
    for (_, text) in examples() {
        let file = idl::File::new(Source::from_text("a.idl", &text)).unwrap();
        let options = idl::Options { stages: true, ..idl::Options::default() };
        let (language, _) = idl::language(&[file.into()], options).unwrap();
        self_checks::probes_agree(&language, 1000);
        self_checks::composes(&language, 100);
    }
}

#[test]
fn a_subtle_bug_in_each_is_found_and_shrunk() {
    let examples = examples();
    let bugs = vectors("idl-bugs.csv");
    for (name, text) in examples {
        let bug = bugs.iter().find(|bug| bug[0] == name).unwrap();
        assert_eq!(text.matches(&bug[2]).count(), 1);
        let scratch = Scratch::new();
        scratch.write("right.idl", &text).write("wrong.idl", text.replace(&bug[2], &bug[3]));
        let report = scratch
            .run("check right.idl wrong.idl --cases 5000 --seed 1 --json --fail-fast")
            .exits(1)
            .json();
        let witness = &report["languages"][0]["claims"][0]["witnesses"][0];
        let known = bug[4].parse::<Term>().unwrap().size() as u64;
        assert!(witness["size"].as_u64().unwrap() <= known, "{name}: {witness}");
        scratch.shell(witness["command"].as_str().unwrap()).exits(0).says(&["right", "wrong"]);
    }
}

#[test]
fn the_machine_written_by_hand_agrees_with_its_evaluator() {
    let folder = project("examples/idl");
    Scratch::new()
        .run(&format!("check '{0}/by-value.idl' '{0}/cek.idl' --cases 10000", folder.display()))
        .exits(0);
}
