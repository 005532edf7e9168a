//! Rules files: reading them, and the programs that they make.

use coincide::{Check, Language, Syntax};

use crate::support::{Scratch, coincide, project};

fn programs(scratch: &Scratch, arguments: &str) -> Vec<String> {
    let output = scratch.run(&format!("generate {arguments}")).exits(0);
    output.out.split_terminator("\n\n").map(str::to_owned).collect()
}

fn from(rules: &str, flags: &str) -> Vec<String> {
    programs(Scratch::new().write("a.rules", rules), &format!("a.rules --cases 200 {flags}"))
}

fn count(programs: &[String], part: &str) -> usize {
    programs.iter().filter(|program| program.contains(part)).count()
}

#[test]
fn a_mistake_is_refused_with_its_place_and_a_suggestion() {
    for (rules, parts) in [
        ("program ::= <itn>\nint ::= 1", &["a.rules:1:14", "`itn`", "did you mean `int`"][..]),
        ("program ::= <int>\nint ::= (<int>)", &["a.rules:2:1", "no finite program"]),
        ("program ::= <s* with loop>\ns ::= x\ns if lop ::= y", &["a.rules:3:1", "`loop`"]),
        ("program ::= <left: 0..1>\nfor b ::= <lefr>", &["a.rules:2:12", "`left`"]),
        ("program ::= <f: new t> <s* with g>\ns ::= x", &["a.rules:1:", "label `g`"]),
        ("include b.rules\nprogram ::= x", &["b.rules:1:9", "a.rules, b.rules, a.rules"]),
        ("include lau\nprogram ::= x", &["a.rules:1:9", "did you mean `lua`"]),
        ("program wieght 2 ::= x", &["a.rules:1:9", "did you mean `weight`"]),
        ("program ::= <9..1>", &["a.rules:1:14", "from low to high"]),
        ("program ::= x\n  y", &["a.rules:2:1", "continues nothing"]),
        ("int ::= 1", &["no rule for `program`"]),
    ] {
        let scratch = Scratch::new();
        scratch.write("a.rules", rules).write("b.rules", "include a.rules");
        scratch.run("generate a.rules").exits(2).says(parts);
    }
}

#[test]
fn a_file_gives_the_same_programs_however_it_was_saved() {
    let clean = std::fs::read_to_string(project("examples/rules/functions.rules")).unwrap();
    let expected = from(&clean, "");
    for saved in [
        format!("\u{feff}{clean}"),
        clean.replace('\n', " \r\n"),
        clean.replace("<var ", "<var\u{a0}").replace("::= ", "::=\u{a0}"),
    ] {
        assert_eq!(from(&saved, ""), expected);
    }
}

#[test]
fn size_is_a_budget_however_the_rules_branch() {
    let all = from("program ::= <p>\np ::= x\np weight 100 ::= (<p><p><p>)", "--size 50");
    let sizes = all.iter().map(|program| 1 + program.matches(['x', '(']).count());
    assert!((30..=50).contains(&sizes.max().unwrap()));
}

#[test]
fn a_name_is_used_only_after_it_is_declared_and_is_then_shown() {
    let rules = "types int\nnames a b\nprogram ::= <stmt*>\nshow ::= show <any>\nany ::= <int>\n\
                 stmt ::= let <new int> <int>\nint ::= 0";
    for program in from(rules, "--size 30") {
        let mut declared = vec!["0"];
        for line in program.lines() {
            let words: Vec<_> = line.split(' ').collect();
            assert!(declared.contains(words.last().unwrap()), "{program}");
            declared.extend((words[0] == "let").then_some(words[1]));
        }
        assert!(program.contains("show"), "{program}");
    }
}

#[test]
fn a_rule_applies_only_where_its_facts_hold() {
    let rules = "program ::= <s*>\ns ::= .\ns ::= [<s* with loop>]\ns ::= {<s* without loop>}\n\
                 s if loop ::= b\ns unless loop ::= n";
    let all = from(rules, "");
    for program in &all {
        let mut around = vec!['{'];
        for character in program.chars() {
            match character {
                '[' | '{' => around.push(character),
                ']' | '}' => _ = around.pop(),
                'b' => assert_eq!(around.last(), Some(&'['), "{program}"),
                'n' => assert_eq!(around.last(), Some(&'{'), "{program}"),
                _ => {}
            }
        }
    }
    assert!(count(&all, "b") > 50 && count(&all, "n") > 50);
}

#[test]
fn a_program_gets_only_the_helpers_that_it_needs() {
    let rules = "program ::= head <helpers> <e>\nhelper inner ::= INNER\n\
                 helper outer ::= OUTER inner\ne one of plain inner outer outermost";
    let all: std::collections::BTreeSet<_> = from(rules, "").into_iter().collect();
    let expected =
        ["head  outermost", "head  plain", "head INNER\nOUTER inner outer", "head INNER inner"];
    assert!(all.iter().eq(expected), "{all:?}");
}

#[test]
fn features_and_types_can_be_left_out_or_weighed() {
    let rules = "program ::= <e>\ne ::= p\ne named odd,rare ::= q\ne ::= <t>\nt ::= r";
    assert_eq!(count(&from(rules, "--without rare"), "q"), 0);
    assert_eq!(count(&from(rules, "--without t"), "r"), 0);
    assert!(count(&from(rules, "--weight odd=100"), "q") > 170);
    Scratch::new()
        .write("a.rules", rules)
        .run("generate a.rules --without od")
        .exits(2)
        .says(&["`odd`"]);
}

