//! Commands as artifacts: their outcomes, their confinement, and job files.

use std::net::TcpListener;
use std::path::Path;

use crate::programs::{assert_no_child_is_left, eventually};
use crate::support::{Scratch, has_tool, project};

/// The outcome of a command on the source text `hello`.
pub fn outcome(scratch: &Scratch, command: &str, flags: &str) -> String {
    let command = shell_words::quote(&format!("it={command}")).into_owned();
    let output = scratch
        .write("in.txt", "hello")
        .run(&format!("run --file in.txt --json --run {command} {flags}"));
    output.exits(0).json()["artifacts"]["it"]["outcome"].as_str().unwrap().to_owned()
}

fn has_landlock(scratch: &Scratch) -> bool {
    !scratch.write("in.txt", "").run("run --file in.txt --run it=true").err.contains("no Landlock")
}

#[test]
fn each_ending_has_its_outcome() {
    let scratch = Scratch::new();
    scratch.write("script.sh", "echo beside");
    for (command, flags, expected) in [
        ("cat", "", r#"{Output "hello"}"#),
        ("cat @@; echo noise >&2", "", r#"{Output "hello"}"#),
        ("sh script.sh", "", r#"{Output "beside\n"}"#),
        ("exit 3", "", "{Failed}"),
        ("cat; exit 3", "", r#"{Failed "hello"}"#),
        ("cat; exit 3", "--lenient", "{Failed}"),
        ("cat; exit 3", "--strict", r#"{Failed 3 "hello"}"#),
        ("cat", "--replace 'l+=>L' --replace 'L=>y'", r#"{Output "heyo"}"#),
        ("echo '{Value 1}'", "--prints term", "{Value 1}"),
        ("kill -SEGV $$", "", "{Crash \""),
        ("echo internal error >&2", "--crash 'internal e'", "{Crash \""),
        ("sleep 60", "--timeout 200ms", "{Timeout}"),
    ] {
        let outcome = outcome(&scratch, command, flags);
        assert!(outcome.starts_with(expected), "`{command}` gave {outcome}");
    }
}

#[test]
fn a_command_runs_in_a_container_and_where_children_are_ignored() {
    let scratch = Scratch::new();
    let run = "coincide run --file in.txt --run it=cat";
    scratch.write("in.txt", "hello");
    scratch.shell(&format!("trap '' CHLD; exec {run}")).exits(0).says(&[r#"{Output "hello"}"#]);
    let container = "unshare --map-root-user --pid --fork --mount-proc";
    if scratch.shell(&format!("{container} true")).status == 0 {
        scratch.shell(&format!("{container} {run}")).exits(0).says(&[r#"{Output "hello"}"#]);
    }
}

#[test]
fn a_command_that_never_works_shows_its_errors() {
    let scratch = Scratch::new();
    scratch.write("N.g4", "grammar N; s : N+ EOF ; N : [0-9] ;");
    let missing = scratch.run("check N.g4 --cases 200 --run 'a=no-such-interpreter @@'");
    missing.exits(2).says(&["no-such-interpreter", "can't be found"]);
    let broken = scratch.run("check N.g4 --cases 200 --run 'a=echo bad flag >&2; exit 1'");
    broken.exits(3).says(&["failed on every input", "standard error: bad flag"]);
}

#[test]
fn a_command_writes_only_in_its_own_folder_and_connects_nowhere() {
    let scratch = Scratch::new();
    if !has_landlock(&scratch) {
        return;
    }
    let outside = scratch.path("outside");
    let write =
        format!("echo x > inside && echo x > /dev/null && echo x > '{}'", outside.display());
    assert_eq!(outcome(&scratch, &write, ""), "{Failed}");
    assert!(!outside.exists());
    assert_eq!(outcome(&scratch, &write, "--no-sandbox"), r#"{Output ""}"#);
    assert!(outside.exists());

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let connect =
        format!("bash -c ': < /dev/tcp/127.0.0.1/{}'", listener.local_addr().unwrap().port());
    assert_eq!(outcome(&scratch, &connect, ""), "{Failed}");
    assert_eq!(outcome(&scratch, &connect, "--no-sandbox"), r#"{Output ""}"#);
}

#[test]
fn floods_and_greed_are_cut_off() {
    let scratch = Scratch::new();
    assert!(outcome(&scratch, "yes", "--max-output 64K --timeout 200ms").len() < 200);
    assert!(
        !outcome(&scratch, "head -c 2000000 /dev/zero > big", "--max-output 64K")
            .starts_with("{Output")
    );
    let greedy = "dd if=/dev/zero of=/dev/null bs=200M count=1";
    assert_eq!(outcome(&scratch, greedy, "--max-memory 100M"), "{Timeout}");
    let hoarder = "dd if=/dev/zero of=/dev/null bs=200M | cat";
    assert_eq!(outcome(&scratch, hoarder, "--max-memory 100M --timeout 1h"), "{Timeout}");
    assert_eq!(outcome(&scratch, greedy, ""), r#"{Output ""}"#);
}

#[test]
fn a_command_leaves_no_child_and_no_file_behind() {
    let scratch = Scratch::new();
    let command =
        "it=mkdir -p a/b; chmod 0 a; sleep 600 & echo $!; setsid sleep 600 & echo $!; sleep 0.2";
    scratch.write("in.txt", "").write("tmp/mark", "");
    let mut run = scratch.command(&format!("run --file in.txt --json --run '{command}'"));
    let output: crate::support::Output =
        run.env("TMPDIR", scratch.path("tmp")).output().unwrap().into();
    let outcome = output.exits(0).json()["artifacts"]["it"]["outcome"].to_string();
    let children: Vec<_> =
        outcome.split(|c: char| !c.is_ascii_digit()).filter(|id| !id.is_empty()).collect();
    assert_eq!(children.len(), 2);
    assert!(children.iter().all(|id| !Path::new("/proc").join(id).exists()));
    assert_eq!(std::fs::read_dir(scratch.path("tmp")).unwrap().count(), 1);
}

#[test]
fn a_job_file_gives_a_language_source_text_and_flags_override_it() {
    let scratch = Scratch::new();
    scratch.write("jobs/show.sh", "cat").write(
        "jobs/job.toml",
        "target = 'lambda'\nwrap = '<@@>'\n[run]\nshow = 'sh show.sh'\n\
         [syntax]\nAbs = '{{{0}: {1}}}'\nApp = '{0}({1})'\nAdd = '{0} + {1}'\nLit = '#{0}'\n",
    );
    let run = r#"run jobs/job.toml '{App {Abs "x" {Add "x" 1}} 2}'"#;
    scratch.run(run).exits(0).says(&["{Value 3}", "<{x: x + #1}(#2)>"]);
    scratch.run(&format!("{run} --wrap '[@@]'")).exits(0).says(&["[{x: x + #1}(#2)]"]);
}

#[test]
fn a_job_file_may_spell_a_number_in_any_way_that_toml_has() {
    let scratch = Scratch::new();
    let generate = |seed: &str| {
        let job = format!("target = 'lambda'\ncases = 0x20\nwithout = 'Add, Lit'\nseed = {seed}");
        scratch.write("job.toml", job).run("generate job.toml").exits(0).out
    };
    let typed = |seed: u64| {
        scratch.run(&format!("generate lambda --cases 32 --without Add,Lit --seed {seed}")).out
    };
    for seed in ["16", "0x10", "0o20", "0b10000", "+1_6", "'16'"] {
        assert_eq!(generate(seed), typed(16), "{seed}");
    }
    assert_eq!(generate(&u64::MAX.to_string()), typed(u64::MAX));
}

#[test]
fn the_command_line_overrides_a_table_a_name_at_a_time_and_meets_what_the_file_needs() {
    let scratch = Scratch::new();
    scratch.write("jobs/in.txt", "1\n").write(
        "jobs/job.toml",
        "file = 'in.txt'\nshard = '1/1'\nout = 'made'\nno_corpus = true\n[run]\na = 'cat'\nb = 'echo 2'",
    );
    scratch.run("check jobs/job.toml --seed 1").exits(1);
    scratch.run("check jobs/job.toml --seed 1 --run 'b=echo 1'").exits(0);
    scratch.run("check jobs/job.toml --seed 1 --run 'c=echo 1'").exits(1);
    assert!(scratch.path("jobs/made/report.json").exists());
}

/// A flag whose field lacks its reader would be refused for its type.
#[test]
fn every_flag_of_check_is_a_key() {
    let scratch = Scratch::new();
    let help = scratch.run("check --help").exits(0).out;
    let lines = help.lines().filter_map(|line| line.strip_prefix("      --"));
    let keys: Vec<_> = lines
        .filter_map(|line| line.split_once(' ').filter(|(_, rest)| rest.starts_with('<')))
        .collect();
    assert!(keys.len() > 20, "{help}");
    for (key, _) in keys {
        let output =
            scratch.write("job.toml", format!("target = 'dyck'\n{key} = '1'")).run("list job.toml");
        assert!(
            !output.err.contains("invalid type") && !output.err.contains("unknown key"),
            "{key}: {}",
            output.err
        );
    }
}

#[test]
fn a_bad_job_file_is_refused_with_its_place() {
    for (rest, parts) in [
        ("tiem = '1s'", &["job.toml:2:1", "`time`"][..]),
        ("time = 'soon'", &["job.toml:2:8"]),
        ("strict = 1", &["job.toml:2:10", "true or false"]),
        ("fail_fast = true\nfail-fast = true", &["job.toml:3:1", "`fail-fast`"]),
        ("cases = 5\nexhaustive = 3", &["job.toml:3:1", "`cases`"]),
        ("cases = -1", &["job.toml:2:9", "whole number"]),
        ("seed = [1, 2]", &["job.toml:2:8", "a string or a number"]),
        ("help = true", &["job.toml:2:1", "unknown key"]),
        ("accept = true", &["--known"]),
        ("[run", &["job.toml:2:"]),
        ("[syntax]\nAdd = '{2}'", &["job.toml:3:1", "no {2}"]),
        ("[syntax]\nAdd = '{0}'", &["no template for Abs, App"]),
    ] {
        let scratch = Scratch::new();
        scratch.write("job.toml", format!("target = 'lambda'\n{rest}\n"));
        scratch.run("check job.toml").exits(2).says(parts);
    }
}

#[test]
fn the_shell_job_finds_differences() {
    if has_tool("dash") {
        let job = project("examples/shell/shell.toml");
        // With `--accept`, every failure is examined, however fast the machine is.
        let check = format!(
            "check '{}' --seed 1 --cases 1500 --max-causes 3 --time 5m --shrink-time 3m \
             --known known --accept --json",
            job.display()
        );
        let report = Scratch::new().run(&check).exits(1).json();
        let witnesses = report["languages"][0]["claims"][0]["witnesses"].as_array().unwrap();
        assert!(witnesses.len() >= 3, "{}", job.display());
        assert!(witnesses.iter().all(|witness| witness["source"].is_string()));
    }
}

#[test]
fn the_node_job_agrees_with_node_and_not_with_a_wrong_translation() {
    if !has_tool("node") {
        return;
    }
    let job = std::fs::read_to_string(project("examples/node/lambda.toml")).unwrap();
    let scratch = Scratch::new();
    scratch.write("right.toml", &job).write("wrong.toml", job.replace("a + b", "a - b"));
    let flags = "--time 1h --timeout 1m --no-corpus --json";
    let report = scratch.run(&format!("check right.toml --cases 60 {flags}")).exits(0).json();
    let succeeded = &report["languages"][0]["claims"][0]["succeeded"];
    assert!(succeeded.as_u64().unwrap() >= 20, "{succeeded}");
    let wrong = format!("check wrong.toml --cases 60 --shrink-time 0s {flags}");
    scratch.run(&wrong).exits(1).says(&["{Add "]);
}

#[test]
fn a_long_wrap_is_left_out_and_a_silent_failure_gives_its_status() {
    let scratch = Scratch::new();
    scratch.write("G.g4", "grammar G; s : 'go' EOF ;");
    let check =
        "check G.g4 --wrap 'one\ntwo\nthree\n@@\nfour' --run a=cat --run 'b=exit 7' --cases 1";
    let output = scratch.run(check).exits(1).says(&[
        "go  size 1",
        "without its prelude",
        "b: exit status 7",
    ]);
    assert!(!output.out.contains("\n      two"), "{}", output.out);
    assert!(!scratch.read("reports/latest/report.html").contains("s#1"));
    assert_eq!(scratch.files_in("corpus/G"), ["one\ntwo\nthree\ngo\nfour\n"]);
}

#[test]
fn each_example_has_a_job_and_known_patterns_that_fit_its_grammar() {
    let examples = [("regex", "Regex"), ("shell", "Arithmetic")];
    for (name, grammar) in examples {
        let scratch = Scratch::new();
        let folder = project(&format!("examples/{name}"));
        let folder = folder.display();
        scratch.run(&format!("generate '{folder}/{name}.toml' --cases 5")).exits(0);
        let same = "--run a=cat --run b=cat --cases 20 --seed 1";
        scratch
            .run(&format!("check '{folder}/{grammar}.g4' --known '{folder}/known.txt' {same}"))
            .exits(0);
    }
}

#[test]
fn relative_paths_work_and_other_words_stay_as_they_are() {
    let scratch = Scratch::new();
    scratch.write("hello", "file").write("inc/deep/value", "7").write("beside", "near");
    scratch.write("show.sh", "cat \"$(dirname \"$0\")/beside\"").write("cat", "echo impostor");
    scratch.shell("chmod +x cat show.sh").exits(0);
    for (command, printed) in [
        ("printf hello", "hello"),
        ("grep -c hello", r"1\n"),
        ("cat", "hello"),
        ("./cat", r"impostor\n"),
        ("cat hello - <beside", "filenear"),
        ("grep -rh 7 inc", r"7\n"),
        ("grep -c -fbeside beside", r"1\n"),
        ("sh show.sh", "near"),
        ("true; env A=1 timeout 60 ./show.sh | cat", "near"),
        ("echo printf made > show.sh; sh show.sh", "made"),
    ] {
        assert_eq!(
            outcome(&scratch, command, ""),
            format!("{{Output \"{printed}\"}}"),
            "{command}"
        );
    }

    scratch.write("my jobs/job.toml", "run.it = 'cat ../hello own'").write("my jobs/own", "!");
    scratch.run("run 'my jobs/job.toml' --file in.txt").exits(0).says(&[r#"{Output "file!"}"#]);
}

#[test]
fn a_command_writes_to_fresh_copies_even_without_the_sandbox() {
    let scratch = Scratch::new();
    scratch.write("work/mine", "x").write("work/out/mine", "x").write("above", "x");
    scratch.write("work/in/1", "1").write("work/in/2", "2");
    let command = "cat mine out/* ../above; tee ./mine out/mine ../above; cp @@ out; rm out/mine";
    let run = format!("cd work; coincide run --file in --no-sandbox --run 'it={command}'");
    let output = scratch.shell(&run).exits(0);
    assert_eq!(output.out.matches(r#"{Output "xxx"}"#).count(), 2, "{}", output.out);
    assert_eq!([scratch.read("work/mine"), scratch.read("above")], ["x", "x"]);
    assert_eq!(scratch.files_in("work/out"), ["x"]);
}

#[test]
fn a_command_gets_few_variables_and_no_secret_is_reported() {
    let scratch = Scratch::new();
    scratch.write("in.txt", "");
    let check = "env -i PATH=\"$PATH\" HIDDEN=made-up-1 PASSED=made-up-2 A_TOKEN=made-up-3 \
        coincide check --file in.txt --shrink-time 0s --run a=true \
        --run 'b=echo $SET ${#PASSED} $HIDDEN.; echo $A_TOKEN >&2' \
        --env PASSED --env A_TOKEN --env SET=plain --env COPY=made-up-1";
    let output = scratch.shell(check).exits(1).says(&[r"plain 9 .\n", "--env=SET=plain"]);
    let texts = [scratch.files_in("reports/latest"), vec![output.out, output.err]].concat();
    assert!(texts.len() > 3 && texts.iter().all(|text| !text.contains("made-up")));
}

#[test]
fn semaphores_terminals_and_temporary_files_work_under_confinement() {
    let scratch = Scratch::new();
    let python = "python3 -c 'import multiprocessing, os; multiprocessing.Lock(); os.openpty()'";
    if has_tool("python3") {
        assert_eq!(outcome(&scratch, python, "--timeout 1m"), r#"{Output ""}"#);
    }
    let main = r#"static void main(String[] w) throws Exception { java.io.File.createTempFile("abc", ""); }"#;
    scratch.write("T.java", format!("class T {{ public {main} }}"));
    if crate::support::is_installed("javac") {
        assert_eq!(outcome(&scratch, "java T.java", "--timeout 1m"), r#"{Output ""}"#);
    }
}

#[test]
fn nothing_is_left_when_coincide_is_killed() {
    let scratch = Scratch::new();
    scratch.write("in.txt", "").write("tmp/mark", "");
    let pids = scratch.path("pids");
    let command = format!(
        "it=setsid sleep 600 & echo $! $$ > pids; mv pids {}; exec env -i sleep 600",
        pids.display()
    );
    let mut run =
        scratch.command(&format!("run --file in.txt --no-sandbox --timeout 9m --run '{command}'"));
    let mut child = run.env("TMPDIR", scratch.path("tmp")).spawn().unwrap();
    eventually(|| pids.exists());
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_no_child_is_left(&scratch);
    eventually(|| std::fs::read_dir(scratch.path("tmp")).unwrap().count() == 1);
}
