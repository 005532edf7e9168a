//! Large inputs that work: solved from a `#:given`, or grown by asking a precondition.

use coincide::{Check, Claim, Language, Syntax};

use crate::support::{Scratch, claim, witnesses};

// The benchmark's languages have tests of their own, that each planted bug is one.
#[path = "../../benches/generation/script/mod.rs"]
#[allow(dead_code, reason = "the benchmark uses more of it")]
mod script;
#[path = "../../benches/generation/typed/mod.rs"]
#[allow(dead_code, reason = "the benchmark uses more of it")]
mod typed;

const SOUND: &str = include_str!("../../../examples/soundness/sums.idl");

fn scratch(text: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("sums.idl", text);
    scratch
}

#[test]
fn a_property_holds_of_what_the_given_accepts_and_fails_when_the_given_is_lax() {
    let check = "check sums.idl --seed 1 --cases 1000 --no-corpus --json";
    let report = scratch(SOUND).run(check).exits(0).json();
    assert_eq!(claim(&report, "sound")["verdict"], "holds");

    let with_main = format!("{SOUND} (def main ([Term t]) (eval t))");
    let report = scratch(&with_main).run(check).exits(0).json();
    assert_eq!(claim(&report, "stages-agree")["verdict"], "holds");
    assert_eq!(report["languages"][0]["arms"].as_array().unwrap().len(), 1);

    let lax = SOUND.replace("(if (equal? yes no) yes #f)", "(match no (#f #f) (_ yes))");
    let report = scratch(&lax).run(check).exits(1).json();
    let found = witnesses(&report);
    assert!(found[0].starts_with("{If #f ") && found[0].len() < 14, "{found:?}");
}

#[test]
fn grown_inputs_are_the_same_on_any_number_of_threads() {
    let [one, two] = [1, 2].map(|jobs| {
        let check =
            format!("check sums.idl --seed 3 --cases 3000 --jobs {jobs} --no-corpus --json");
        scratch(SOUND).run(&check).exits(0).json()["languages"].clone()
    });
    assert_eq!(one, two);
}