#[test]
fn the_rules_that_are_built_in_can_be_listed_printed_and_included() {
    coincide("list").exits(0).says(&["javascript", "lox"]);
    coincide("list lua").exits(0).says(&["coroutines", "goto"]);
    let scratch = Scratch::new();
    scratch.write("lua.rules", coincide("list lua --source").exits(0).out);
    assert_eq!(programs(&scratch, "lua.rules --cases 20"), programs(&scratch, "lua --cases 20"));
    assert!(count(&from("include lua\nstmt weight 9 ::= mine()", ""), "mine()") > 100);
}

#[derive(Clone, Debug, Syntax)]
enum Expr {
    Int(i64),
    Var(String),
    Let(String, Box<Expr>, Box<Expr>),
    Pair(Box<Expr>, Box<Expr>),
}

const SCOPED: &str = "types e\nnames p q\nvariable {Var \"<name>\"}\nprogram ::= <e>\n\
                      e ::= {Int 4711}\ne ::= {Let \"<param e>\" <e> <e>}\ne ::= {Pair <e> <e>}";

/// How many variables are used inside a binder of their name, in a term with the rules' constant.
fn bound_uses(expr: &Expr, scope: &[&str]) -> usize {
    match expr {
        Expr::Int(_) => 0,
        Expr::Var(name) => usize::from(scope.contains(&&**name) && name == "q"),
        Expr::Let(name, value, body) => {
            bound_uses(value, scope) + bound_uses(body, &[scope, &[name]].concat())
        }
        Expr::Pair(left, right) => bound_uses(left, scope) + bound_uses(right, scope),
    }
}

#[test]
fn rules_make_the_inputs_of_a_rust_language() {
    let language = || {
        Language::define("it")
            .function("no", |_| false)
            .function("deep", |expr: &Expr| bound_uses(expr, &[]) > 3)
    };
    let check = Check::new(language().rules(SCOPED)).cases(300).seed(1).no_corpus();
    assert!(check.run().unwrap().witnesses("all-agree")[0].contains(r#"{Let "q""#));

    let wrong = language().rules(&SCOPED.replace("Pair <e> <e>", "Pair <e>")).build();
    let error = wrong.err().unwrap().to_string();
    assert!(error.contains(":7:1") && error.contains("no input of `it`"), "{error}");
}

#[test]
fn rules_make_the_inputs_of_an_idl_file_or_a_grammar() {
    let scratch = Scratch::new();
    scratch
        .write("a.idl", "(def-data T {Leaf Integer} {Node T T}) (def main ([T t]) t)")
        .write("terms.rules", "program ::= {Node <t> <t>}\nt ::= {Leaf 4711}\nt ::= {Node <t> <t>}")
        .write("G.g4", "grammar G; s : N ('+' N)* EOF ; N : [0-9]+ ; S : [ \\n] -> skip ;")
        .write("text.rules", "program ::= 4711 + <0..9>\nprogram named wrong weight 0 ::= +");
    for target in ["a.idl --rules terms.rules", "G.g4 --rules text.rules"] {
        let output = scratch.run(&format!("generate {target} --cases 400")).exits(0);
        assert!(output.out.lines().filter(|line| line.contains("4711")).count() > 240, "{target}");
    }
    scratch
        .run("generate G.g4 --rules terms.rules")
        .exits(2)
        .says(&["terms.rules:", "no input of `G`"]);
}

#[test]
fn long_helpers_are_left_out_of_the_summary_but_not_of_the_saved_witness() {
    let rules = format!(
        "extension sh\nprogram ::= <stmt*>\nhelper say ::= say() {{ echo $1; }} # {}\n\
         stmt ::= say one\nfor twin ::= say two",
        "padding ".repeat(50)
    );
    let scratch = Scratch::new();
    let check =
        scratch.write("a.rules", rules).run("check a.rules --laws --run 'a=sh @@' --cases 5");
    let summary = check.exits(1).says(&["say one  size", "without its prelude", "say two"]).out;
    assert!(!summary.contains("padding"), "{summary}");
    scratch.shell("grep -c padding corpus/a/*.sh").exits(0);
}

#[test]
fn slips_in_a_file_that_still_reads_get_a_warning() {
    let warnings = |rule: &str| {
        let rules = format!("program ::= <num>\nnum ::= 1\n{rule}");
        Scratch::new().write("a.rules", rules).run("generate a.rules --cases 1").exits(0)
    };
    warnings("nmu ::= (<num> + <num>)").says(&["asks for a `nmu`", "a.rules:3", "mean `num`"]);
    warnings("num ::= (<num> \u{2013} <num>)").says(&["writes a dash", "a.rules:3"]);
    warnings("num ::= not\u{a0}<num>").says(&["writes a no-break space"]);
    assert!(!warnings("num ::= len(\"\u{a0}\u{2013}\")").err.contains("warning"));
}

#[test]
fn a_misspelt_hole_or_target_gets_a_suggestion() {
    let scratch = Scratch::new();
    for (hole, help) in [("<nwe num>", "did you mean `new`"), ("<0-9>", "<0..9>")] {
        scratch.write("mine.rules", format!("program ::= {hole}\nnum ::= 1"));
        scratch.run("generate mine.rules").exits(2).says(&[help]);
    }
    scratch.run("generate mine").exits(2).says(&["did you mean `mine.rules`"]);
}

#[test]
fn a_saved_refusal_does_not_outlive_the_feature_that_is_left_out() {
    let scratch = Scratch::new();
    scratch.write(
        "a.rules",
        "program ::= <stmt+>\nstmt ::= echo 1\nstmt named let ::= let 1 || exit 1",
    );
    let check = "check a.rules --run 'bash=bash @@' --run 'dash=dash @@' --cases 20";
    scratch.run(check).exits(1).says(&["--without let", "saved in corpus"]);
    scratch.run(&format!("{check} --without let")).exits(0).says(&["from being replayed"]);
}
