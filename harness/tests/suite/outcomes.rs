//! What counts as a crash of a command, and when two outcomes agree.

use coincide::{Check, Language, Verdict};
use shell_words::quote;

use crate::commands::outcome;
use crate::support::{Output, Scratch, has_tool, witnesses};

/// Checks some commands on the given files in `in`, beside one on which they all succeed.
fn check(scratch: &Scratch, commands: &[&str], flags: &str) -> Output {
    scratch.write("in/fine.txt", "fine").write("in/other.txt", "other");
    let runs = commands.iter().zip('a'..).map(|(command, name)| {
        format!("--run {}", quote(&format!("{name}=grep -q fine @@ && exit 0; {command}")))
    });
    let runs = runs.collect::<Vec<_>>().join(" ");
    scratch.run(&format!("check --file in --no-corpus --shrink-time 0s {runs} {flags}"))
}

#[track_caller]
fn assert_statuses(table: &[(&[&str], &str, i32)]) {
    for (commands, flags, status) in table {
        let output = check(&Scratch::new(), commands, flags);
        assert_eq!(output.status, *status, "{commands:?} {flags}\n{}{}", output.out, output.err);
    }
}

#[test]
fn a_death_is_a_crash_wherever_it_is_in_the_command() {
    let scratch = Scratch::new();
    scratch.write("dies", "kill -SEGV $$").write("wrapper", "sh -c 'kill -SEGV $$'; exit $?");
    for command in [
        "sh dies | sort",
        "cat | sh dies 2>&1 | sort",
        "sh dies 2>/dev/null; echo done",
        "sh dies || true",
        "! sh dies",
        "echo \"$(sh dies)\"",
        "(sh dies; true) 2>/dev/null",
        "if sh dies; then :; fi",
        "for n in 1 2; do sh dies; true; done",
        "case a in b) ;; a | c) sh dies; true ;; esac",
        "cat <<END\nit's | text\nEND\nsh dies # it's the last but one\ntrue",
        "sh wrapper",
    ] {
        let outcome = outcome(&scratch, command, "");
        assert!(outcome.contains("SIGSEGV"), "`{command}` gave {outcome}");
    }
}

#[test]
fn watching_for_deaths_changes_nothing_else() {
    let scratch = Scratch::new();
    for (command, printed) in [
        ("yes | head -n 1", r"y\n"),
        ("echo Segmentation fault >&2; echo 'a;b|c' \\; \"d)\"", r"a;b|c ; d)\n"),
        ("sh -c 'exit 3'; echo $?", r"3\n"),
        ("x=1; f() { echo $((x + (2 | 4))) ${y:-;}; }; f >out; cat <out", r"7 ;\n"),
        ("for n in 1 2 3; do [ $n = 3 ] && break; printf $n; done 2>&1", "12"),
        ("echo $(case a in (a) echo b;; esac) `echo c; true`", r"b c\n"),
        ("sleep 60 & kill $!; wait $!; echo $?", r"143\n"),
    ] {
        assert_eq!(
            outcome(&scratch, command, ""),
            format!("{{Output \"{printed}\"}}"),
            "{command}"
        );
    }
}

