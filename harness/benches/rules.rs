//! How fast rules make programs, how that scales, and what `check` adds to the cost of running them.
//! Run it with `cargo bench --bench rules`. Its last part needs `lua5.4`.

mod support;

use std::fmt::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use support::{best_of_each, coincide, seconds, spread};

/// Rules with this many types, each with ten rules.
fn rules_with(types: usize) -> String {
    let mut text = "names a b c\nprogram ::= <stmt*>\n".to_owned();
    for at in 0..types {
        let next = (at + 1) % types;
        _ = writeln!(
            text,
            "types t{at}\nshow ::= print <t{at}>\nstmt ::= let <new t{at}> = <t{at}>"
        );
        _ = writeln!(text, "t{at} one of k{at} l{at} m{at} n{at}\nt{at} ::= f{at}(<t{next}>)");
        for operator in ["+", "-", "*"] {
            _ = writeln!(text, "t{at} ::= (<t{at}> {operator}{at} <t{next}>)");
        }
    }
    text
}

/// The most memory that a command holds, in KiB, as GNU `time` reports it.
fn memory(arguments: &str, folder: &Path) -> Option<f64> {
    let mut time = Command::new("/usr/bin/time");
    time.args(["-f", "%M", env!("CARGO_BIN_EXE_coincide")]).args(arguments.split(' '));
    let output = time.current_dir(folder).stdout(Stdio::null()).output().ok()?;
    String::from_utf8(output.stderr).ok()?.trim().parse().ok()
}

fn scaling(what: &str, commands: [&str; 2], folder: &Path) {
    let time = |at: usize| move || seconds(&mut coincide(commands[at], folder));
    let [small, large] = best_of_each(3, [&time(0), &time(1)]);
    let memory = memory(commands[1], folder).zip(memory(commands[0], folder));
    let memory =
        memory.map_or("not measured".into(), |(large, small)| format!("{:.1}", large / small));
    println!("ten times the {what}: time {:.1}, memory {memory}", large / small);
}

fn against_a_bare_loop(folder: &Path) {
    const CASES: usize = 4000;
    seconds(&mut coincide(
        &format!("generate lua --seed 1 --cases {CASES} --out programs"),
        folder,
    ));
    let check =
        format!("check lua --seed 1 --cases {CASES} --jobs 1 --no-corpus --run 'a=lua5.4 @@'");
    let bare = || {
        let started = Instant::now();
        for file in folder.join("programs").read_dir().unwrap() {
            Command::new("lua5.4").arg(file.unwrap().path()).output().unwrap();
        }
        started.elapsed().as_secs_f64()
    };
    let ratios = (0..5).map(|_| bare() / seconds(coincide(&check, folder).stderr(Stdio::null())));
    println!("check's speed, as a share of a bare loop's: {}", spread(ratios.collect()));
}

fn main() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    let time = seconds(&mut coincide("generate lua --seed 1 --cases 10000", folder));
    println!("Lua programs a second: {:.0}", 10_000.0 / time);

    for types in [50, 500] {
        std::fs::write(folder.join(format!("{types}.rules")), rules_with(types)).unwrap();
    }
    let few_and_many =
        ["generate 50.rules --seed 1 --cases 1000", "generate 500.rules --seed 1 --cases 1000"];
    scaling("rules", few_and_many, folder);
    let sizes = [
        "generate lua --seed 1 --cases 200 --size 1000",
        "generate lua --seed 1 --cases 200 --size 10000",
    ];
    scaling("size", sizes, folder);
    against_a_bare_loop(folder);
}
