//! From small-step semantics to machines. `SNAPSHOTS=overwrite cargo test` renews the snapshots.

use coincide::Choices;
use coincide::dev::self_checks;

use crate::support::{Scratch, assert_gives_the_vectors, project, small_step_examples};

fn with(path: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.idl", std::fs::read(project(path)).unwrap());
    scratch
}

fn example(name: &str) -> Scratch {
    with(&format!("examples/small-step/{name}.idl"))
}

#[test]
fn each_example_gives_its_machine() {
    for (name, _) in small_step_examples() {
        let snapshot = project(&format!("harness/tests/snapshots/refocused/{name}.idl"));
        let output = example(&name).run("refocus a.idl").exits(0);
        assert_eq!(output.err, "", "{name}");
        snapbox::assert_data_eq!(output.out, snapbox::Data::read_from(&snapshot, None).raw());
    }
}

/// The examples are stuck where the vectors say so, and give the other outcomes as values.
fn outcome(expected: &str) -> String {
    if expected == "{Stuck}" { expected.to_owned() } else { format!("{{Value {expected}}}") }
}

#[test]
fn figure_1_goes_round_the_diagram() {
    let scratch = example("interrupts");
    scratch.run("refocus a.idl -i -o out").exits(0);
    for stage in ["higher-order", "direct"] {
        scratch.run(&format!("refun out/a.idl --type Context --stage {stage} -o {stage}")).exits(0);
    }
    let stages = [
        "a",
        "out/a-reduction",
        "out/a-small-step",
        "out/a-big-step",
        "out/a",
        "higher-order/a",
        "direct/a",
    ];
    for stage in stages {
        assert_gives_the_vectors(&scratch.path(&format!("{stage}.idl")), 1, outcome);
    }
    let contexts = "(def-data Context\n  {Empty}\n  {Add1 right k}\n  {Add2 left-value k}\n  {Seq1 second k}\n  {Catch1 handler k})";
    assert!(scratch.read("out/a-reduction.idl").contains(contexts));
    assert!(!scratch.read("direct/a.idl").contains("(fun "));
}

#[test]
fn section_6_goes_to_the_machine_of_section_7() {
    let scratch = example("interrupts-sensitive");
    scratch.run("refocus a.idl -i -o out").exits(0);
    for stage in ["a", "out/a-small-step", "out/a-big-step", "out/a"] {
        assert_gives_the_vectors(&scratch.path(&format!("{stage}.idl")), 3, outcome);
    }
    let machine = scratch.read("out/a-small-step.idl");
    assert!(machine.contains("(def refocus (term k) (decompose term k))"), "{machine}");
    assert!(machine.contains("(iterate (refocus term context) status stream)"), "{machine}");
    assert!(!machine.contains("plug"), "{machine}");
}

#[test]
fn on_sums_a_machine_takes_the_steps_of_one_written_by_hand() {
    for (name, _) in
        small_step_examples().iter().filter(|(name, _)| !name.starts_with("interrupts"))
    {
        let scratch = example(name);
        scratch.write("machine.idl", scratch.run("refocus a.idl --no-check").exits(0).out);
        scratch.write("hand.idl", std::fs::read(project("examples/machines/sums.idl")).unwrap());
        let check = |other: &str| {
            let bound =
                format!("--steps '{other} <= 1.25 * hand' --cases 300 --seed 1 --fail-fast");
            scratch.run(&format!("check hand.idl {other}.idl {bound}"))
        };
        check("machine").exits(0);
        check("a").exits(1);
    }
}

#[test]
fn other_styles_are_refocused_too() {
    for (name, part) in [
        ("normal-forms", "({Succ t} (eval t {Succ1 k}))"),
        ("two-sorts", "({Add l r} (eval l {Add1 r k} s fuel))"),
        ("operand-lists", "({Cons t ts} (eval t {Cons1 ts k}))"),
        ("frame-lists", "(eval (+ l r) c)"),
        ("final-states", "({Seq c d} (eval c {Seq1 d k} s))"),
        ("false-for-none", "({Neg t} (eval t {Neg1 k}))"),
        ("through-main", "({Neg t} (eval t {Neg1 k}))"),
        ("two-tests", "({Pred t} (eval t {Pred1 k}))"),
        ("wrapped", "(def main ([Term t]) (eval t {Empty} 0))"),
    ] {
        with(&format!("harness/tests/small-steps/{name}.idl"))
            .run("refocus a.idl")
            .exits(0)
            .says(&[part]);
    }
}