#[test]
fn sanitizer_builds_run_and_their_reports_name_the_place() {
    let source = "#include <stdlib.h>\n#include <string.h>\n#include <pthread.h>\n\
        int shared; void *race(void *_) { shared++; return 0; }\n\
        int main(int count, char **words) { char *p = malloc(4); pthread_t t; switch (*words[1]) {\n\
        case 'a': memcpy(p, words[0], 4 + count); break;\n\
        case 'b': free(p); return *p;\n\
        case 'c': shared = 2147483647; shared += count; break;\n\
        case 'd': pthread_create(&t, 0, race, 0); race(0); pthread_join(t, 0);\n\
        } free(p); return 0; }\n";
    let scratch = Scratch::new();
    scratch.write("bug.c", source);
    for (sanitizer, arguments, crash) in [
        ("address", "a", "AddressSanitizer: heap-buffer-overflow (at bug.c:6)"),
        ("address", "b 2>&1 | cat", "AddressSanitizer: heap-use-after-free (at bug.c:7)"),
        ("undefined", "c", "UndefinedBehaviorSanitizer: signed integer overflow (at bug.c:8)"),
        ("thread", "d", "ThreadSanitizer: data race (at bug.c:4)"),
    ] {
        // Not every kernel can run every sanitizer.
        let build = format!("gcc -g -w -pthread -fsanitize={sanitizer} bug.c && ./a.out fine");
        if has_tool("gcc") && scratch.shell(&build).status == 0 {
            assert_eq!(outcome(&scratch, "./a.out fine", ""), r#"{Output ""}"#);
            let outcome = outcome(&scratch, &format!("./a.out {arguments}"), "");
            assert_eq!(outcome, format!("{{Crash \"{crash}\"}}"));
        }
    }
    let interpreter = "echo 'input.lox:1:2: runtime error: no such name' >&2; exit 1";
    assert_eq!(outcome(&scratch, interpreter, ""), "{Failed}");
}

#[test]
fn the_crash_regex_matches_anywhere_in_standard_error() {
    for before in [0, 20_000, 98_300, 131_070, 500_000] {
        let command = format!("(yes | head -n {before}; echo bad thing; yes | head -n 300000) >&2");
        let scratch = Scratch::new();
        assert_eq!(outcome(&scratch, &command, "--crash '^bad.*g$'"), r#"{Crash "bad thing"}"#);
        assert_eq!(outcome(&scratch, &command, "--crash '^(ad|thing)|bad$'"), r#"{Output ""}"#);
    }
}

#[test]
fn every_byte_of_the_output_counts() {
    assert_statuses(&[
        (&[r"printf '\377'", r"printf '\\xff'"], "", 1),
        (&[r"printf '\377\376'", r"printf '\377\\xfe'"], "", 1),
        (&[r"printf '\377'", r"printf '\377'"], "", 0),
        (&["seq 9999; echo a", "seq 9999; echo b"], "--max-output 1K", 1),
        (&["seq 9999; echo a", "seq 9999; echo b"], "--max-output 1K --compare true", 1),
        (&["seq 9999; echo a; exit 1", "seq 9999; echo b; exit 1"], "--max-output 1K", 1),
        (&["seq 9999", "seq 9999"], "--max-output 1K", 0),
    ]);
}

#[test]
fn refusals_agree_if_one_printed_the_beginning_of_the_other() {
    assert_statuses(&[
        (&["echo 1; exit 1", "echo 2; exit 1"], "", 1),
        (&["echo 1; exit 1", "echo 2; exit 1"], "--lenient", 0),
        (&["echo 1; exit 1", "seq 2; exit 2", "exit 3"], "", 0),
        (&["echo 1; exit 1", "seq 2; exit 1"], "--strict", 1),
        (&["exit 1", "echo 1; exit 1", "echo 2; exit 1"], "", 1),
        (&[r"printf '\303'; exit 1", r"printf '\303\251'; exit 1"], "", 0),
        (&["echo 1", "seq 2"], "", 1),
    ]);
}

#[test]
fn numbers_are_equal_within_the_tolerance() {
    let huge = |first: u8| format!("{first}{}", "0".repeat(400));
    for (a, b, status) in [
        ("x = 0.30000000000000004, 1e3", "x = 0.3, 1000.0", 0),
        ("0.9999999999999 -0.0 -nan inf", "1 0 NaN Infinity", 0),
        ("1.00001", "1", 1),
        ("1e-300", "0", 1),
        ("-1", "1", 1),
        ("nan", "1", 1),
        ("inf", "-inf", 1),
        ("inf", "1e999", 1),
        (&huge(1), &huge(2), 1),
        ("x10000000000000", "x10000000000001", 1),
        ("1 2", "1", 1),
    ] {
        let [a, b] = [a, b].map(|text| format!("echo '{text}'"));
        assert_statuses(&[(&[&a, &b], "--tolerance 1e-9", status)]);
    }
    assert_statuses(&[
        (&["echo 9007199254740993", "echo 9007199254740992"], "--tolerance 0", 1),
        (&["echo 100", "echo 94", "echo 106"], "--tolerance 0.1", 1),
        (&["true", "true"], "--tolerance nan", 2),
    ]);
}

#[test]
fn lines_may_come_in_any_order_or_be_judged_by_a_command() {
    assert_statuses(&[
        (&["seq 3", "seq 3 | sort -r"], "--unordered", 0),
        (&["seq 3", "seq 3; echo 3"], "--unordered", 1),
        (&["echo 1 b; echo 1.001 a", "echo 1 a; echo 1.001 b"], "--unordered --tolerance 0.01", 0),
        (&["echo a", "echo A"], "--compare 'diff -i'", 0),
        (&["echo a", "echo b"], "--compare 'diff -i'", 1),
        (&["echo a", "echo a; exit 1"], "--compare true", 1),
        (&["echo a", "echo a"], "--compare no-such-judge", 2),
        (&["echo a", "echo b"], "--compare 'sh -c \"test -s \\$0 && kill -SEGV \\$$\"'", 2),
    ]);
    let scratch = Scratch::new();
    scratch.write("job/job.toml", "tolerance = 1e-3\nunordered = true\nenv = ['N=1.0001']");
    scratch.write("in/1", "");
    let runs = "--run 'a=echo 1; echo b' --run 'b=echo b; echo $N'";
    scratch.run(&format!("check job/job.toml --file in --no-corpus {runs}")).exits(0);

    let flags = "--unordered --tolerance 0.5 --compare cmp --lenient";
    let output = check(&Scratch::new(), &["echo a", "echo b"], flags);
    output.says(&["--lenient --unordered '--tolerance=5e-1' '--compare=cmp'"]);
}

#[test]
fn the_library_has_tolerance_and_any_order() {
    let verdict = |adjusted: fn(Check) -> Check| {
        let language = Language::define("tenths")
            .function("divide", |n: &u8| (f64::from(*n) / 10.0, "a\nb\n".to_owned()))
            .function("multiply", |n: &u8| (f64::from(*n) * 0.1, "b\na\n".to_owned()));
        adjusted(Check::new(language).cases(100).no_corpus()).run().map(|checked| checked.verdict())
    };
    assert_eq!(verdict(|check| check.tolerance(1e-9).unordered()).unwrap(), Verdict::Holds);
    assert_eq!(verdict(|check| check.tolerance(1e-9)).unwrap(), Verdict::Fails);
    assert_eq!(verdict(Check::unordered).unwrap(), Verdict::Fails);
    assert!(verdict(|check| check.tolerance(-1.0)).is_err());
}

#[test]
fn long_outputs_that_differ_late_are_shown_where_they_part() {
    let output = check(&Scratch::new(), &["seq 3000", "seq 2000; seq 5000 6000"], "");
    output.exits(1).says(&["a  {Output", "b  {Output", "- 2001\n", "+ 5000\n"]);
    let output = check(&Scratch::new(), &["seq -s, 3000; echo", "seq -s, 3001; echo"], "");
    output.exits(1).says(&["2999,3000\n", "2999,3000,3001\n"]);
}

#[test]
fn a_loop_in_both_does_not_hide_a_slow_difference() {
    let scratch = Scratch::new();
    let body = "case $line in *loop*) exec sleep 600;; *slow*) sleep 0.5; n=$1;; *) n=0;; esac";
    let program = format!("while read -r line; do {body}; echo \"{{\\\"outcome\\\": $n}}\"; done");
    scratch
        .write("answer", program)
        .write("G.g4", "grammar G; s : ('a' | 'loop' | 'slow') '\\n' EOF ;");
    scratch.write("in/1", "a\n").write("in/2", "loop\n").write("in/3", "slow\n");
    for flag in ["--run", "--with"] {
        let check = format!(
            "check G.g4 --file in --no-corpus --jobs 1 --timeout 2s --shrink-time 0s --json \
             {flag} 'a=sh answer 1' {flag} 'b=sh answer 2'"
        );
        assert!(witnesses(&scratch.run(&check).exits(1).json())[0].contains("slow"));
    }
}

#[test]
fn a_known_hang_does_not_hide_another() {
    let scratch = Scratch::new();
    let body = "case $line in *$1* | *$2*) exec sleep 600;; esac; echo '{\"outcome\": 0}'";
    scratch.write("answer", format!("while read -r line || [ \"$line\" ]; do {body}; line=; done"));
    scratch
        .write("G.g4", "grammar G; s : w EOF ; w : 'a' | 'old' | 'new' ;")
        .write("known", "old\n");
    scratch.write("in/1", "a").write("in/2", "old").write("in/3", "new");
    for flag in ["--run", "--with"] {
        let check = format!(
            "check G.g4 --file in --no-corpus --known known --jobs 1 --timeout 300ms --json \
             {flag} 'a=sh answer none none' {flag} 'b=sh answer old new'"
        );
        assert_eq!(witnesses(&scratch.run(&check).exits(1).json()), ["new"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn memory_does_not_grow_with_long_outputs() {
    let scratch = Scratch::new();
    scratch.write("N.g4", "grammar N; s : N+ EOF ; N : [0-9] ;");
    // Each command notes the most memory that its parent has had so far.
    let long = format!(
        "grep VmHWM /proc/$PPID/status > {}; yes | head -c 1000000",
        scratch.path("peak").display()
    );
    let runs = format!("--run 'a={long}' --run 'b={long}; echo'");
    let flags = "--cases 250 --jobs 1 --shrink-time 0s --no-sandbox";
    scratch.run(&format!("check N.g4 {flags} {runs}")).exits(1);
    let kilobytes: u64 = scratch.read("peak").split_whitespace().nth(1).unwrap().parse().unwrap();
    assert!(kilobytes < 200_000, "{kilobytes}");
}
