//! Our grammars under proptest, quickcheck and arbitrary. `PROPTEST_CASES` and `QUICKCHECK_TESTS`
//! make the runs longer, and `COINCIDE_SEED` changes them.

use std::panic::{AssertUnwindSafe, catch_unwind};

use arbitrary::Unstructured;
use coincide::{Case, Defined, DefinitionError, Fuzzer, Input, Language, Syntax, languages};
use proptest::prelude::{TestCaseError, any};
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};
use quickcheck::{Gen, QuickCheck, TestResult};

struct BuiltIn<const INDEX: usize>;

impl<const INDEX: usize> Defined for BuiltIn<INDEX> {
    fn language() -> Result<Language, DefinitionError> {
        languages::catalogue().remove(INDEX)
    }
}

fn seed() -> u64 {
    std::env::var("COINCIDE_SEED").map_or(1, |seed| seed.parse().unwrap())
}

fn proptest() -> TestRunner {
    TestRunner::new(Config {
        rng_seed: RngSeed::Fixed(seed()),
        failure_persistence: None,
        ..Config::default()
    })
}

fn quickcheck() -> QuickCheck {
    QuickCheck::new().rng(Gen::from_size_and_seed(60, seed()))
}

fn under_proptest<L: Defined>() {
    proptest().run(&any::<Case<L>>(), |case| case.verify().map_err(TestCaseError::fail)).unwrap();
}

fn under_quickcheck<L: Defined>() {
    let property: fn(Case<L>) -> TestResult =
        |case| case.verify().map_or_else(TestResult::error, |()| TestResult::passed());
    quickcheck().quickcheck(property);
}

macro_rules! for_every_language {
    ($test:ident) => { for_every_language!($test: 0 1 2 3 4 5 6 7 8) };
    ($test:ident: $($index:literal)*) => {
        assert_eq!([$($test::<BuiltIn<$index>>()),*].len(), languages::catalogue().len())
    };
}

#[test]
fn every_claim_holds_under_proptest() {
    for_every_language!(under_proptest);
}

#[test]
fn every_claim_holds_under_quickcheck() {
    for_every_language!(under_quickcheck);
}

#[derive(Syntax)]
enum Tree {
    #[term(bare)]
    Leaf(i64),
    Fork(Box<Tree>, Box<Tree>),
}

impl Tree {
    fn has_large_right_leaf(&self) -> bool {
        matches!(self, Self::Fork(left, right) if matches!(**right, Self::Leaf(1000..)) || left.has_large_right_leaf() || right.has_large_right_leaf())
    }
}

struct Planted;

impl Defined for Planted {
    fn language() -> Result<Language, DefinitionError> {
        Language::define("planted")
            .function("right", |_| false)
            .function("wrong", Tree::has_large_right_leaf)
            .build()
    }
}

#[test]
fn proptest_shrinks_with_our_passes_even_inside_a_tuple() {
    let failure = proptest().run(&(any::<Input<Tree>>(), 0..100_u8), |(tree, n)| {
        if tree.has_large_right_leaf() && n > 4 {
            Err(TestCaseError::fail("planted"))
        } else {
            Ok(())
        }
    });
    let Err(TestError::Fail(_, witness)) = failure else { panic!("the bug was missed") };
    assert_eq!(format!("{witness:?}"), "({Fork 0 1000}, 5)");
}

#[test]
fn quickcheck_shrinks_with_our_passes() {
    let property: fn(Case<Planted>) -> bool = |case| case.verify().is_ok();
    let failure = catch_unwind(AssertUnwindSafe(|| quickcheck().quickcheck(property))).unwrap_err();
    let message = failure.downcast::<String>().unwrap();
    assert!(message.contains("({Fork 0 1000})"), "{message}");
}

#[test]
fn arbitrary_leaves_bytes_for_what_follows() {
    let bytes: Vec<u8> = (0..2000_u32).map(|n| (n * 37 + 11) as u8).collect();
    let mut bytes = Unstructured::new(&bytes);
    let (first, second): (Input<Tree>, Input<Tree>) = bytes.arbitrary().unwrap();
    assert_ne!(format!("{first:?}"), format!("{second:?}"));
    assert!((1..2000).contains(&bytes.len()));
}

/// Its bug needs a number that only its rules know.
struct Ruled;

impl Defined for Ruled {
    fn language() -> Result<Language, DefinitionError> {
        Language::define("ruled")
            .function("right", |_| false)
            .function("wrong", |list: &Vec<i64>| list.contains(&47_110_815))
            .rules("program ::= [<item*>]\nitem one of 1 2 47110815")
            .build()
    }
}

#[test]
fn rules_supply_the_inputs_of_every_engine() {
    let verify = |case: Case<Ruled>| case.verify().map_err(TestCaseError::fail);
    let failure = proptest().run(&any::<Case<Ruled>>(), verify);
    let Err(TestError::Fail(_, witness)) = failure else { panic!("proptest missed it") };
    assert_eq!(format!("{witness:?}"), "[47110815]");

    let property: fn(Case<Ruled>) -> bool = |case| case.verify().is_ok();
    let failure = catch_unwind(AssertUnwindSafe(|| quickcheck().quickcheck(property))).unwrap_err();
    assert!(failure.downcast::<String>().unwrap().contains("([47110815])"));

    let scratch = crate::support::Scratch::new();
    let fuzzer = Fuzzer::without_replay([Ruled::language()], scratch.path("corpus")).unwrap();
    let is_written = (0..1000).any(|seed| {
        let mut room = [0; 4096];
        let size = fuzzer.mutate(&mut room, [0, 4096], seed, |_, size, _| size);
        String::from_utf8_lossy(&room[..size]).contains("47110815")
    });
    assert!(is_written);
}
