//! From evaluators to compilers and virtual machines.

use coincide::dev::self_checks;
use coincide::{Choices, Term};

use crate::support::{Scratch, examples, project};

/// A folder with an evaluator in `a.idl`, and its compiler and machine in `vm/a.idl`.
fn compiled(text: &str) -> Scratch {
    let scratch = Scratch::new();
    assert_eq!(scratch.write("a.idl", text).run("derive a.idl --stage vm -o vm").exits(0).out, "");
    scratch
}

fn example(path: &str) -> String {
    std::fs::read_to_string(project("examples").join(path)).unwrap()
}

fn instructions(scratch: &Scratch) -> Vec<String> {
    let text = scratch.read("vm/a.idl");
    let code = text.split_once("(def-data Code\n").unwrap().1.split_once("\n\n").unwrap().0;
    let name = |line: &str| line.split(['{', ' ', '}']).nth(3).unwrap().to_owned();
    code.lines().map(name).collect()
}

/// An evaluator of sums and of one more construct, with some more definitions.
fn sums(record: &str, clause: &str, more: &str) -> String {
    format!(
        "(def-data Term Integer {{Add Term Term}} {record})
(def eval (t) (match t
{clause}
  ([Integer n] n) ({{Add a b}} (+ (eval a) (eval b)))))
{more}
(def main ([Term t]) (eval t))"
    )
}

#[test]
fn each_example_is_compiled_or_is_not_compositional() {
    for (name, text) in examples() {
        let scratch = Scratch::new();
        let output = scratch.write("a.idl", text).run("derive a.idl --stage vm");
        let reason = match name.as_str() {
            "cek" => "this subterm may end up in the result",
            "handlers" => "a term that was built at run time",
            "imp-state" => "this evaluates the whole term again",
            _ => {
                let output = output.exits(0).says(&["(def compile (", "(def run (code"]);
                assert_eq!(output.err, "", "{name}");
                continue;
            }
        };
        output.exits(2).says(&["not compositional", reason]);
    }
}

#[test]
fn the_instructions_are_those_that_one_would_write() {
    for (text, names) in [
        (sums("", "", ""), "Load Push Add1 Halt"),
        (example("compilers/exceptions.idl"), "Load Push Add1 Throw1 Catch1 Restore Halt"),
        (example("idl/by-value.idl"), "String1 Load Abs1 Push App1 Add1 Return"),
        (
            sums("{Mix Term Term Term}", "({Mix a b c} (- (eval a) (* (eval b) (eval c))))", ""),
            "Push Mix1 Load Add1 Halt",
        ),
    ] {
        assert_eq!(instructions(&compiled(&text)).join(" "), names);
    }
}

#[test]
fn code_is_made_of_instructions_and_atoms_alone() {
    let scratch = compiled(&example("compilers/while.idl"));
    let machine = scratch.read("vm/a.idl");
    scratch.write("code.idl", machine.replace("(run (compile program))", "(compile program)"));
    let input = r#"{While {Not {Less "i" 3}} {Seq {Set "i" {Add "i" 1}} {If {Less 1 2} {Set "j" 0} {Set "j" 1}}}}"#;
    let run = scratch.run(&format!("run code.idl '{input}' --only source --json")).exits(0).json();
    let code: Term = run["artifacts"]["source"]["outcome"].as_str().unwrap().parse().unwrap();
    let instructions = instructions(&scratch);
    let records: Vec<_> = code.nodes()[1..].iter().filter(|node| !node.is_atom()).collect();
    assert!(records.len() > 10, "{code}");
    assert!(
        records.iter().all(|node| instructions.iter().any(|name| name == node.head())),
        "{code}"
    );
}

