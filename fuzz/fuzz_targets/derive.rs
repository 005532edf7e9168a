//! Takes a random IDL program through every transformation, or a random evaluator to its compiler.
#![no_main]

use coincide::Choices;
use coincide::dev::self_checks;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let choices = &mut Choices::from_bytes(bytes);
    if choices.chance(1, 4) { self_checks::compiles(choices) } else { self_checks::derive(choices) }
});
