//! Checks whose programs come from rules: witnesses, causes, spellings and warnings.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

use crate::support::{Scratch, has_tool, project, witnesses};

/// The interpreter of `harness/examples/lox`.
static LOX: LazyLock<PathBuf> = LazyLock::new(|| {
    let binary = Path::new(env!("CARGO_TARGET_TMPDIR")).join("lox");
    let mut rustc = Command::new("rustc");
    rustc
        .args(["--edition", "2024", "-o"])
        .arg(&binary)
        .arg(project("harness/examples/lox/main.rs"));
    assert!(rustc.status().unwrap().success());
    binary
});

fn against_lox(scratch: &Scratch, bug: &str, flags: &str) -> crate::support::Output {
    let lox = LOX.display();
    let rules = project("examples/rules/functions.rules");
    let commands = format!("--run 'right={lox} @@' --run 'wrong={lox} --bug {bug} @@'");
    scratch.run(&format!("check {} {commands} --shrink-time 1h --json {flags}", rules.display()))
}

#[test]
fn each_planted_bug_of_scope_and_calls_is_found_and_shrunk() {
    let bugs = Command::new(&*LOX).arg("--list-bugs").output().unwrap().stdout;
    for bug in String::from_utf8(bugs).unwrap().lines() {
        let report =
            against_lox(&Scratch::new(), bug, "--cases 2000 --fail-fast --jobs 1").exits(1).json();
        let witness = &report["languages"][0]["claims"][0]["witnesses"][0];
        assert!(witness["size"].as_u64().unwrap() <= 25, "{bug}: {}", witness["input"]);
    }
}

/// Programs that are sums. `b` goes wrong wherever a 7 is on the right of a `*`.
const SUMS: &str = "extension sh\ntypes int\nnames a b\nvariable $<name>\nprogram ::= <stmt*>\n\
                    show ::= echo $((<int>))\nstmt ::= <new int>=$((<int>))\nint ::= <0..9>\n\
                    int ::= (<int> + <int>)\nint named products ::= (<int> * <int>)\n";
const WRONG: &str = "--run a=sh --run 'b=sed \"s/\\* 7/* 8/\" | sh' --shrink-time 1h --size 40";

#[test]
fn a_witness_has_its_variables_inlined_and_a_pattern_with_typed_holes() {
    let scratch = Scratch::new();
    let check = format!("check sums.rules {WRONG} --cases 200 --json");
    let report = scratch.write("sums.rules", SUMS).run(&check).exits(1).json();
    assert_eq!(witnesses(&report)[0], "echo $(((1 * 7)))");
    assert_eq!(report["languages"][0]["claims"][0]["witnesses"][0]["pattern"], "(<int> * 7)");
}

#[test]
fn an_accepted_cause_keeps_its_meaning_when_rules_are_added() {
    let scratch = Scratch::new();
    let check = format!("check sums.rules {WRONG} --cases 200 --known known.txt");
    scratch.write("sums.rules", SUMS).run(&format!("{check} --accept")).exits(1);
    scratch.write("sums.rules", format!("int ::= (<int> - <int>)\n{SUMS}"));
    scratch.run(&format!("{check} --seed 2")).exits(0).says(&["known: (<int> * 7)"]);
    let another = check.replace("8/", "8/; s/- 3/- 4/");
    scratch.run(&format!("{another} --seed 2")).exits(1).says(&["pattern: (<int> - 3)"]);
}

const LAWS: &str = "extension txt\nprogram ::= <word> <word>\nword one of x y\n\
                    word ::= <w: word>\nfor twin ::= <w>!\n";

#[test]
fn laws_compare_an_artifact_with_itself_and_a_witness_outlives_its_rules() {
    let scratch = Scratch::new();
    scratch.write("w.rules", LAWS);
    scratch.run("check w.rules --laws --run 'a=tr -d !' --cases 100").exits(0).says(&["laws-of-a"]);
    let check = "check w.rules --laws --run 'a=sed \"s/y!/z/; s/!//g\"'";
    let output = scratch.run(&format!("{check} --cases 100 --max-causes 1")).exits(1);
    let output = output.says(&["a:twin gets:", "y!"]);
    let reproduce = output.out.split("reproduce: ").nth(1).unwrap().lines().next().unwrap();
    scratch.shell(reproduce).exits(0).says(&["differs from a"]);

    scratch.write("w.rules", "extension txt\nprogram ::= <w: 0..1>\nfor twin ::= <w>");
    let report = scratch.run(&format!("{check} --cases 0 --json")).exits(1).json();
    assert_eq!(report["languages"][0]["coverage"]["replayed"], 1);
    scratch.run("check w.rules --run a=cat --run b=cat --cases 0").exits(0);
    scratch
        .write("plain.rules", "program ::= x")
        .run("check plain.rules --laws --run a=cat")
        .exits(2);
}

