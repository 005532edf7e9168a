//! ANTLR grammars as targets: what is generated, what parses, and what is refused.

use std::collections::BTreeSet;

use crate::support::{Scratch, project};

const SUMS: &str = "grammar Sums;
start : sum EOF ;
sum : sum '*' sum | sum '+' sum | '(' sum ')' | NUMBER | NAME ;
NUMBER : [0-9]+ ;
NAME : [a-z]+ ;
SPACE : [ \\r\\n]+ -> skip ;
";

/// Every text of a grammar with few of them.
fn texts(scratch: &Scratch, arguments: &str) -> BTreeSet<String> {
    let output = scratch.run(&format!("generate {arguments} --seed 1 --cases 300")).exits(0);
    output.out.lines().map(str::to_owned).collect()
}

fn parses(scratch: &Scratch, grammar: &str, text: &str) -> bool {
    let check = format!("check {grammar} --file given.txt --run cat=cat --no-corpus --json");
    let report = scratch.write("given.txt", text).run(&check).exits(0).json();
    report["languages"][0]["coverage"]["unparsed"] != 1
}

#[test]
fn no_name_is_a_keyword_and_gaps_are_only_where_they_are_skipped() {
    let scratch = Scratch::new();
    scratch.write("K.g4", "grammar K; s : 'x' NAME EOF ; NAME : [a-z] ; S : ' ' -> skip ;");
    let all = texts(&scratch, "K.g4");
    assert!(all.contains("x y") && !all.contains("x x"), "{all:?}");
    scratch.write("Tight.g4", "grammar Tight; s : 'a' ('-' | '+') 'b' EOF ;");
    assert_eq!(texts(&scratch, "Tight.g4"), ["a+b", "a-b"].map(String::from).into());
}

#[test]
fn numbers_reach_the_limits_of_common_types() {
    let scratch = Scratch::new();
    let output = scratch.write("Sums.g4", SUMS).run("generate Sums.g4 --seed 1 --cases 5000");
    output.exits(0).says(&["2147483648", "9223372036854775807"]);
}

#[test]
fn split_grammars_have_imports_modes_and_commands() {
    let scratch = Scratch::new();
    scratch.write("Digits.g4", "lexer grammar Digits; fragment DIGIT : '0'..'9' ;");
    scratch.write(
        "TagLexer.g4",
        "lexer grammar TagLexer; import Digits; options { caseInsensitive = true; }
         tokens { TEXT }
         OPEN : '<' -> pushMode(INSIDE) ;
         COMMENT : '/*' .*? '*/' -> channel(HIDDEN) ;
         QUOTE : '\"' -> more, pushMode(QUOTED) ;
         GREEK : [\\p{Script=Greek}]+ -> type(TEXT) ;
         mode INSIDE; CLOSE : '>' -> popMode ; NAME : 'tag' DIGIT ;
         mode QUOTED; STRING : '\"' -> popMode ; OTHER : . -> more ;",
    );
    scratch.write(
        "TagParser.g4",
        "parser grammar TagParser; options { tokenVocab = TagLexer; }
         page : parts += part* EOF ;
         part : '<' name = NAME '>' # Tag | (TEXT | STRING) # Words ;",
    );
    assert!(parses(&scratch, "TagParser.g4", "<TaG7>/* a */λόγος/* b */\"<any>\""));
    assert!(!parses(&scratch, "TagParser.g4", "<tag7>/* a */ b */"));
    scratch.run("generate TagParser.g4 --seed 1 --cases 200 --out made").exits(0);
    assert_eq!(scratch.files_in("made").len(), 200);
    let output = scratch.run("check TagParser.g4 --file made --run cat=cat --no-corpus").exits(0);
    assert!(!output.err.contains("warning"), "{}", output.err);
}

#[test]
fn a_given_file_is_shrunk_as_a_tree_and_one_that_does_not_parse_as_text() {
    let scratch = Scratch::new();
    scratch.write("Sums.g4", SUMS);
    for (text, unparsed) in [("(a + 3) * (b + 77 * c) + 5\n", 0), ("(a + 3) ? (b + 77 * c\n", 1)] {
        let check = "check Sums.g4 --file in.sums --run a=cat --run 'b=sed s/77/7/' --no-corpus";
        let report = scratch.write("in.sums", text).run(&format!("{check} --json")).exits(1).json();
        let language = &report["languages"][0];
        assert_eq!(language["coverage"]["unparsed"].as_u64().unwrap_or(0), unparsed);
        assert_eq!(language["claims"][0]["witnesses"][0]["source"].as_str().unwrap().trim(), "77");
    }
}

#[test]
fn a_bad_grammar_is_refused_with_its_place() {
    for (rules, parts) in [
        ("s : 'a' ( 'b' ;", &["Bad.g4:2:15"][..]),
        ("s : 'a' tial ;\ntail : 'b' ;", &["Bad.g4:2:9", "`tial`", "`tail`"]),
        ("s : 'a' s ;", &["Bad.g4:2:1", "no finite text"]),
        ("s : A ;\nA : [z-a] ;", &["Bad.g4:3:"]),
        ("import Missing; s : 'a' ;", &["Bad.g4:2:8", "Missing"]),
        (&format!("s : {}'a'{} ;", "(".repeat(5000), ")".repeat(5000)), &["Bad.g4:2:", "100"]),
    ] {
        let scratch = Scratch::new();
        scratch.write("Bad.g4", format!("grammar Bad;\n{rules}\n"));
        scratch.run("generate Bad.g4").exits(2).says(parts);
    }
}

