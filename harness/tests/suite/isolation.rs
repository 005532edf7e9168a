//! Rust artifacts in a worker process.

use std::hint::black_box;
use std::sync::mpsc;
use std::time::Duration;

use coincide::{Check, Checked, Language, Verdict};

fn recurse(depth: u64) -> u64 {
    if depth == u64::MAX { 0 } else { black_box(recurse(black_box(depth + 1))) + 1 }
}

fn checked(fate: fn()) -> Checked {
    let language = Language::define("victim").function("sound", |_| 0).function(
        "doomed",
        move |list: &Vec<u8>| {
            if list.len() > 1 && list[1] > 8 {
                fate();
            }
            0
        },
    );
    let check = Check::new(language).isolated().timeout(Duration::from_secs(1));
    check.cases(60).max_causes(1).seed(1).no_corpus().run().unwrap()
}

#[test]
fn each_fate_is_an_outcome_and_is_shrunk() {
    let fates: [(fn(), &str); 5] = [
        (|| _ = recurse(0), "{Crash \"overflowed its stack\"}"),
        (|| std::process::abort(), "{Crash \"aborted\"}"),
        (|| std::process::exit(0), "called `exit` with status 0"),
        (|| panic!("out of cheese"), "out of cheese (at "),
        (|| while black_box(true) {}, "{Timeout}"),
    ];
    for (fate, said) in fates {
        let checked = checked(fate);
        assert_eq!(checked.witnesses("all-agree"), ["[0 9]"], "{checked}");
        assert!(checked.to_string().contains(said), "{checked}");
    }
}

/// A fork would have no such thread, and so would wait for ever.
#[test]
fn an_artifact_may_rely_on_a_thread_that_the_test_started() {
    let (questions, asked) = mpsc::channel::<(u8, mpsc::Sender<u8>)>();
    std::thread::spawn(move || asked.into_iter().try_for_each(|(n, reply)| reply.send(n.min(6))));
    let language =
        Language::define("remote").function("here", |n: &u8| *n).function("there", move |n| {
            let (reply, answer) = mpsc::channel();
            questions.send((*n, reply)).unwrap();
            answer.recv().unwrap()
        });
    let checked = Check::new(language).isolated().cases(100).seed(1).no_corpus().run().unwrap();
    assert_eq!(checked.witnesses("all-agree"), ["7"], "{checked}");
}

#[test]
fn a_check_that_no_worker_can_come_to_does_not_hold() {
    let checked = std::thread::spawn(|| checked(|| ())).join().unwrap();
    assert_eq!(checked.verdict(), Verdict::Inconclusive);
    assert!(checked.to_string().contains("nor on a test's own"), "{checked}");
}

#[test]
fn what_an_artifact_prints_is_shown_for_the_witness() {
    let language =
        Language::define("chatty").function("quiet", |n: &u8| *n).function("loud", |n| {
            println!("looking at {n}");
            eprint!("and done");
            *n % 200
        });
    let checked = Check::new(language)
        .isolated()
        .seed(1)
        .cases(2000)
        .max_causes(1)
        .no_corpus()
        .run()
        .unwrap()
        .to_string();
    assert_eq!(checked.matches("looking at").count(), 1, "{checked}");
    assert!(checked.contains("looking at 200") && checked.contains("and done"), "{checked}");
}