#[test]
fn an_artifact_gets_the_spellings_with_its_name() {
    let scratch = Scratch::new();
    scratch.write("d.rules", "program ::= echo <n: 0..9>\nfor plain ::= <n>");
    scratch.run("check d.rules --run shell=sh --run plain=cat --cases 50").exits(0);
    scratch.run("check d.rules --run shell=sh --run other=cat --cases 50").exits(1);
}

#[test]
fn warnings_point_at_a_rule_that_fails_and_at_one_that_is_never_used() {
    let scratch = Scratch::new();
    scratch.write("sums.rules", format!("{SUMS}int weight 0.05 ::= (<int> / 0)\nlost ::= x\n"));
    let output = scratch.run("check sums.rules --run a=sh --cases 600 --size 40 --json").exits(0);
    let output = output.says(&[
        "sums.rules:11:1",
        "for instance: echo $(((0 / 0)))",
        "by zero",
        "sums.rules:12:1",
    ]);
    assert_eq!(output.err.matches("with this rule failed").count(), 1, "{}", output.err);
    let report = output.json();
    let rule = |line| {
        report["languages"][0]["rules"]
            .as_array()
            .unwrap()
            .iter()
            .find(|rule| rule["line"] == line)
            .unwrap()
    };
    assert_eq!(
        (&rule(5)["cases"], &rule(11)["succeeded"], &rule(12)["cases"]),
        (&600.into(), &0.into(), &0.into())
    );
    assert!(scratch.read("reports/latest/report.html").contains("(&lt;int&gt; / 0)"));
}

#[test]
fn a_feature_that_an_artifact_lacks_is_named_once_and_the_search_moves_on() {
    let scratch = Scratch::new();
    let check = "check sums.rules --run a=sh --run 'b=sed \"s/\\*/@/; s/+ 7/+ 8/\" | sh' --size 40 --cases 200 --shrink-time 1h --json";
    let output = scratch.write("sums.rules", SUMS).run(check).exits(1);
    assert_eq!(output.err.matches("--without products").count(), 1, "{}", output.err);
    assert_eq!(witnesses(&output.json())[..2].concat().matches(['*', '7']).count(), 2);
}

#[test]
fn a_seed_gives_one_report_for_any_number_of_threads_and_shards_merge() {
    let scratch = Scratch::new();
    scratch.write("sums.rules", SUMS);
    let check = "check sums.rules --run a=sh --run b=sh --cases 150 --size 40 --seed 1 --json";
    let languages = |report: Value| report["languages"].clone();
    let [one, two] = [1, 2]
        .map(|jobs| languages(scratch.run(&format!("{check} --jobs {jobs}")).exits(0).json()));
    assert_eq!(one, two);
    for shard in [1, 2] {
        scratch.run(&format!("{check} --shard {shard}/2 --out {shard}")).exits(0);
    }
    let merged = languages(scratch.run("merge 1 2 --out all --json").exits(0).json());
    assert_eq!(merged[0]["rules"], one[0]["rules"]);
}

#[test]
fn lox_keeps_its_laws_unless_it_has_a_bug() {
    let check =
        |flags| format!("check lox --laws --run 'lox={} {flags} @@' --fail-fast", LOX.display());
    Scratch::new().run(&format!("{} --cases 200", check(""))).exits(0);
    Scratch::new().run(&format!("{} --cases 2000", check("--bug stale-result"))).exits(1);
}

/// The verdict is left aside, since some versions of these programs have bugs that the rules find.
#[test]
fn the_programs_of_each_built_in_language_run() {
    for (language, command, cases) in [
        ("lua", "lua5.4 @@", 100),
        ("awk", "gawk -f @@", 100),
        ("sql", "sqlite3 -batch -bail :memory:", 60),
        ("python", "python3 -S -I @@", 30),
        ("javascript", "node @@", 20),
        ("c", "gcc -w @@ -o a && ./a", 10),
    ] {
        if !has_tool(command.split(' ').next().unwrap()) {
            continue;
        }
        let scratch = Scratch::new();
        scratch.run(&format!("generate {language} --cases {cases} --out programs")).exits(0);
        let check = format!(
            "check --file programs --run 'it={command}' --timeout 1m --shrink-time 1ms --json"
        );
        let succeeded = &scratch.run(&check).json()["languages"][0]["claims"][0]["succeeded"];
        assert!(
            succeeded.as_u64().unwrap() * 10 >= cases * 9,
            "{language}: {succeeded} of {cases}"
        );
    }
}

#[test]
fn a_feature_that_the_baseline_mostly_refuses_too_is_still_searched() {
    let scratch = Scratch::new();
    scratch.write("r.rules", "program ::= <w>\nw one of a b\nw named f ::= f<0..9>");
    let build = |rest| format!("'mine=grep -q \"f[0-8]\" @@ && exit 1; {rest} @@'");
    let (old, new) = (build("cat"), build("sed s/f9/wrong/"));
    let check = format!("check r.rules --run ref=cat --run {new} --baseline {old} --cases 200");
    assert_eq!(witnesses(&scratch.run(&format!("{check} --json")).exits(1).json()), ["f9"]);
}
