//! What `generate` prints.

use std::collections::HashSet;

use coincide::Term;

use crate::support::{coincide, generated};

#[test]
fn a_quarter_is_enumerated_without_repeats_and_the_rest_keeps_to_the_size() {
    let inputs = generated("interrupts --cases 8000 --seed 1 --size 30");
    let (enumerated, random) = inputs.split_at(2000);
    assert!(enumerated.is_sorted_by_key(Term::size));
    assert_eq!(enumerated.iter().collect::<HashSet<_>>().len(), 2000);
    assert_eq!(random.len(), 6000);
    assert_eq!(random.iter().map(Term::size).collect::<HashSet<_>>(), (3..=30).collect());
    let text = format!("{random:?}");
    for integer in [" -7", " 2147483648", " 9223372036854775807", " -9223372036854775808"] {
        assert!(text.contains(integer), "no{integer}");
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
