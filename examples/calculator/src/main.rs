//! The whole command line, for this crate's language: `cargo run --features cli -- check`.

use calculator::{compile, execute, interpret};
use coincide::{DefinitionError, Language};

fn language() -> Result<Language, DefinitionError> {
    Language::define("calculator")
        .function("interpreter", interpret)
        .function("compiler", |expr| execute(&compile(expr)))
        .build()
}

fn main() -> std::process::ExitCode {
    coincide::main([language()])
}
