//! `amb`, and sets of outcomes.

use coincide::dev::measure::all_inputs;
use coincide::{Meter, Term};
use coincide_semantics::idl;
use serde_json::json;

use crate::support::{Scratch, claim, has_tool, project, witnesses};

const DIGIT: &str = "(def-data Digit (Range 0 9))\n";

fn with_main(body: &str) -> String {
    format!(
        "{DIGIT}(def loop () (loop))\n(def count (n) (count (+ n 1)))\n(def main ([Digit n]) {body})"
    )
}

fn outcome(body: &str, flags: &str) -> String {
    let scratch = Scratch::new();
    let run = scratch.write("a.idl", with_main(body)).run(&format!("run a.idl 5 --json {flags}"));
    run.exits(0).json()["artifacts"]["source"]["outcome"].as_str().unwrap().to_owned()
}

/// Two files, `a.idl` and `b.idl`.
fn pair(a: &str, b: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.idl", with_main(a)).write("b.idl", with_main(b));
    scratch
}

fn example(name: &str) -> String {
    format!("'{}'", project("examples/relations").join(name).display())
}

#[test]
fn a_run_gives_the_outcomes_of_all_its_ways() {
    let rows = [
        ("(amb n 2 n)", "{AnyOf [{Value 2} {Value 5}]}"),
        ("(+ (amb 0 1) (amb 0 1))", "{AnyOf [{Value 0} {Value 1} {Value 2}]}"),
        ("(amb (error \"no\") (n) 1)", "{AnyOf [{Error \"no\"} {Stuck} {Value 1}]}"),
        ("(amb n (amb) n)", "{Value 5}"),
        ("(amb)", "{Stuck}"),
        ("(amb (loop) n)", "{Value 5}"),
        ("(amb n (main (/ n 2)))", "{AnyOf [{Value 0} {Value 1} {Value 2} {Value 5}]}"),
        ("(let x (amb 1 2)) ((fun (y) (* x y)) x)", "{AnyOf [{Value 1} {Value 4}]}"),
        ("(let big (* n 9223372036854775807)) (eq? (amb big (+ big 0)) big)", "{Value #t}"),
        ("(amb (count 0) n)", "{AnyOf [{OutOfFuel} {Value 5}]}"),
        ("(amb (count 0))", "{AnyOf [{OutOfFuel}]}"),
        ("(let amb (fun (a b) b)) (amb 1 2)", "{Value 2}"),
    ];
    for (body, expected) in rows {
        assert_eq!(outcome(body, "--fuel 5000"), expected, "{body}");
    }
}

#[test]
fn the_relation_for_interrupts_gives_the_sets_of_the_built_in_one() {
    let mut catalogue = coincide::languages::catalogue().into_iter().flatten();
    let built_in = catalogue.find(|each| each.name() == "scoped-interrupts").unwrap();
    let file = idl::File::open(&project("examples/relations/interrupts.idl")).unwrap();
    let (relation, _) = idl::language(&[file.into()], idl::Options::default()).unwrap();

    // A case has two nodes beside its term.
    let inputs = all_inputs(&built_in, 7 + 2).unwrap();
    assert!(inputs.len() > 100_000);
    for input in inputs {
        let run = |language: &coincide::Language| {
            language.run(&language.artifacts[0], &input, &Meter::new(100_000))
        };
        let (expected, ours) = (run(&built_in).outcome, run(&relation));
        let ours: Vec<_> = ours.each_outcome().iter().map(|way| &way.outcome.nodes()[1]).collect();
        assert_eq!(ours, Vec::from_iter(&expected.nodes()[2..]), "{input}");
    }
}

/// Five increments and a load.
fn sixteen_steps() -> String {
    let commands = ["{Load}", "{Add 1}", "{Store}"].into_iter().cycle().take(16);
    commands.map(|each| format!("{{Then {each} ")).collect::<String>() + "{Done}" + &"}".repeat(16)
}

