//! The names of this program, and of the file that it gives to others.

use std::sync::OnceLock;

/// The name of the binary, once `main` has seen it.
pub static PROGRAM_NAME: OnceLock<String> = OnceLock::new();

pub fn program_name() -> &'static str {
    PROGRAM_NAME.get().map_or("coincide", String::as_str)
}

/// The name, without its ending, of the file in which a command gets its input.
pub const SOURCE_STEM: &str = "input";
