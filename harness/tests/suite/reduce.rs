//! `reduce`, with and without a grammar.

use crate::support::Scratch;

fn program() -> String {
    let function = |number| {
        format!(
            "int long_name_{number}(int count) {{\n  if (count > {number}) {{\n    return count {} 0;\n  }}\n  return 1;\n}}\n",
            if number == 31 { '/' } else { '+' }
        )
    };
    (0..60).map(function).collect()
}

#[test]
fn a_test_command_keeps_what_it_needs_and_no_text_is_run_twice() {
    let scratch = Scratch::new();
    scratch.write("big.c", program()).write(
        "test.sh",
        format!(
            "cksum < \"$1\" >> '{}'; grep -Eq 'return [a-z]+ ?/ ?0' \"$1\"",
            scratch.path("log").display()
        ),
    );
    scratch
        .run("reduce big.c --no-sandbox --test 'sh test.sh @@'")
        .exits(0)
        .says(&["big.reduced.c"]);
    assert_eq!(scratch.read("big.reduced.c").trim(), "return a / 0");
    assert_eq!(scratch.read("big.c"), program());
    let log = scratch.read("log");
    let distinct: std::collections::HashSet<_> = log.lines().collect();
    assert!(
        distinct.len() == log.lines().count() && distinct.len() < 200,
        "{}",
        log.lines().count()
    );
}

#[test]
fn a_command_may_know_the_file_by_its_name_and_a_blank_result_gets_a_warning() {
    let scratch = Scratch::new();
    scratch.write("in.c", "one two three").write("sub/in.c", "one two three");
    for test in ["grep two in.c", "grep two <./in.c", "cat in.c | grep two"] {
        let output = scratch.run(&format!("reduce in.c --test '{test}'")).exits(0);
        assert_eq!(scratch.read("in.reduced.c").trim(), "two", "{test}");
        assert!(!output.err.contains("blank"), "{}", output.err);
    }
    scratch.run("reduce in.c --run 'a=cat in.c' --run 'b=sed s/two/2/ in.c'").exits(0);
    assert_eq!(scratch.read("in.reduced.c").trim(), "two");
    for flags in ["--test 'grep two sub/in.c'", "--run a=cat --run b=false"] {
        scratch.run(&format!("reduce sub/in.c {flags}")).exits(0).says(&["even a blank file"]);
    }
}

#[test]
fn commands_go_on_differing_with_a_grammar() {
    let scratch = Scratch::new();
    scratch.write(
        "L.g4",
        "grammar L; s : e EOF ; e : '[' e* ']' | N ; N : [0-9]+ ; S : [ \\n] -> skip ;",
    );
    scratch.write("in.l", "[1 [2 3 [4 77 5]] [6]]\n");
    scratch
        .run("reduce in.l --grammar L.g4 --run a=cat --run 'b=sed s/77/7/' -o out/small.l")
        .exits(0);
    assert_eq!(scratch.read("out/small.l").trim(), "77");
}

#[test]
fn bytes_that_are_no_text_are_kept_as_they_are() {
    let scratch = Scratch::new();
    scratch.write("in.bin", b"one\r\ntwo \xff\xfe three\r\n");
    scratch.run("reduce in.bin --test 'od -An -tx1 @@ | grep -q ff'").exits(0);
    assert_eq!(std::fs::read(scratch.path("in.reduced.bin")).unwrap(), b"\xff\n");
}

#[test]
fn a_file_that_does_not_fail_is_refused() {
    let scratch = Scratch::new();
    scratch.write("in.c", "fine");
    scratch.run("reduce in.c --test 'echo why >&2; false'").exits(2).says(&["doesn't fail", "why"]);
    scratch.run("reduce in.c --test true -o in.c").exits(2).says(&["never changed"]);
    assert!(!scratch.path("in.reduced.c").exists());
}

/// Adders that differ past 255, and also on a file with no number.
fn adders() -> (Scratch, &'static str) {
    let scratch = Scratch::new();
    let adder = |sum, empty| {
        format!("$1 == \"add\" {{ n++; sum += $2 }} END {{ print n ? {sum} : \"{empty}\" }}")
    };
    scratch.write("a.awk", adder("sum", "none")).write("b.awk", adder("sum % 256", "empty"));
    scratch.write("in.txt", "add 3\nadd 200\nadd 14\nadd 90\n");
    (scratch, "--run 'a=awk -f ./a.awk @@' --run 'b=awk -f ./b.awk @@'")
}

