//! All the outcomes of two threads of 16 steps each, against Redex on the same model.
//! Run it with `cargo bench --bench relations`. It needs Racket with Redex.

mod support;

use std::process::{Command, Stdio};

use support::{best_of_each, coincide, project, seconds};

const STEPS: usize = 16;

fn main() {
    let commands = ["{Load}", "{Add 1}", "{Store}"].into_iter().cycle().take(STEPS);
    let opened: String = commands.map(|command| format!("{{Then {command} ")).collect();
    let code = opened + "{Done}" + &"}".repeat(STEPS);
    let ours =
        || coincide(&format!("run examples/relations/threads.idl '[{code} {code}]'"), &project(""));

    // Redex times itself, so loading it is not counted. Our start-up is.
    let redex = || {
        let model = project("harness/benches/baselines/threads.rkt");
        let output = Command::new("racket").arg(model).arg(STEPS.to_string()).output().unwrap();
        let output = String::from_utf8(output.stdout).unwrap();
        let (counters, seconds) = output.split_once('\n').unwrap();
        let values =
            counters.trim_matches(['(', ')']).split(' ').map(|each| format!("{{Value {each}}}"));
        let set = format!("{{AnyOf [{}]}}", values.collect::<Vec<_>>().join(" "));
        let printed = ours().stdout(Stdio::piped()).output().unwrap().stdout;
        assert!(String::from_utf8(printed).unwrap().contains(&set), "Redex gives {set}");
        seconds.trim().parse().unwrap()
    };
    let [ours, redex] = best_of_each(3, [&|| seconds(&mut ours()), &redex]);
    println!("coincide {ours:.3} s, Redex {redex:.2} s, ratio {:.0}", redex / ours);
}
