//! A rules file, a zero byte, and a pattern to read with it.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| coincide::dev::self_checks::rules(bytes));