#[test]
fn threads_cost_their_states_and_not_their_interleavings() {
    let code = sixteen_steps();
    let run = format!("run {} '[{code} {code}]' --json --fuel 1000000", example("threads.idl"));
    let line = Scratch::new().run(&run).exits(0).json();
    let all: Vec<_> = (2..=10).map(|total| format!("{{Value {total}}}")).collect();
    assert_eq!(line["artifacts"]["source"]["outcome"], format!("{{AnyOf [{}]}}", all.join(" ")));
}

#[test]
fn what_a_frame_no_longer_needs_does_not_tell_states_apart() {
    let text = "(def deep (n) (if (eq? n 0) 0 (match (amb 1 2) (_ (+ 1 (deep (- n 1)))))))
                (def main ([Integer n]) (deep n))";
    let run = Scratch::new().write("a.idl", text).run("run a.idl 2000 --fuel 50000");
    run.exits(0).says(&["{Value 2000}"]);
}

#[test]
fn files_agree_on_equal_sets_and_a_witness_says_what_is_extra_or_missing() {
    pair("(amb n 0)", "(amb 0 0 n)").run("check a.idl b.idl --cases 100").exits(0);
    let scratch = pair("(amb n 0)", "(amb n 1)");
    let says = ["an extra outcome: {Value 1}", "a missing outcome: {Value 0}"];
    scratch.run("run a.idl b.idl 5").exits(0).says(&says);
    scratch.run("check a.idl b.idl --cases 100").exits(1).says(&says[..1]);
    pair("(amb n 0)", "n").run("check a.idl b.idl --cases 100").exits(1).says(&says[1..]);
}

#[test]
fn a_refinement_may_lack_outcomes_but_not_add_any() {
    let scratch = pair("(amb n 0)", "n");
    let report = scratch.run("check a.idl b.idl --refines --cases 100 --json").exits(0).json();
    assert_eq!(claim(&report, "refines")["statement"], "no outcome that the first lacks");
    let report = scratch.run("check b.idl a.idl --refines --cases 100 --json").exits(1).json();
    assert_eq!(witnesses(&report), ["1"]);
    let command = claim(&report, "refines")["witnesses"][0]["command"].as_str().unwrap();
    scratch.shell(command).exits(0).says(&["an extra outcome: {Value 0}"]);
    scratch.run("check a.idl --refines").exits(2).says(&["two IDL files"]);
    scratch.run("check dyck --refines").exits(2).says(&["is for IDL files"]);
}

#[test]
fn a_set_that_is_cut_short_is_never_taken_as_whole() {
    let check =
        |a, b, flags| pair(a, b).run(&format!("check a.idl b.idl --cases 20 --fuel 500 {flags}"));
    let partial = "(amb n (count 0))";
    check(partial, "(amb n 10)", "").exits(3).says(&["out of fuel"]);
    check("n", partial, "").exits(3);
    check("n", partial, "--refines").exits(3);
    check(partial, partial, "").exits(3);
    check(partial, "n", "--refines").exits(0);
    // What it has found is there for sure.
    check("10", partial, "").exits(1).says(&["an extra outcome"]);
    // A specification that may go on for ever allows that.
    check("(amb n (loop))", "(loop)", "--refines").exits(3);
    check("(amb n 0)", "(loop)", "--refines").exits(1);
}

#[test]
fn a_property_must_be_true_in_every_way() {
    let check = |body: &str| {
        let text = with_main("n") + &format!("(def fine #:property ([Digit n]) {body})");
        Scratch::new().write("a.idl", text).run("check a.idl --only fine --cases 50 --fuel 500")
    };
    check("(amb #t (< n 10) (amb))").exits(0);
    check("(amb #t (< n 7))").exits(1).says(&["{AnyOf [{Value #f} {Value #t}]}"]);
    check("(amb #t (count 0))").exits(3);
    check("(amb #f (count 0))").exits(1);
    Scratch::new().run(&format!("check {} --cases 300 --size 30", example("locks.idl"))).exits(0);
}

