//! Tests every claim of every built-in language, starting from the text corpus.
#![no_main]

use std::path::Path;
use std::sync::LazyLock;

use coincide::{Fuzzer, languages};

static FUZZER: LazyLock<Fuzzer> = LazyLock::new(|| {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("corpus");
    Fuzzer::new(languages::catalogue(), corpus).expect("the corpus can be read")
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| FUZZER.test(bytes));
