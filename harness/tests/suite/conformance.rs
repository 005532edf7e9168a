//! What every artifact in the catalogue must do.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::rc::Rc;

use coincide::{Meter, languages};

use crate::support::{Scratch, generated};

const FUEL: u64 = 2000;

#[test]
fn every_artifact_is_deterministic_respects_fuel_and_traces_each_step() {
    for language in languages::catalogue().into_iter().map(Result::unwrap) {
        let inputs = generated(&format!("{} --cases 120 --seed 1 --size 30", language.name()));
        for artifact in &language.artifacts {
            let mut finished = 0;
            for input in &inputs {
                let who = format!("{} of {} on {input}", artifact.name, language.name());
                let run = |meter: Meter| language.run(artifact, input, &meter);
                let first = run(Meter::new(FUEL));
                assert_eq!(facts(&run(Meter::new(FUEL))), facts(&first), "{who}");
                assert!(first.spent <= FUEL, "{who}");
                if !first.is_finished() {
                    assert!(first.ran_out(), "{who}");
                    continue;
                }
                finished += 1;
                assert_eq!(facts(&run(Meter::new(first.spent))), facts(&first), "{who}");
                assert!(first.spent == 0 || run(Meter::new(first.spent - 1)).ran_out(), "{who}");

                let states = Rc::new(Cell::new(0));
                let counter = states.clone();
                let traced = run(Meter::tracing(FUEL, move |_, _| {
                    counter.set(counter.get() + 1);
                    ControlFlow::Continue(())
                }));
                assert_eq!(
                    (facts(&traced), Some(states.get())),
                    (facts(&first), first.steps),
                    "{who}"
                );
            }
            assert!(finished > 60, "{} of {}", artifact.name, language.name());
        }
    }
}

/// Inputs at the limits: 10,000 deep where the grammar nests, and otherwise very long.
fn extreme_inputs(language: &str) -> Vec<String> {
    let nested = |depth, open: &str, core: &str, close: &str| {
        format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
    };
    let deep = |open, core, close| nested(9_999, open, core, close);
    let sums = vec![deep("{Add ", "{Add 1 1}", " 1}"), deep("{Add 1 ", "{Add 1 1}", "}")];
    let handlers = vec![deep("{Catch ", "{Throw}", " 1}"), deep("{Catch Throw ", "1", "}")];
    match language {
        "arithmetic" => sums,
        "exceptions" => [sums, handlers].concat(),
        "interrupts" => [sums, handlers, vec![deep("{Block ", "1", "}")]].concat(),
        "scoped-interrupts" => {
            let terms = [sums, handlers, vec![deep("{Unblock ", "1", "}")]].concat();
            terms.iter().map(|term| format!("{{Case {term} U}}")).collect()
        }
        "environments" => {
            vec![format!(r#"{{Case [{}] "y"}}"#, r#"{Extend "x" 1}"#.repeat(333_000))]
        }
        "dyck" => vec![format!("[{}]", nested(500_000, "L ", "", "R "))],
        "shunting-yard" => vec![
            format!("[{}]", nested(499_999, "LParen ", "1 ", "RParen ")),
            format!("[{}1]", "1 Add ".repeat(499_999)),
        ],
        "lambda" => {
            let redexes = nested(4_999, r#"{App {Abs "x" "#, r#""x""#, "} 1}");
            let arguments = nested(9_998, r#"{App {Abs "x" "x"} "#, "1", "}");
            [sums, vec![redexes, arguments, deep(r#"{Abs "x" "#, "1", "}")]].concat()
        }
        "imp" => vec![
            deep("{Seq ", "Skip", " Skip}"),
            deep("{Seq Skip ", "Skip", "}"),
            deep("{While #f ", "Skip", "}"),
            format!("{{If {} Skip Skip}}", deep("{Not ", "#t", "}")),
            format!(r#"{{Assign "x" {}}}"#, deep("{Sub ", "1", " 1}")),
        ],
        other => panic!("add extreme inputs for {other}"),
    }
}

#[test]
fn every_artifact_survives_inputs_at_the_limits() {
    for language in languages::catalogue().into_iter().map(Result::unwrap) {
        let scratch = Scratch::new();
        let name = language.name();
        scratch.write("inputs", extreme_inputs(name).join("\n"));
        // Quadratic artifacts run out of this fuel, well after they have been to the bottom.
        let output = scratch.run(&format!("run {name} --file inputs --fuel 3000000 --json"));
        for line in output.exits(0).json_lines() {
            let runs = line["artifacts"].as_object().unwrap().values();
            let mut outcomes: Vec<_> = runs.map(|run| run["outcome"].as_str().unwrap()).collect();
            outcomes.retain(|outcome| *outcome != "{OutOfFuel}");
            assert!(!outcomes.iter().any(|outcome| outcome.starts_with("{Crash")), "{name}");
            assert!(!outcomes.is_empty() || name == "scoped-interrupts", "{name}");
        }
    }
}

fn facts(run: &coincide_semantics::artifact::Run) -> impl PartialEq + std::fmt::Debug + use<> {
    (run.ending, run.outcome.clone(), run.steps, run.spent, run.tally)
}