#[test]
fn generate_prints_only_what_the_given_accepts_and_keeps_to_subsets() {
    let text = "(def-data Tree {Leaf (Range 3 5) (OneOf \"a\" \"b\")} {Twins Tree Tree})
        (def twins #:given ([Tree t])
          (match t ({Twins a b} (and (equal? a b) (twins a))) (_ #t)))
        (def main ([Tree t]) t)";
    let printed = scratch(text).run("generate sums.idl --seed 1 --cases 200").exits(0).out;
    let leaf = regex::Regex::new(r#"\{Leaf [345] "[ab]"\}"#).unwrap();
    for line in printed.lines() {
        let leaves: Vec<_> = leaf.find_iter(line).map(|each| each.as_str()).collect();
        assert_eq!(leaves.len(), line.matches("Leaf").count(), "{line}");
        assert!(leaves.len().is_power_of_two() && leaves.iter().all(|each| *each == leaves[0]));
    }
    assert!(printed.contains("{Twins {Twins"), "{printed}");
}

#[test]
fn a_constructor_that_the_given_always_refuses_is_named() {
    let text = "(def-data T {Leaf} {Fork T T} {Neg T})
        (def sound #:given ([T t]) (match t ({Leaf} #t) ({Fork a b} (and (sound a) (sound b)))))
        (def main ([T t]) t)";
    let check = "check sums.idl --cases 8000 --size 12";
    scratch(text).run(check).exits(0).says(&["none has `Neg`\n"]);
    assert_eq!(scratch(text).run(&format!("{check} --without Neg")).exits(0).err, "");
}

#[test]
fn misused_marks_and_subsets_are_refused_with_their_place() {
    let main = "(def main ([T t]) t)";
    for text in [
        format!("(def-data T {{A (Range 5 3)}}) {main}"),
        format!("(def-data T {{A (Range \"a\" 3)}}) {main}"),
        format!("(def-data T {{A (OneOf)}}) {main}"),
        format!("(def-data T {{A}}) (def p #:property ([T t] [T u]) #t) {main}"),
        format!("(def-data T {{A}}) (def a #:given ([T t]) t) (def b #:given ([T t]) t) {main}"),
    ] {
        scratch(&text).run("check sums.idl --cases 9").exits(2).says(&["sums.idl:1:"]);
    }
}

#[derive(Syntax)]
enum Nameless {
    Unit,
    Index(u8),
    Let(Box<Self>, Box<Self>),
    Mark(Box<Self>),
}

impl Nameless {
    fn is_closed(&self, depth: u8) -> bool {
        match self {
            Self::Unit => true,
            Self::Index(index) => *index < depth,
            Self::Let(value, body) => value.is_closed(depth) && body.is_closed(depth + 1),
            Self::Mark(inner) => inner.is_closed(depth),
        }
    }

    /// Whether it marks a variable whose value is marked twice.
    fn marks_thrice(&self, is_marked: &[bool]) -> bool {
        match self {
            Self::Let(value, body) => {
                let twice = matches!(&**value, Self::Mark(it) if matches!(**it, Self::Mark(_)));
                value.marks_thrice(is_marked) || body.marks_thrice(&[&[twice], is_marked].concat())
            }
            Self::Mark(inner) => match **inner {
                Self::Index(index) => is_marked.get(usize::from(index)) == Some(&true),
                _ => inner.marks_thrice(is_marked),
            },
            _ => false,
        }
    }
}

#[test]
fn shrinking_removes_binders_and_renumbers_indices() {
    let language = Language::define("nameless")
        .function("never", |_: &Nameless| false)
        .function("thrice", |term| term.marks_thrice(&[]))
        .claim(
            Claim::agreement("same", ["never", "thrice"])
                .given("closed", |term: &Nameless| term.is_closed(0)),
        );
    let corpus = Scratch::new();
    let padding = "{Let {Unit} ".repeat(120);
    let witness = format!(
        "{{Let {{Mark {{Mark {{Unit}}}}}} {padding}{{Mark {{Index 120}}}}{}",
        "}".repeat(121)
    );
    corpus.write("nameless/padded.term", witness);
    let checked = Check::new(language).cases(0).corpus(corpus.path("")).run().unwrap();
    assert_eq!(checked.witnesses("same"), ["{Let {Mark {Mark {Unit}}} {Mark {Index 0}}}"]);
}

#[test]
fn a_file_with_a_property_has_its_arms_counted_once_beside_another() {
    let scratch = Scratch::new();
    let main = "(def-data T Integer)\n(def main ([T t]) (match t (0 0) (_ 1)))\n";
    let property = "(def fine #:property ([T t]) (match t (_ #t)))\n";
    scratch.write("a.idl", format!("{main}{property}")).write("b.idl", main);
    let output = scratch.run("check a.idl b.idl --cases 100").exits(0);
    assert_eq!(output.says(&["3 of 3 arms reached in a.idl"]).out.matches("in a.idl").count(), 1);
}

fn check_of_a_fault(name: &str, cases: u64) -> crate::support::Output {
    let text = std::fs::read(crate::support::project("harness/tests/faults/idl").join(name));
    Scratch::new()
        .write(name, text.unwrap())
        .run(&format!("check {name} --cases {cases} --fail-fast"))
}

#[test]
fn a_given_that_loops_or_is_stuck_is_reported() {
    let says = ["the #:given `type-of` ran out of fuel on", "the smallest is {If #f #f 0}"];
    check_of_a_fault("given-loops.idl", 100).exits(0).says(&says);
    let says = [
        "the #:given `type-of` was stuck on",
        "the smallest is {If #f 0 #f}",
        "given-stuck.idl:12",
    ];
    check_of_a_fault("given-stuck.idl", 100).exits(0).says(&says);
    assert!(!check_of_a_fault("unreached-arms.idl", 100).exits(0).err.contains("warning"));
}

#[test]
fn arms_that_the_given_accounts_for_are_not_called_unreached() {
    let output = check_of_a_fault("unreached-arms.idl", 1000).exits(0);
    let output = output.says(&["the #:given rules out 1 arm for errors: unreached-arms.idl:13"]);
    assert!(!output.out.contains("not reached"), "{}", output.out);
}

#[test]
fn a_type_with_an_argument_is_refused() {
    let says = ["a type takes no arguments", "(def-data EList {Nil} {Cons E EList})"];
    check_of_a_fault("list-field.idl", 10).exits(2).says(&says);
    for types in ["{Call [(List E) all]}", "{Call (Map String E)}", "(List E)"] {
        let text = format!("(def-data E Integer {types}) (def main ([E e]) e)");
        Scratch::new().write("a.idl", text).run("generate a.idl").exits(2).says(&says);
    }
}

#[test]
fn a_deep_pattern_is_tried_as_a_skeleton_however_it_is_written() {
    check_of_a_fault("curried-constants.idl", 2000).exits(1).says(&["{Case", "{Right"]);

    let path = crate::support::project("harness/tests/faults/idl/curried-constants.idl");
    let text = std::fs::read_to_string(path).unwrap();
    let (before, _) = text.split_once("(def contract").unwrap();
    let in_a_context = "
        (def contract (term)
          (match term
            ({Lam x type body} {Lam x type (redex body)})
            (other other)))
        (def redex (term)
          (match term
            ({App {App first f} _}
              (match first
                ({App {Case _ _ _} sum} (match sum ({App {Right _ _} value} {App f value}) (_ term)))
                (_ term)))
            (_ term)))
        (def preserves #:property ([Term term]) (equal? (type-of (contract term)) (type-of term)))";
    let scratch = Scratch::new();
    scratch
        .write("a.idl", format!("{before}{in_a_context}"))
        .run("check a.idl --cases 5000 --fail-fast")
        .exits(1);
}

#[test]
fn references_are_unsound_without_the_value_restriction() {
    let sound = include_str!("../../../examples/soundness/references.idl");
    let scratch = Scratch::new();
    scratch.write("sound.idl", sound).run("check sound.idl --cases 2000").exits(0);
    scratch.write("a.idl", sound.replace("(if (is-value value)", "(if #t"));
    let check = scratch.run("check a.idl --cases 300000 --fail-fast --shrink-time 2s");
    check.exits(1).says(&["{Let", "{Ref", "{Set", "{Get"]);
}
