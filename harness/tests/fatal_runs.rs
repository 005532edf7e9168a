//! Rust artifacts that take the process with them. This test runs itself as the victim.

use std::hint::black_box;
use std::process::{Command, ExitCode};
use std::time::Duration;

use coincide::{Check, Definition, Language};

const FATES: [(&str, &str); 5] = [
    ("loop", "without counting a step"),
    ("overflow", "overflowed its stack"),
    ("deep-overflow", "overflowed its stack"),
    ("abort", "aborted"),
    ("exit", "called `exit`"),
];

fn recurse(depth: u64) -> u64 {
    if depth == u64::MAX { 0 } else { black_box(recurse(black_box(depth + 1))) + 1 }
}

/// A VM's way with memory: a page is made readable when a fault shows that it is needed.
#[allow(unsafe_code, reason = "the test needs a signal handler")]
mod guard_page {
    use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};

    static PAGE: AtomicPtr<libc::c_void> = AtomicPtr::new(std::ptr::null_mut());

    extern "C" fn open(_: libc::c_int) {
        // SAFETY: the page is ours.
        unsafe { libc::mprotect(PAGE.load(SeqCst), 1, libc::PROT_READ) };
    }

    pub fn install() {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: the mapping is new, and the handler only changes its protection.
        unsafe {
            PAGE.store(libc::mmap(std::ptr::null_mut(), 1, libc::PROT_NONE, flags, -1, 0), SeqCst);
            libc::signal(libc::SIGSEGV, open as extern "C" fn(libc::c_int) as usize);
        }
    }

    pub fn touch() -> u64 {
        // SAFETY: the page is mapped, and the handler makes it readable.
        unsafe { PAGE.load(SeqCst).cast::<u64>().read_volatile() }
    }
}

fn language(fate: String) -> Definition<Vec<bool>, u64> {
    let doomed = move |input: &Vec<bool>, meter: &coincide::Meter| {
        if *input != [true, false, true] {
            return Ok(0);
        }
        match fate.as_str() {
            "loop" => loop {
                std::thread::sleep(Duration::from_millis(10));
            },
            "overflow" => Ok(recurse(0)),
            // On a segment of stack that the runtime knows nothing of.
            "deep-overflow" => on_a_new_segment(meter, 0),
            "abort" => std::process::abort(),
            "exit" => std::process::exit(0),
            "guard-page" => Ok(guard_page::touch()),
            "panic" => panic!("out of cheese"),
            // Longer than a loop is given, but it counts its steps.
            _ => (0..30)
                .try_for_each(|_| {
                    std::thread::sleep(Duration::from_millis(100));
                    (0..2000).try_for_each(|_| meter.step("wait", ()))
                })
                .map(|()| 0),
        }
    };
    Language::define("victim")
        .default_fuel(100_000)
        .function("sound", |_| 0)
        .metered("doomed", "", doomed)
}

fn on_a_new_segment(meter: &coincide::Meter, depth: u32) -> coincide::Metered<u64> {
    let ballast = black_box([0_u8; 4096]);
    if depth == 40_000 {
        return Ok(recurse(0));
    }
    Ok(meter.recurse(|| on_a_new_segment(meter, depth + 1))? + u64::from(black_box(&ballast)[0]))
}

/// Only the fates that are about time get little, so that a slow overflow isn't taken for a loop.
fn timeout_for(fate: &str) -> &'static str {
    if matches!(fate, "loop" | "slow") { "100ms" } else { "10m" }
}

/// The exit status, standard error, and the scratch folder.
fn victim(fate: &str, arguments: &[&str]) -> (Option<i32>, String, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output = command.env("FATE", fate).args(arguments).current_dir(&folder).output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap(), folder)
}

fn main() -> ExitCode {
    if let Ok(fate) = std::env::var("FATE") {
        if fate == "guard-page" {
            guard_page::install();
        }
        if std::env::args().len() > 1 {
            return coincide::main([language(fate).build()]);
        }
        let timeout = humantime::parse_duration(timeout_for(&fate)).unwrap();
        coincide::assert_holds(Check::new(language(fate)).in_process().timeout(timeout));
        return ExitCode::SUCCESS;
    }
    // A runner that asks for a list of tests gets this one.
    if std::env::args().any(|argument| argument == "--list") {
        if !std::env::args().any(|argument| argument == "--ignored") {
            println!("fatal_runs: test");
        }
        return ExitCode::SUCCESS;
    }
    let check = |fate| ["check", "--timeout", timeout_for(fate), "--exhaustive", "4"];
    std::thread::scope(|scope| {
        for (fate, said) in FATES {
            for arguments in [
                &check(fate)[..],
                &[],
                &["run", "victim", "[#t #f #t]", "--timeout", timeout_for(fate)],
            ] {
                let arguments = arguments.to_vec();
                scope.spawn(move || is_blamed(fate, said, &arguments));
            }
        }
        assert_eq!(victim("guard-page", &check("guard-page")).0, Some(0));
        assert_eq!(victim("slow", &check("slow")).0, Some(0));
    });
    let (status, errors, folder) = victim("panic", &check("panic"));
    assert_eq!((status, errors.as_str()), (Some(1), ""));
    let report =
        std::fs::read_to_string(folder.path().join("reports/latest/divergences.csv")).unwrap();
    assert!(report.contains("[#t #f #t],3,doomed,\"{Crash \"\"out of cheese (at "), "{report}");
    ExitCode::SUCCESS
}

fn is_blamed(fate: &str, said: &str, arguments: &[&str]) {
    let (status, errors, folder) = victim(fate, arguments);
    assert_eq!(status, Some(1), "{fate} {arguments:?}: {errors}");
    let is_check = arguments.first() == Some(&"check");
    let sequel = if is_check { "started again with --isolated" } else { "has not been shrunk" };
    // The worker that listens for printing may meet the input first. Then `check` never ends its process.
    let was_isolated_at_once =
        is_check && fate.contains("overflow") && !errors.contains("`doomed`");
    for part in ["`doomed`", said, " [#t #f #t]\n", sequel] {
        assert!(was_isolated_at_once || errors.contains(part), "{fate} {arguments:?}: {errors}");
    }
    if arguments.first() != Some(&"run") {
        let saved = std::fs::read_dir(folder.path().join("corpus/victim")).unwrap().next().unwrap();
        assert!(std::fs::read_to_string(saved.unwrap().path()).unwrap().ends_with("[#t #f #t]\n"));
    }
    if is_check {
        let report =
            std::fs::read_to_string(folder.path().join("reports/latest/report.json")).unwrap();
        assert!(
            report.contains("\"verdict\": \"fails\"")
                && report.contains("\"input\": \"[#t #f #t]\""),
            "{report}"
        );
    }
}
