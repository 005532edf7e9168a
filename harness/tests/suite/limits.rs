//! Inputs at the limits and past them, through every command, within 8 GiB of address space.

use crate::support::{Output, Scratch};

const ECHO: &str = "(def-data T Integer {Add T T})\n(def sum (t) (match t ({Add a b} (+ (sum a) (sum b))) (n n)))\n(def main ([T t]) (sum t))";

fn capped(scratch: &Scratch, command: &str) -> Output {
    scratch.shell(&format!("ulimit -v {}; coincide {command}", 8 << 20))
}

fn deep(depth: usize) -> String {
    format!("{}1{}", "{Add 1 ".repeat(depth), "}".repeat(depth))
}

fn wide(leaves: usize) -> String {
    if leaves == 1 {
        "1".to_owned()
    } else {
        format!("{{Add {} {}}}", wide(leaves / 2), wide(leaves - leaves / 2))
    }
}

#[test]
fn inputs_at_the_limits_go_through_every_command() {
    for (input, sum) in [(deep(10_000), "10001"), (wide(500_000), "500000")] {
        let scratch = Scratch::new();
        scratch
            .write("input", &input)
            .write("a.idl", ECHO)
            .write("corpus/arithmetic/kept.term", &input);
        for target in ["arithmetic", "a.idl"] {
            capped(&scratch, &format!("run {target} --file input --json"))
                .exits(0)
                .says(&[&format!("{{Value {sum}}}")]);
            capped(&scratch, &format!("trace {target} --file input --fuel 3 | wc -l"))
                .exits(0)
                .says(&["3\n"]);
        }
        capped(&scratch, "check a.idl --file input --fuel 10000000").exits(0);
        capped(&scratch, "check arithmetic --cases 0 --seed 1 --shard 1/1 --out shard")
            .exits(0)
            .says(&["1 replayed"]);
        capped(&scratch, "merge shard --out merged").exits(0);
    }
    capped(&Scratch::new(), "generate arithmetic --size 1000000 --cases 4 --seed 1 | coincide run arithmetic --file - --only eval --csv | wc -l").says(&["5\n"]);
}

#[test]
fn inputs_past_the_limits_are_refused_by_name() {
    for (input, limit) in [
        (deep(10_001), "limit of 10,000"),
        (wide(500_001), "limit of 1,000,000"),
        ("{Add ".repeat(3_000_000), "limit of 10,000"),
    ] {
        let scratch = Scratch::new();
        scratch.write("input", &input).write("a.idl", ECHO);
        for command in ["run arithmetic", "trace arithmetic", "check arithmetic", "run a.idl"] {
            capped(&scratch, &format!("{command} --file input")).exits(2).says(&[limit]);
        }
    }
    capped(&Scratch::new(), "run arithmetic --file /dev/zero").exits(2).says(&["limit of 256 MiB"]);
    capped(&Scratch::new(), "generate arithmetic --size 1000001")
        .exits(2)
        .says(&["1,000,000 nodes"]);
}

#[test]
fn each_command_has_an_example_that_runs() {
    let scratch = Scratch::new();
    scratch.shell(&format!("ln -s '{}' .", crate::support::project("examples").display())).exits(0);
    scratch.shell("for k in 1 2; do coincide check dyck --seed 1 --cases 10 --shard $k/2 --out shard-$k; done").exits(0);
    for command in
        ["list", "run", "trace", "generate", "mutants", "derive", "refun", "merge", "completions"]
    {
        let help = scratch.run(&format!("{command} --help")).exits(0).out;
        let example = help.split_once("Example:\n").unwrap().1.trim();
        assert!(example.starts_with(&format!("coincide {command} ")));
        scratch.shell(example).exits(0);
    }
}

#[test]
fn the_help_of_check_has_its_flags_in_groups_and_an_example_for_each_way_in() {
    let scratch = Scratch::new();
    let help = scratch.run("check --help").exits(0).out;
    let ungrouped = help.split_once("Options:\n").unwrap().1.split_once("\n\n").unwrap().0;
    assert_eq!(ungrouped.trim().lines().count(), 1, "{ungrouped}");
    if !crate::support::has_tool("lua5.4") {
        return;
    }

    let examples = crate::support::project("examples");
    let files = format!(
        "ln -s \"$(command -v lua5.4)\" mylua; ln -s /bin/cat v1; ln -s /bin/cat v2; cd '{}'
         cp rules/functions.rules \"$OLDPWD/mine.rules\"; cp awk/Awk.g4 \"$OLDPWD/Mine.g4\"
         cp idl/by-value.idl \"$OLDPWD/evaluator.idl\"; cp idl/cek.idl \"$OLDPWD/machine.idl\"",
        examples.display()
    );
    scratch.shell(&files).exits(0);
    let shown: Vec<_> = help.lines().filter(|line| line.starts_with("  coincide check")).collect();
    assert_eq!(shown.len(), 5);
    for example in shown {
        scratch.shell(&format!("{example} --cases 20")).exits(0);
    }
}

#[test]
fn completions_complete() {
    let script = "source <(coincide completions bash); COMP_WORDS=(coincide check --sha) COMP_CWORD=2; _coincide coincide --sha check; echo $COMPREPLY";
    assert_eq!(Scratch::new().shell(script).exits(0).out, "--shard\n");
    for shell in ["zsh", "fish", "powershell"] {
        Scratch::new().run(&format!("completions {shell}")).exits(0).says(&["refun"]);
    }
}
