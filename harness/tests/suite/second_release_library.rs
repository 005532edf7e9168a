//! The items of the library that commit c13bc67 documented and version 0.1.0 didn't have, used as
//! they were then. This file may not change.

use std::cell::Cell;
use std::collections::{BTreeMap, HashSet, VecDeque};
use std::marker::PhantomData;
use std::num::NonZeroU8;
use std::ops::Range;
use std::time::Duration;

use coincide::{Check, Choices, Definition, Fuzzer, Language, Syntax, Term, Verdict};
#[expect(unused_imports, reason = "a generator or a `Syntax` by hand names them")]
use coincide::{Cursor, GrammarBuilder, Integers, SortId};

use crate::support::Scratch;

#[derive(Syntax, Debug, PartialEq)]
enum Step {
    Stay,
    Climb(#[term(range = 0..4)] u8),
    Fall(#[term(via = u8)] Depth, #[term(skip = 7)] u8, #[term(skip)] u8),
    #[term(skip)]
    #[expect(dead_code, reason = "it is never generated")]
    Fly,
}

#[derive(Clone, Debug, PartialEq)]
struct Depth(u8);

impl From<u8> for Depth {
    fn from(depth: u8) -> Self {
        Self(depth)
    }
}

impl From<Depth> for u8 {
    fn from(depth: Depth) -> Self {
        depth.0
    }
}

#[derive(Syntax)]
struct EveryField {
    atoms: (f32, f64, NonZeroU8),
    wrappers: (Cell<u8>, Range<u8>, PhantomData<u8>),
    sequences: (VecDeque<u8>, [u8; 2], Box<[u8]>),
    small: smallvec::SmallVec<[u8; 2]>,
    tables: (BTreeMap<u8, u8>, HashSet<u8>, indexmap::IndexMap<u8, u8>),
}

/// `lazy` gets both `Climb` and `Fall` wrong.
fn steps() -> Definition<Step, bool> {
    let moves = |step: &Step| *step != Step::Stay;
    Language::define("steps").function("keen", moves).function("lazy", |_| false)
}

fn check(language: impl Into<Check>) -> Check {
    Check::new(language).cases(500).seed(1).shrink_time(Duration::from_secs(600)).no_corpus()
}

fn causes(check: Check) -> Vec<Step> {
    check.run().unwrap().inputs("all-agree")
}

#[test]
fn the_settings_of_a_check() {
    let fall = || Step::Fall(Depth(0), 7, 0);
    let both = [Step::Climb(0), fall()];
    assert_eq!(causes(check(steps()).in_process().weight("Fall", 2.5)), both);
    assert_eq!(causes(check(steps()).isolated()), both);
    assert_eq!(causes(check(steps()).without(["Climb"])), [fall()]);
    assert_eq!(causes(check(steps()).max_causes(1)).len(), 1);
    assert_eq!(causes(check(steps()).classified_by(|_: &Term, all: &[Term]| all.len())).len(), 1);
}

#[test]
fn known_differences() {
    let scratch = Scratch::new();
    let file = scratch.write("steps.known", "{Climb _}\n").path("steps.known");
    let verdict = |check: Check| check.known(&file).run().unwrap().verdict();
    assert_eq!(verdict(check(steps()).accept()), Verdict::Fails);
    assert_eq!(verdict(check(steps())), Verdict::Holds);
    let fuzzer = Fuzzer::without_replay([steps().build()], scratch.path("")).unwrap();
    fuzzer.test(b"; steps\n{Climb 2}");
}

#[test]
fn a_generator_of_ones_own() {
    let language = Language::define("odd")
        .function("same", |n: &i64| *n)
        .function("small", |n| *n % 100)
        .generator(|choices: &mut Choices, _| 101 + 2 * choices.below(9) as i64)
        .generator_share(100)
        .only_from_generator()
        .shown_by(|n| format!("<{n}>"))
        .outcomes("an integer");
    let checked = check(language).run().unwrap();
    assert_eq!(checked.inputs::<i64>("all-agree")[0], 101);
    assert!(checked.to_string().contains("<101>"), "{checked}");
}

#[test]
fn every_kind_of_field() {
    let language = Language::define("fields")
        .function("count", |all: &EveryField| all.sequences.0.len())
        .function("none", |_| 0);
    let found = check(language).run().unwrap().inputs::<EveryField>("all-agree");
    assert_eq!(found[0].sequences.0, [0]);
}
