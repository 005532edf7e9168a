//! Takes a random IDL program through every transformation.
#![no_main]

use coincide::{Choices, oracles};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| oracles::derive(&mut Choices::from_bytes(bytes)));