#[test]
fn a_program_must_give_one_of_the_outcomes() {
    if !has_tool("python3") {
        return;
    }
    let scratch = pair("(amb n (+ n 1))", "n");
    let program = "import json, sys\nfor line in sys.stdin:\n    \
        print(json.dumps({'outcome': {'Value': [json.loads(line)['input'] + int(sys.argv[1])]}}), flush=True)";
    scratch.write("add.py", program);
    let with = |name: &str, more: u8| format!("--with '{name}=python3 add.py {more}'");
    scratch.run(&format!("check a.idl {} {} --cases 30", with("p", 0), with("q", 1))).exits(0);
    scratch
        .run(&format!("check a.idl {} {} --cases 30 --tolerance 0.1", with("p", 0), with("q", 1)))
        .exits(0);
    let wrong = scratch.run(&format!("check a.idl {} --cases 30", with("p", 2)));
    wrong.exits(1).says(&["an extra outcome: {Value 2}"]);
}

#[test]
fn functions_in_sets_are_applied() {
    let both = "(amb (fun (x) x) (fun (x) 10))";
    pair(both, "(amb (fun (x) 10) (fun (x) (+ x 0)))").run("check a.idl b.idl --cases 20").exits(0);
    pair(both, "(amb (fun (x) x) (fun (x) 11))").run("check a.idl b.idl --cases 20").exits(1);
}

#[test]
fn a_trace_follows_one_way() {
    let scratch = Scratch::new();
    let helpers = "(def left (n) n) (def right (n) (+ n 1))";
    scratch
        .write("a.idl", with_main("(amb (left n) (right n))") + helpers)
        .write("b.idl", with_main("n"));
    let states = |flags: &str| scratch.run(&format!("trace a.idl {flags}")).exits(0).out;
    assert_eq!(states("5"), "{main 5}\n{left 5}\n");
    assert_eq!(states("5 --to '{Value 6}'"), "{main 5}\n{right 5}\n");
    assert_eq!(states("b.idl 5"), "{main 5}  │ {main 5}\n{right 5} │\n");
    scratch.run("trace a.idl 5 --to '{Value 7}'").exits(2).says(&["no way leads to {Value 7}"]);

    let report = scratch.run("check a.idl b.idl --cases 20 --json").exits(1).json();
    let witness = &claim(&report, "equal-outcomes")["witnesses"][0];
    assert_eq!(witness["traces"]["a"], json!(["{main 0}", "{right 0}"]));
}

