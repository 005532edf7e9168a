//! The body of a fuzz target, and its mutator, driven as libFuzzer would drive them.

use coincide::{Fuzzer, Language};

use crate::support::Scratch;

fn fuzzer(scratch: &Scratch) -> Fuzzer {
    let language = Language::define("sums")
        .function("wide", |list: &Vec<u8>| list.iter().map(|&n| u32::from(n)).sum::<u32>())
        .function("narrow", |list| {
            u32::from(list.iter().fold(0, |sum: u8, n| sum.wrapping_add(*n)))
        });
    Fuzzer::without_replay([language.build()], scratch.path("corpus")).unwrap()
}

fn crashes(fuzzer: &Fuzzer, bytes: &[u8]) -> bool {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| fuzzer.test(bytes))).is_err()
}

fn mutated(fuzzer: &Fuzzer, bytes: &[u8], most: usize, seed: u32) -> Vec<u8> {
    let mut room = [bytes, &[0; 4096]].concat();
    let size = fuzzer.mutate(&mut room, [bytes.len(), most], seed, |_, size, _| size);
    room[..size].to_vec()
}

#[test]
fn a_crash_is_readable_reproduces_alone_and_is_minimised() {
    let scratch = Scratch::new();
    let first = fuzzer(&scratch);
    let mut bytes = Vec::new();
    let crash = (0..1000).find_map(|seed| {
        bytes = mutated(&first, &bytes, 4096, seed);
        crashes(&first, &bytes).then(|| bytes.clone())
    });
    let crash = crash.unwrap();
    assert!(crash.starts_with(b"; sums\n["));
    // Its witness is in the corpus now. That is offered first, but makes no other input crash.
    let second = fuzzer(&scratch);
    assert!(!crashes(&second, b"; sums\n[1 2]") && !crashes(&second, b"; sums\n[1 2"));
    assert!(crashes(&second, &crash));
    assert_eq!(mutated(&second, b"", 4096, 0), b"; sums\n[1 255]\n");
    assert_eq!(mutated(&second, &crash, crash.len() - 1, 0), b"; sums\n[1 255]\n");
}

#[test]
fn a_panic_under_the_mutator_has_its_message() {
    let language = Language::define("picky")
        .function("same", |n: &u8| *n)
        .generating_only(|_| panic!("no opinion"));
    let scratch = Scratch::new();
    let fuzzer = Fuzzer::without_replay([language.build()], scratch.path("corpus")).unwrap();
    let mutate = std::panic::AssertUnwindSafe(|| mutated(&fuzzer, b"; picky\n1", 4096, 0));
    let payload = std::panic::catch_unwind(mutate).unwrap_err();
    assert!(payload.downcast_ref::<String>().unwrap().contains("panicked: no opinion"));
}