#[test]
fn a_rule_without_end_that_inputs_can_do_without_gets_a_warning() {
    let scratch = Scratch::new();
    scratch.write("E.g4", "grammar E;\ns : 'a' loop? | 'b' loop ;\nloop : '(' loop ')' ;");
    scratch.run("generate E.g4 --cases 1").exits(0).says(&["E.g4:3:1", "no finite text"]);
    assert_eq!(texts(&scratch, "E.g4"), ["a".to_owned()].into());
}

#[test]
fn a_dash_may_start_a_range() {
    let scratch = Scratch::new();
    assert!(parses(scratch.write("D.g4", "grammar D; s : A EOF ; A : [--/a-]+ ;"), "D.g4", "-./a"));
}

#[test]
fn code_in_a_grammar_gets_one_warning() {
    let scratch = Scratch::new();
    scratch.write("C.g4", "grammar C; s : {go()}? 'a' { f(\"}\"); } | 'b' { g(); } ;");
    let output = scratch.run("generate C.g4 --seed 1 --cases 9").exits(0).says(&["a\n", "b\n"]);
    assert_eq!(output.err.matches("warning").count(), 1);
}

#[test]
fn a_grammar_is_read_however_it_was_saved() {
    let scratch = Scratch::new();
    let crlf = SUMS.replace('\n', "\r\n");
    let clean = texts(scratch.write("Sums.g4", SUMS), "Sums.g4");
    let utf16 = format!("\u{feff}{crlf}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        format!("\u{feff}{crlf}").into_bytes(),
        format!("// old\r{}", SUMS.replace('\n', "\r")).into_bytes(),
        [b"// caf\xe9\n", SUMS.as_bytes()].concat(),
        utf16,
    ] {
        assert_eq!(texts(scratch.write("Sums.g4", bytes), "Sums.g4"), clean);
    }
}

#[test]
fn rules_and_tokens_can_be_left_out() {
    let awk = project("examples/awk/Awk.g4");
    let all = texts(&Scratch::new(), &format!("'{}' --without assignment,STRING", awk.display()));
    assert!(
        all.len() > 100 && all.iter().all(|text| !text.contains(" = ") && !text.contains("\"x"))
    );
}

#[test]
fn a_needed_keyword_that_an_earlier_rule_hides_is_moved_up_with_a_warning() {
    let scratch = Scratch::new();
    scratch.write("H.g4", "grammar H; s : IF ID ; ID : [a-z]+ ; IF : 'if' ; S : ' ' -> skip ;");
    scratch.run("generate H.g4 --cases 9").exits(0).says(&["if x", "warning", "`IF`"]);
}

#[test]
fn a_grammar_is_listed_as_patterns() {
    let scratch = Scratch::new();
    scratch.write(
        "G.g4",
        "grammar G; e : N | '(' e ('+' | '*') e ')' ; N : [0-9] ; S : ' ' -> skip ;",
    );
    scratch.run("list G.g4").exits(0).says(&["<N>  |  (<e> <e.1> <e>)", "+  |  *"]);
}

#[test]
fn a_pattern_reaches_to_any_depth_and_a_range_takes_fractions() {
    let scratch = Scratch::new();
    scratch.write(
        "G.g4",
        "grammar G; s : e EOF ; e : N | '(' e '+' e ')' | '[' e ']' ; N : [0-9]+ ('.' [0-9]+)? ; S : [ \\n] -> skip ;",
    );
    scratch.write("known", "[<e{ (<e> + <70..>) }>]");
    let check = |source: &str| {
        scratch.write("input.g", source);
        scratch.run(r#"check G.g4 --file input.g --known known --run a=cat --run 'b=sed s/77/0/' --no-corpus"#)
    };
    check("[((1 + 77.5) + 2)]").exits(0);
    check("((1 + 77.5) + [2])").exits(1);
}

#[test]
fn a_pattern_of_holes_alone_is_refused_unless_it_is_the_start_rule() {
    let scratch = Scratch::new();
    scratch.write("G.g4", "grammar G; s : f* N EOF ; f : 'f' N ; N : [0-9] ; S : [ \\n] -> skip ;");
    let check = |pattern: &str| {
        scratch.write("known", pattern).write("input.g", "7");
        scratch.run("check G.g4 --file input.g --known known --run a=cat --run b=true --no-corpus")
    };
    for pattern in ["<f>", "<f*>", "<f:a>", "<f> <f>", "<s{ <f> }>", "<s{   }>"] {
        check(pattern).exits(2).says(&["known:1:", "only holes"]);
    }
    check("f <N>").exits(1);
    // It is read, but no input can do without it, so none can show that it is to blame.
    check("<s>").exits(3);
}