#[test]
fn a_graph_merges_equal_calls_and_keeps_text_as_text() {
    let text = r#"(def walk (n s) (if (eq? n 0) s (walk (amb (- n 1) (/ n 2) n) s)))
                  (def main ([Integer n] [String s]) (walk n s))"#;
    let scratch = Scratch::new();
    let graph =
        scratch.write("a.idl", text).run(r#"trace a.idl '[3 "\"]&\\"]' --graph --calls walk"#);
    let graph = graph.exits(0).out;
    let edges: Vec<_> = graph.lines().filter(|line| line.contains("->")).map(str::trim).collect();
    assert_eq!(
        edges,
        ["n0 -> n0;", "n0 -> n1;", "n0 -> n2;", "n1 -> n1;", "n1 -> n2;", "n2 -> n2;", "n2 -> n3;"]
    );
    assert!(graph.contains(r#"n0 [label="{walk 3 \"\\\"]&amp;\\\\\"}"];"#), "{graph}");
    assert_eq!(graph.matches("peripheries=2").count(), 1);
}

#[test]
fn the_page_draws_the_ways_of_a_small_witness() {
    let text = std::fs::read_to_string(project("examples/relations/threads.idl")).unwrap();
    let scratch = Scratch::new();
    scratch.write("right.idl", &text).write("wrong.idl", text.replace("(not locked)", "#t"));
    scratch.run("check right.idl wrong.idl --cases 300 --fail-fast").exits(1);
    let page = scratch.read("reports/latest/report.html");
    assert!(page.contains("<svg class=\"graph\"") && page.contains("class=\"telling\""), "{page}");
    assert!(!page.contains("<script"));
}

#[test]
fn derive_and_refun_keep_the_set() {
    let scratch = Scratch::new();
    for name in ["interrupts.idl", "threads.idl"] {
        let report = scratch.run(&format!("check {} --cases 400 --size 20 --json", example(name)));
        assert_eq!(report.exits(0).json()["languages"][0]["claims"][0]["compared"], 400, "{name}");
    }
    let source = example("interrupts.idl");
    let machine = scratch.run(&format!("derive {source}")).exits(0).says(&["(amb"]).out;
    scratch.write("machine.idl", &machine);
    let evaluator = scratch.run("refun machine.idl --type Cont --stage direct").exits(0).out;
    scratch.write("evaluator.idl", evaluator);
    scratch
        .run(&format!("check {source} machine.idl evaluator.idl --cases 400 --size 20"))
        .exits(0);
}

const SMALL_STEPS: &str = "
    (def-data Term Integer {Add Term Term} {Either Term Term} {Coins})
    (def coin () (amb 0 1))
    (def step (term)
      (match term
        ({Either a b} (amb a b))
        ({Coins} (- (coin) (coin)))
        ({Add [Integer m] [Integer n]} (+ m n))
        ({Add [Integer m] right} {Add m (step right)})
        ({Add left right} {Add (step left) right})))
    (def main ([Term term]) (match term ([Integer n] n) (_ (main (step term)))))";

#[test]
fn refocus_keeps_a_choice_in_a_contraction() {
    let scratch = Scratch::new();
    let machine = scratch.write("a.idl", SMALL_STEPS).run("refocus a.idl").exits(0).out;
    scratch
        .write("machine.idl", machine)
        .run("check a.idl machine.idl --cases 500 --size 20")
        .exits(0);
    let three: Term = "{AnyOf [{Value -1} {Value 0} {Value 1}]}".parse().unwrap();
    scratch.run("run machine.idl {Coins}").exits(0).says(&[&three.to_string()]);
}

#[test]
fn refocus_refuses_a_choice_of_the_redex() {
    let text = SMALL_STEPS.replace(
        "({Add left right} {Add (step left) right})",
        "({Add left [Integer n]} {Add (step left) n})
         ({Add left right} (amb {Add (step left) right} {Add left (step right)}))",
    );
    Scratch::new().write("a.idl", text).run("refocus a.idl").exits(2).says(&["a.idl:11", "amb"]);
}

#[test]
fn a_compiler_keeps_the_set_and_each_way_is_typeset_as_a_rule() {
    let scratch = Scratch::new();
    scratch.write(
        "a.idl",
        "(def-data Term Integer {Either Term Term} {Minus Term Term})
         (def eval (term)
           (match term
             ([Integer n] n)
             ({Either a b} (amb (eval a) (eval b)))
             ({Minus a b} (- (eval a) (eval b)))))
         (def main ([Term term]) (eval term))",
    );
    let vm = scratch.run("derive a.idl --stage vm").exits(0).out;
    let run = scratch.write("vm.idl", vm).run("run vm.idl '{Minus {Either 5 7} {Either 0 2}}'");
    run.exits(0).says(&["{AnyOf [{Value 3} {Value 5} {Value 7}]}"]);

    let latex = scratch.run("derive a.idl --format latex").exits(0).out;
    assert!(!latex.contains("amb("), "{latex}");
    let (_, rules) = latex.split_once("Machine").unwrap();
    assert_eq!(rules.matches("Either").count(), 2, "{latex}");
}

#[test]
fn a_function_that_is_traced_in_vain_is_named() {
    let scratch = Scratch::new();
    for flag in ["", "--graph"] {
        let trace = format!("trace a.idl {{Coins}} --calls stpe {flag}");
        let says = ["never calls `stpe`", "it calls coin, main, step"];
        scratch.write("a.idl", SMALL_STEPS).run(&trace).exits(0).says(&says);
    }
}