#[test]
fn the_difference_stays_unless_any_will_do() {
    let (scratch, commands) = adders();
    scratch.run(&format!("reduce in.txt {commands}")).exits(0);
    assert_eq!(scratch.read("in.reduced.txt"), "add 200\nadd 90\n");
    scratch.run(&format!("check --file in.txt {commands}")).exits(1).says(&["290", "34"]);
    scratch.run(&format!("reduce in.txt {commands} --any-difference")).exits(0);
    assert_eq!(scratch.read("in.reduced.txt").trim(), "");
}

#[test]
fn an_error_does_not_become_another() {
    let scratch = Scratch::new();
    scratch.write("in.txt", "begin\nx\nbug\nend\n").write(
        "b.sh",
        "grep -q begin $1 || { echo 'SyntaxError: no start' >&2; exit 1; }
         ! grep -q bug $1 || { echo \"TypeError: $(wc -l < $1) lines\" >&2; exit 1; }",
    );
    scratch.run("reduce in.txt --run a=true --run 'b=sh ./b.sh @@'").exits(0);
    assert_eq!(scratch.read("in.reduced.txt"), "begin\nbug\n");
}

#[test]
fn the_result_does_not_differ_by_chance() {
    let scratch = Scratch::new();
    // With `loud` alone, `b` prints a new number each time. With `lucky` alone, every second time.
    scratch.write("count", "").write(
        "b.sh",
        format!(
            "if grep -q bug $1; then echo 1; exit; fi
             echo >> '{0}'; count=$(wc -l < '{0}')
             if grep -q loud $1; then echo $((count + 2))
             elif grep -q lucky $1; then echo >> '{0}'2; echo $((($(wc -l < '{0}'2) + 1) / 2 + 2))
             else echo 0; fi",
            scratch.path("count").display()
        ),
    );
    let commands = "--jobs 1 --no-sandbox --run 'a=echo 0' --run 'b=sh ./b.sh @@'";
    for chance in ["loud", "lucky"] {
        scratch.write("in.txt", format!("{chance}\nbug\n"));
        let output = scratch.run(&format!("reduce in.txt {commands}")).exits(0);
        assert_eq!(scratch.read("in.reduced.txt").trim(), "bug", "{chance}");
        assert!(!output.err.contains("by chance"), "{}", output.err);
    }
    scratch.write("in.txt", "loud\nother\n");
    scratch.run(&format!("reduce in.txt {commands}")).exits(0).says(&["only by chance"]);
}

#[test]
fn a_test_and_the_commands_must_both_hold() {
    let scratch = Scratch::new();
    scratch.write("in.txt", "header\none\nbug\ntwo\n");
    let commands = "--run a=cat --run 'b=sed s/bug/BUG/'";
    scratch.run(&format!("reduce in.txt --test 'grep -q header @@' {commands}")).exits(0);
    assert_eq!(scratch.read("in.reduced.txt"), "header\nbug\n");
    scratch.run(&format!("reduce in.txt --test false {commands}")).exits(2).says(&["--test must"]);
}

#[test]
fn the_result_stays_valid_and_new() {
    let scratch = Scratch::new();
    scratch.write("in.txt", "header\nold\nbug\ntwo\n");
    let commands = "--run a=cat --run 'b=sed -e s/bug/7/ -e s/old/7/'";
    for goal in ["--test 'grep -q bug @@'", "--run a=cat --run 'b=sed s/bug/7/'"] {
        scratch.run(&format!("reduce in.txt {goal} --valid 'grep -q header in.txt'")).exits(0);
        assert_eq!(scratch.read("in.reduced.txt"), "header\nbug\n", "{goal}");
        scratch
            .run(&format!("reduce in.txt {goal} --valid false"))
            .exits(2)
            .says(&["--valid must"]);
    }
    scratch.run(&format!("reduce in.txt {commands} --baseline 'b=sed s/old/7/'")).exits(0);
    assert!(scratch.read("in.reduced.txt").contains("bug"));
}

#[test]
fn a_slow_test_is_waited_for() {
    let scratch = Scratch::new();
    scratch.write("in.txt", "slow\nbug\n");
    scratch
        .run("reduce in.txt --test 'grep -q bug @@ && { ! grep -q slow @@ || sleep 5.5; }'")
        .exits(0);
    assert_eq!(scratch.read("in.reduced.txt").trim(), "bug");
}

#[test]
fn a_candidate_has_the_name_of_the_file() {
    for name in ["a b.txt", "a+b.c++", ".hidden", "it\\x27s", "caf\\xe9"] {
        let script = format!(
            "name=$'{name}'; printf 'one\\nbug\\n' > \"$name\"
             printf 'grep -q bug \"%s\" && grep -q bug \"$1\"' \"$name\" > test.sh
             coincide reduce \"$name\" --test 'sh ./test.sh @@' -o small >&2 &&
             coincide reduce \"$name\" --test 'cat \"@@\" \"$(ls @@)\" && grep -q bug @@' >&2 && cat small"
        );
        assert_eq!(Scratch::new().shell(&script).exits(0).out, "bug\n", "{name}");
    }
}

#[test]
fn long_lists_and_deep_nests_are_halved() {
    let numbers =
        |between| (10_000..15_000).map(|n| n.to_string()).collect::<Vec<_>>().join(between);
    let nest = |open: &str, close: &str, depth| {
        format!("{}11234 13777{}", open.repeat(depth), close.repeat(depth))
    };
    for text in [
        format!("f([{}])", numbers(", ")),
        format!("(list {})", numbers(" ")),
        numbers(" + "),
        nest("(", ")", 100_000),
        nest("{\"a\": [1, ", ", 2]}", 3000),
        nest("(", "", 20_000),
    ] {
        let scratch = Scratch::new();
        let output = scratch
            .write("in.txt", &text)
            .run("reduce in.txt --jobs 1 --test 'grep -q 11234 @@ && grep -q 13777 @@'")
            .exits(0);
        let runs: usize = output.out.split(' ').nth(6).unwrap().parse().unwrap();
        let result = scratch.read("in.reduced.txt");
        assert!(runs < 400 && result.len() < 15, "{}: {}", &text[..20], output.out);
    }
}

#[test]
fn a_folder_loses_the_files_that_are_not_needed() {
    let scratch = Scratch::new();
    scratch
        .write("app/main", "#!/bin/sh\necho one\n. ./lib/bug.sh\n")
        .write("app/lib/bug.sh", "echo two\necho bug\n")
        .write("app/other/README", "notes")
        .shell("chmod +x app/main")
        .exits(0);
    let reduce = "reduce app/ --test 'cd @@ && ! grep -q echo.bug main && ./main | grep -qx bug'";
    for _ in 0..2 {
        scratch.run(reduce).exits(0).says(&["app.reduced"]);
        let listing = scratch.shell("cd app.reduced && ./main && find . | sort").exits(0);
        assert_eq!(listing.out, "bug\n.\n./lib\n./lib/bug.sh\n./main\n");
    }
    assert_eq!(scratch.read("app/other/README"), "notes");

    scratch.run("reduce app --test 'grep -q two app/lib/bug.sh' -o named").exits(0);
    assert_eq!(scratch.files_in("named/lib"), ["two\n"]);

    scratch.write("app.reduced/mine", "mine").run(reduce).exits(2).says(&["app.reduced/mine"]);
    scratch.run(&format!("{reduce} --force")).exits(0);
    assert_eq!(scratch.read("app.reduced/mine"), "mine");
    for output in ["app/small", "."] {
        scratch.run(&format!("{reduce} --force -o {output}")).exits(2).says(&["never changed"]);
    }
}

#[test]
fn a_signal_during_the_first_run_is_an_interruption() {
    for flag in ["--test '", "--run 'a="] {
        let scratch = Scratch::new();
        let script = format!(
            "coincide reduce in.txt --no-sandbox {flag}touch {}; sleep 60' &
             until [ -e started ]; do sleep 0.05; done; kill $!; wait $!",
            scratch.path("started").display()
        );
        scratch.write("in.txt", "bug").shell(&script).exits(130).says(&["interrupted during"]);
        assert!(!scratch.path("in.reduced.txt").exists());
    }
}