#[test]
fn a_constructor_may_be_only_sometimes_a_value() {
    // The inner layers make a deep value, and the outer ones use it up.
    for (name, outer, inner, core) in [
        ("cast-value", "{Cast # {Int}}", "{Cast # {Dyn}}", "0"),
        ("partial-application", "{App {App {Plus} #} 1}", "{App {App {Plus} 1} #}", "0"),
        ("partial-application-pattern", "{App {App {Plus} #} 1}", "{App {App {Plus} 1} #}", "0"),
        ("numerals", "{Pred #}", "{Succ #}", "{Zero}"),
        ("injection-pattern", "{Proj #}", "{Inj #}", "0"),
    ] {
        let scratch = with(&format!("harness/tests/small-steps/sometimes-values/{name}.idl"));
        let machine = scratch.run("refocus a.idl").exits(0).out;
        assert!(machine.lines().count() < 45 && !machine.contains("?"), "{machine}");
        scratch.write("machine.idl", machine);
        let [short, long] = [50, 100].map(|count| {
            let layers = [inner, outer].into_iter().flat_map(|layer| vec![layer; count]);
            let input = layers.fold(core.to_owned(), |term, layer| layer.replace('#', &term));
            let run = scratch
                .write("input", input)
                .run("run machine.idl --file input --only source --json");
            let run = &run.exits(0).json()["artifacts"]["source"];
            assert!(run["outcome"].as_str().unwrap().starts_with("{Value"), "{name}: {run}");
            run["steps"].as_u64().unwrap()
        });
        assert!(long <= 2 * short, "{name}: {short} and {long} steps");
    }
}

#[test]
fn the_analysis_follows_a_field_that_goes_round_in_a_circle() {
    let scratch = with("harness/tests/small-steps/sometimes-values/frames-in-a-circle.idl");
    scratch.run("refocus a.idl --no-check -o out").exits(0);
    scratch.run("run out/a.idl '{Op3 3 {Op1 2 6 0}}' --only source").exits(0).says(&["{Answer 2}"]);
}

#[test]
fn a_small_step_machine_goes_on_to_the_later_stages() {
    for name in ["sums", "store", "callcc"] {
        let scratch = example(name);
        scratch.run("refocus a.idl --no-check -i -o out").exits(0);
        let machine = scratch.run("refocus out/a-small-step.idl").exits(0).out;
        assert_eq!(machine, scratch.read("out/a.idl"), "{name}");
        let back = scratch.run("refocus out/a-small-step.idl --stage reduction");
        back.exits(2).says(&["a small-step machine already"]);
    }
}

#[test]
fn random_semantics_keep_their_outcomes() {
    (0..100).for_each(|seed| self_checks::refocus(&mut Choices::from_seed(seed)));
}

/// Sums whose step has these arms first.
fn sums(arms: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "a.idl",
        format!(
            "(def-data Term Integer {{Add Term Term}} {{Neg Term}})
(def step (t s) (match t
{arms}
  ({{Neg [Integer n]}} (neg n)) ({{Neg t}} {{Neg (step t s)}})
  ({{Add [Integer m] [Integer n]}} (+ m n))
  ({{Add [Integer m] r}} {{Add m (step r s)}}) ({{Add l r}} {{Add (step l s) r}})))
(def run (t s) (match t ([Integer n] n) (_ (run (step t s) s))))
(def main ([Term t]) (run t 0))"
        ),
    );
    scratch
}

#[test]
fn a_rule_that_looks_under_a_frame_is_refused_with_a_term_and_a_context() {
    let scratch = sums("({Neg {Neg t}} t) ({Add 0 r} r)");
    let witness = ["the term: {Neg 0}\n", "its context: {Neg1 {Empty}}\n"];
    scratch
        .run("refocus a.idl")
        .exits(2)
        .says(&["refocusing is not valid", "a.idl:2:6"])
        .says(&witness);
    // No step makes a negation here, so the same rule does no harm.
    sums("({Neg {Neg t}} 0)").run("refocus a.idl").exits(0);
    scratch.run("refocus a.idl --stage reduction").exits(0);
}

#[test]
fn each_refusal_shows_its_place_and_reason() {
    for (arms, flags, parts) in [
        ("({Neg t} {Neg (step t (+ s 1))})", "", ["a.idl:3:15", "changes the state"]),
        ("({Neg t} (step {Add t t} s))", "", ["a.idl:3:10", "not a part of the term"]),
        ("({Neg t} {Add (step t s) 1})", "", ["a.idl:3:15", "more than put the part back"]),
        ("({Neg t} (if (< s 0) 0 {Neg (step t s)}))", "", ["a.idl:3:14", "depends on `s`"]),
        ("", "--step stpe", ["no definition `stpe`", "`step`"]),
        ("", "--decompose step --plug run", ["a.idl:2:6", "not the functions of a reduction"]),
    ] {
        sums(arms).run(&format!("refocus a.idl {flags}")).exits(2).says(&parts);
    }
    with("examples/idl/cek.idl").run("refocus a.idl").exits(2).says(&["no small-step semantics"]);
}
