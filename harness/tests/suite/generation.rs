//! What `generate` prints.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use coincide::{Check, Claim, Language, Syntax, Term, ToTerm, Verdict};

use crate::support::{Scratch, coincide, generated};

#[test]
fn small_inputs_come_first_and_all_keep_to_the_size() {
    let inputs = generated("interrupts --cases 8000 --seed 1 --size 30");
    assert_eq!(inputs.len(), 8000);
    assert!(inputs[..50].is_sorted_by_key(Term::size));
    assert_eq!(inputs[..50].iter().collect::<HashSet<_>>().len(), 50);
    assert_eq!(inputs.iter().map(Term::size).collect::<HashSet<_>>(), (3..=30).collect());
}

#[test]
fn integers_reach_the_limits_of_their_types() {
    for limit in [i64::MIN, i64::MAX, 1 << 31] {
        assert!(generates(60, move |list: &Vec<i64>| list.contains(&limit)), "{limit}");
    }
}

#[test]
fn they_are_the_inputs_that_check_tries() {
    let nodes: usize = generated("interrupts --cases 700 --seed 5").iter().map(Term::size).sum();
    let report = coincide("check interrupts --cases 700 --seed 5 --only sos,cps --json").json();
    assert_eq!(report["languages"][0]["nodes"], nodes);
    assert_ne!(
        generated("interrupts --cases 8 --seed 5"),
        generated("interrupts --cases 8 --seed 6")
    );
}

#[test]
fn large_inputs_stay_within_the_depth_limit() {
    // Reading them back is what enforces the limit.
    assert!(
        generated("interrupts --cases 24 --seed 1 --size 100000")
            .iter()
            .any(|term| term.size() > 50_000)
    );
}

#[test]
fn a_language_with_its_own_generator_makes_large_inputs_too() {
    for language in ["lambda", "imp", "dyck", "shunting-yard"] {
        let inputs = generated(&format!("{language} --cases 12 --seed 1 --size 60000"));
        assert!(inputs.iter().all(|input| input.size() <= 60_000), "{language}");
        assert!(inputs.iter().any(|input| input.size() > 20_000), "{language}");
    }
}

#[derive(Syntax)]
enum Awkward {
    Nil,
    Var(String),
    Let(String, Box<Awkward>, Box<Awkward>),
    If(Box<Awkward>, Box<Awkward>, Box<Awkward>),
    Table(Vec<Vec<(Option<u8>, Awkward)>>),
    Tagged(Box<Awkward>, (bool, char), Vec<i8>),
}

/// Whether 20,000 inputs of at most `size` include one that passes `test`.
fn generates<I: Syntax>(size: usize, test: impl Fn(&I) -> bool + Send + Sync + 'static) -> bool {
    let language = Language::define("sought").function("test", test).function("never", |_| false);
    let check = Check::new(language).no_corpus().cases(20_000).size(size).seed(1);
    check.run().unwrap().verdict() == Verdict::Fails
}

#[test]
fn any_grammar_fills_the_size_and_keeps_to_it() {
    assert!(generates(40, |term: &Awkward| term.to_term().size() == 40));
    assert!(!generates(40, |term: &Awkward| term.to_term().size() > 40));
}

#[test]
fn large_subterms_are_sometimes_equal() {
    assert!(generates(60, |term: &Awkward| match term {
        Awkward::If(_, a, b) => a.to_term().size() > 12 && a.to_term() == b.to_term(),
        _ => false,
    }));
}

#[test]
fn names_are_sometimes_nearly_equal() {
    assert!(generates(60, |(a, b): &(String, String)| a != b && a.eq_ignore_ascii_case(b)));
    assert!(generates(60, |(a, b): &(String, String)| a != b && a.chars().eq(b.chars().rev())));
    assert!(generates(60, |(a, b): &(String, String)| {
        a != b && a.len() > 32 && a.get(..32) == b.get(..32)
    }));
}

#[test]
fn neighbours_among_hundreds_of_constructors_meet() {
    let constructors: String = (0..400).map(|number| format!(" {{C{number} T}}")).collect();
    let scratch = Scratch::new();
    scratch.write("wide.idl", format!("(def-data T {{End}}{constructors}) (def main ([T t]) 0)"));
    let output = scratch.run("generate wide.idl --cases 3000 --seed 1").exits(0);
    let meet = |line: &str| {
        let numbers: HashSet<u32> = line.split([' ', '{', 'C']).flat_map(str::parse).collect();
        numbers.len() > 8 && numbers.iter().any(|number| numbers.contains(&(number + 1)))
    };
    assert!(output.out.lines().filter(|line| meet(line)).count() > 30);
}

/// Of the large expressions from this grammar, 3% are well typed.
#[test]
fn growth_finds_a_bug_that_needs_a_large_program_that_works() {
    if !crate::support::has_tool("python3") {
        return;
    }
    let folder = crate::support::project("harness/tests/faults");
    let folder = folder.display();
    let program = |name| format!("--with '{name}=python3 {folder}/typed.py {name}'");
    let (right, wrong) = (program("right"), program("wrong"));
    let check = format!(
        "check {folder}/Typed.g4 {right} {wrong} --cases 9000 --fail-fast --shrink-time 1ms"
    );
    crate::support::coincide(&check).exits(1);
}

/// Chance meets the precondition in fewer than one input of 16. Without the wide claim, all inputs
/// would be made to meet it.
#[test]
fn a_narrow_claim_gets_its_share_of_the_cases() {
    static MET: AtomicUsize = AtomicUsize::new(0);
    let is_narrow = |(a, b): &(Vec<bool>, Vec<bool>)| a.len() == 3 && b.len() > 3;
    let count = move |input: &_| _ = MET.fetch_add(usize::from(is_narrow(input)), Relaxed);
    let claim = Claim::agreement("narrow", ["counting", "idle"]).given("three", is_narrow);
    let language = Language::define("narrow")
        .function("counting", move |input| {
            count(input);
            input.1.len()
        })
        .function("idle", |input| input.1.len())
        .claim(claim)
        .claim(Claim::agreement("wide", ["counting", "idle"]));
    Check::new(language).no_corpus().cases(4000).seed(1).run().unwrap();
    assert!(MET.load(Relaxed) > 4000 / 8, "{MET:?}");
}