#[test]
fn compiling_takes_a_step_for_each_subterm() {
    // Neither the code after a branch nor a subterm that is evaluated twice is compiled twice.
    let clause = "({If a b} (if (eq? (eval a) 0) (eval b) (- 0 (eval b))))";
    let scratch = compiled(&sums("{If Term Term}", clause, ""));
    let input = (0..40).fold("1".to_owned(), |term, _| format!("{{Add {{If 0 {term}}} 1}}"));
    let trace = scratch.run(&format!("trace vm/a.idl '{input}' --only source --calls compile-to"));
    assert_eq!(trace.exits(0).out.lines().count(), input.parse::<Term>().unwrap().size());
}

#[test]
fn other_styles_are_compiled_too() {
    let sorts = "(def-data Term Integer {Add Term Term})";
    let eval = "(def eval (t) (match t ([Integer n] n) ({Add a b} (+ (eval a) (eval b)))))";
    for text in [
        // A construct with no clause is stuck only if it is run.
        sums("{First Term Term} {Odd}", "({First a _} (eval a))", ""),
        sums("{Nil} {Lit Any}", "({Nil} t) ({Lit v} v)", ""),
        sums(
            "{Op Sign Term}",
            "({Op {Minus} a} (neg (eval a))) ({Op sign a} (signed sign (eval a)))",
            "(def-data Sign {Minus} {Plus} {Zero}) (def signed (s n) (match s ({Plus} n) (_ 0)))",
        ),
        sums(
            "{Sum Terms}",
            "({Sum ts} (total ts eval))",
            "(def-data Terms {Nil} {Cons Term Terms})
             (def total (ts f) (match ts ({Nil} 0) ({Cons t ts} (+ (f t) (total ts f)))))",
        ),
        format!(
            "{sorts} (def main ([Term t]) (match t ({{Add a b}} (+ (main a) (main b))) (n n)))"
        ),
        format!(
            "{sorts} (def eval (t depth)
               (if (< 2 depth) (error \"deep\")
                 (match t ({{Add a b}} (+ (eval a (+ depth 1)) (eval b depth))) (_ t))))
             (def main ([Integer depth] [Term t]) (eval t depth))"
        ),
        format!(
            "{sorts} {eval} (def run (t) (match t ({{Add a b}} (+ (run a) (run b))) (_ 1)))
             (def main ([Term t]) (if (< (run t) 3) (eval t) #f))"
        ),
        format!(
            "{sorts} {eval} (def-struct {{Both Term Term}})
             (def main ([Both both]) (let {{Both a b}} both) (- (eval a) (eval b)))"
        ),
    ] {
        compiled(&text);
    }
}

#[test]
fn each_refusal_shows_its_place_and_reason() {
    let zero = "(def zero? (t) (match t (0 #t) (_ #f)))";
    for (clause, more, place, reason) in [
        ("({Neg {Neg a}} (eval a))", "", "3:2", "this pattern looks inside a subterm"),
        ("({Neg a} (match a (0 0) (_ (eval a))))", "", "3:17", "this looks inside a subterm"),
        ("({Neg a} (if (zero? a) 0 (eval a)))", zero, "5:23", "this looks inside a subterm"),
        ("({Neg a} (equal? {Neg a} 0))", "", "3:18", "this looks inside a subterm"),
        ("({Neg a} (eval {Add a a}))", "", "3:16", "a term that was built at run time"),
        ("({Neg a} (eval (eval a)))", "", "3:16", "a term that was built at run time"),
        ("({Neg a} (eval t))", "", "3:10", "evaluates the whole term again"),
        ("({Neg a} t)", "", "3:10", "uses the whole term"),
        ("({Neg a} a)", "", "3:10", "not compositional"),
    ] {
        Scratch::new()
            .write("a.idl", sums("{Neg Term}", clause, more))
            .run("derive a.idl --stage vm")
            .exits(2)
            .says(&[&format!("a.idl:{place}\n"), reason]);
    }
    Scratch::new()
        .write("a.idl", "(def main ([Integer n]) n)")
        .run("derive a.idl --stage vm")
        .exits(2)
        .says(&["there is no evaluator here"]);
}

#[test]
fn random_evaluators_keep_their_outcomes() {
    (0..100).for_each(|seed| self_checks::compiles(&mut Choices::from_seed(seed)));
}
