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

/// Whether the text is one of a grammar with these rules.
fn allows(rules: &str, text: &str) -> bool {
    parses(Scratch::new().write("G.g4", format!("grammar G; {rules}")), "G.g4", text)
}

#[test]
fn sets_have_the_characters_that_antlr_gives_them() {
    for (set, members, other) in [
        ("--/a-", "-./a", "b"),
        ("+--", "+,-", "."),
        ("*-+--/", "*+-./", ","),
        (r"+\-/", "+-/", ","),
        (r"\p{Alnum}", "aλ7", "_"),
        (r"\p{Blank}", " \t", "\n"),
        (r"\p{Graph}", "!λ", " "),
        (r"\p{Print}", "! λ", "\t"),
        (r"\p{XDigit}", "7fF", "g"),
        (r"\p{EmojiRK}", "#©", "😀"),
        (r"\p{EmojiNRK}", "😀", "#"),
    ] {
        let rules = format!("s : A EOF ; A : [{set}]+ ;");
        assert!(allows(&rules, members), "{set}");
        assert!(!allows(&rules, &format!("{other}{members}")), "{set}");
    }
}

#[test]
fn only_the_keywords_of_antlr_are_reserved() {
    for name in ["public", "private", "protected", "options", "tokens", "channels"] {
        assert!(allows(&format!("{name} : 'x' ; s : {name} EOF ;"), "x"), "{name}");
    }
}

#[test]
fn an_imported_grammar_takes_its_case_from_the_importer() {
    let scratch = Scratch::new();
    scratch.write("W.g4", "lexer grammar W; options { caseInsensitive = true; } IF : 'if' ;");
    scratch.write("G.g4", "grammar G; import W; s : IF EOF ;");
    assert!(parses(&scratch, "G.g4", "if") && !parses(&scratch, "G.g4", "IF"));
}

#[test]
fn a_token_type_may_be_a_number() {
    // The parser's own literal is 1, and a rule that says `type` takes no number.
    let rules = "s : '!' A EOF ; B : [b] -> type(2) ; A : 'a' ; C : [c] -> type(1) ;";
    assert!(allows(rules, "cb") && !allows(rules, "bc"));
}

#[test]
fn more_at_the_end_of_the_text_is_read_as_antlr_reads_it() {
    assert!(allows("s : A EOF ; A : 'a' ; M : 'm' -> more ;", "am"));
    let closed = "s : A END EOF ; A : 'a' ; M : 'm' -> more ; END : ';' | EOF ;";
    assert!(allows(closed, "amm") && !allows(closed, "a"));
    assert!(allows("s : B EOF ; M : 'm' -> more, channel(HIDDEN) ; A : 'a' ; B : 'b' ;", "mab"));
}

#[test]
fn a_long_chain_of_precedence_levels_takes_little_memory() {
    let level = |n: usize| format!("e{n} : e{0} ('op{n}' e{0})* ;\n", n + 1);
    let levels: String = (0..1000).map(level).collect();
    let scratch = Scratch::new();
    let last = "e1000 : '7' | '(' e0 ')' ; S : ' ' -> skip ;";
    scratch.write("G.g4", format!("grammar G; s : e0 EOF ; {levels} {last}"));
    let generate = "(ulimit -v 2000000; coincide generate G.g4 --seed 1 --cases 20)";
    scratch.shell(generate).exits(0).says(&["7 op"]);
    assert!(parses(&scratch, "G.g4", "7 op999 (7 op0 7) op500 7"));
}

#[test]
fn what_is_never_generated_is_named_with_the_reason() {
    for (lexer, reason) in [
        ("tokens { IN } A : 'a' ;", "no lexer rule makes it"),
        ("A : 'a' ; IN : '>' -> skip ;", "the lexer skips it"),
        ("A : 'a' ; ANY : [<>] ; IN : [>] ;", "an earlier rule"),
        ("A : 'a' { enter(); } ; mode M; IN : '>' ;", "enters its mode"),
    ] {
        let scratch = Scratch::new();
        scratch.write("L.g4", format!("lexer grammar L; {lexer}")).write(
            "P.g4",
            "parser grammar P; options { tokenVocab = L; }
             s : A block? EOF ; block : IN body ; body : A A ;",
        );
        let parts = ["`IN`", reason, "parts of `block`", "never tested: `block`, `body`"];
        scratch.run("generate P.g4 --seed 1 --cases 9").exits(0).says(&parts);
        scratch.run("generate P.g4 --start block").exits(2).says(&["`IN`", reason]);
    }
}

#[test]
fn a_wildcard_needs_no_token_in_particular() {
    let scratch = Scratch::new();
    scratch.write("G.g4", "grammar G; s : . ~B EOF ; A : 'a' ; B : '#' -> skip ;");
    assert_eq!(scratch.run("generate G.g4 --seed 1 --cases 9").exits(0).err, "");
}

#[test]
fn hidden_text_stays_in_variations_and_in_a_witness_that_needs_it() {
    let scratch = Scratch::new();
    scratch.write("Sums.g4", format!("{SUMS} LINE : '#' ~[\\n]* -> channel(HIDDEN) ;"));
    scratch.write("in.sums", "#!sums\n(given + 3) *\n#use\n(b + 77 * c) + 5\n");
    scratch.run("generate Sums.g4 --file in.sums --seed 1 --cases 100 --out made").exits(0);
    let made = scratch.files_in("made").into_iter();
    let varied: Vec<_> = made.filter(|text| text.contains("given")).collect();
    let kept = varied.iter().filter(|text| text.starts_with("#!sums\n#use\n")).count();
    assert!(4 * kept > 3 * varied.len(), "{kept} of {varied:?}");

    for (edit, witness) in [("s/77/7/", "77"), ("/#use/,$s/77/7/", "#use\n77")] {
        let check = format!("check Sums.g4 --file in.sums --run a=cat --run \"b=sed '{edit}'\"");
        let report = scratch.run(&format!("{check} --no-corpus --json")).exits(1).json();
        let source = &report["languages"][0]["claims"][0]["witnesses"][0]["source"];
        assert_eq!(source.as_str().unwrap().trim(), witness);
    }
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

#[test]
fn a_small_witness_in_the_corpus_leaves_most_cases_large() {
    let scratch = Scratch::new();
    let grammar =
        r"grammar Sum; s : e EOF ; e : N | '(' e '+' e ')' ; N : [0-9] ; S : [ \n] -> skip ;";
    scratch.write("Sum.g4", grammar).write("corpus/Sum/w.sum", "(0 + 0)");
    let [without, with] = ["--no-corpus", ""].map(|flag| {
        let check = format!("check Sum.g4 --run a=cat --run b=cat --cases 200 --json {flag}");
        let report = scratch.run(&check).exits(0).json();
        report["languages"][0]["claims"][0]["median_size"].as_u64().unwrap()
    });
    assert!(2 * with >= without, "{with} against {without}");
}
