//! No file of a user's is replaced, changes its mode, or is skipped in silence.

use crate::support::{Scratch, project};

const DIFFER: &str = "--run a=cat --run 'b=sed s/7/8/'";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch
        .write("N.g4", "grammar N; s : D+ EOF ; D : [0-9] ; S : [ \\n] -> skip ;")
        .write("big.txt", "one\nbug\n")
        .write("a.idl", std::fs::read(project("examples/small-step/sums.idl")).unwrap());
    scratch
}

/// Commands, each with a file that it writes.
const WRITERS: [(&str, &str); 7] = [
    ("check dyck --cases 9 --out out", "out/report.html"),
    ("check dyck --cases 9 --out out", "out/report.json"),
    ("merge shard --out out", "out/steps.csv"),
    ("generate N.g4 --cases 3 --out out", "out/000003.n"),
    ("reduce big.txt --test 'grep -q bug @@' -o out/small", "out/small"),
    ("derive a.idl --no-check -i -o out", "out/a-cps.idl"),
    ("refocus a.idl --no-check -o out", "out/a.idl"),
];

fn with_a_shard() -> Scratch {
    let scratch = scratch();
    scratch.run("check dyck --seed 1 --cases 9 --shard 1/1 --out shard").exits(0);
    scratch
}

#[test]
fn a_file_in_the_way_is_refused_before_anything_is_written() {
    for (command, file) in WRITERS {
        let scratch = with_a_shard();
        scratch.write(file, "mine").run(command).exits(2).says(&[file, "in the way"]);
        assert_eq!(scratch.files_in("out"), ["mine"], "{command}");
    }
}

#[test]
fn a_result_is_replaced_with_its_mode_and_its_link_until_it_is_edited() {
    for (command, file) in WRITERS {
        let scratch = with_a_shard();
        scratch.run(command).exits(0);
        scratch.shell(&format!("mv {file} kept; chmod 640 kept; ln -s ../kept {file}")).exits(0);
        scratch.run(command).exits(0);
        scratch.shell(&format!("test -L {file} && ls -l kept")).exits(0).says(&["-rw-r-----"]);

        scratch.shell("echo 'my note' >> kept").exits(0);
        scratch.run(command).exits(2).says(&[file]);
        assert!(scratch.read("kept").ends_with("my note\n"), "{command}");
    }
}

#[test]
fn copied_reports_and_equal_programs_are_replaced() {
    let scratch = scratch();
    for command in ["check dyck --cases 9 --out", "refocus a.idl --no-check -o"] {
        let script = format!(
            "rm -rf one two; mkdir two; coincide {command} one
             for file in one/*; do cat $file > two/${{file#one/}}; done; coincide {command} two"
        );
        scratch.shell(&script).exits(0);
    }
}

#[test]
fn force_replaces_any_regular_file_but_the_source() {
    let scratch = scratch();
    let reduce = "reduce big.txt --test 'grep -q bug @@' --force";
    scratch.write("big.reduced.txt", "mine").run(reduce).exits(0);
    assert_eq!(scratch.read("big.reduced.txt").trim(), "bug");
    scratch.shell("mkfifo pipe; ln -s big.txt link").exits(0);
    scratch.run(&format!("{reduce} -o pipe")).exits(2).says(&["not a regular file"]);
    scratch.run(&format!("{reduce} -o link")).exits(2).says(&["never changed"]);
}

#[test]
fn accepting_keeps_the_mode_and_the_link_of_the_known_file() {
    let scratch = scratch();
    scratch.write("in.n", "7").write("private", "; mine\n");
    scratch.shell("chmod 600 private; ln -s private known").exits(0);
    scratch.run(&format!("check N.g4 --file in.n --known known --accept {DIFFER}")).exits(1);
    scratch.shell("test -L known && ls -l private").exits(0).says(&["-rw-------"]);
    assert!(scratch.read("private").starts_with("; mine\n\n;"));
}

#[test]
fn every_given_file_is_run_or_named() {
    for name in ["README", "a.md", "a.txt~", "a.bak", ".hidden", ".old/a.txt", "#a#"] {
        let scratch = Scratch::new();
        scratch.write("in/same.txt", "1").write(&format!("in/{name}"), "7");
        scratch.run(&format!("check --file in {DIFFER}")).exits(1);
    }

    let scratch = Scratch::new();
    scratch.write("in/a.term", "{Add 1 2}").write("in/README", "Sums.").write("in/.git/HEAD", "");
    scratch.shell("mkfifo in/pipe").exits(0);
    scratch.run("run arithmetic --file in").exits(0).says(&["in/README", "in/.git", "in/pipe"]);
}

#[test]
fn the_corpus_names_litter_that_could_be_an_input() {
    let scratch = scratch();
    let check = format!("check N.g4 --cases 0 {DIFFER}");
    for name in ["README.md", ".DS_Store", "a.n.bak", ".old/b.n"] {
        scratch.write(&format!("corpus/N/{name}"), "7");
    }
    let output = scratch.write("corpus/N/same.n", "1").run(&check).exits(0);
    assert!(!output.err.contains("README") && !output.err.contains("DS_"), "{}", output.err);
    output.says(&["a.n.bak", ".old/b.n"]);
    scratch.write("corpus/N/readme-parser.n", "7").run(&check).exits(1);
}
