//! An artifact's twin is the same program, given the spellings `for twin`. The two must agree.

use coincide_semantics::rules::TWIN;

pub fn twin_of(artifact: &str) -> String {
    format!("{artifact}:{TWIN}")
}

fn original_of(artifact: &str) -> Option<&str> {
    artifact.strip_suffix(TWIN)?.strip_suffix(':')
}

pub fn is_a_twin(artifact: &str) -> bool {
    original_of(artifact).is_some()
}

/// The spellings in which an artifact gets its programs, by preference.
pub fn spellings_for(artifact: &str) -> Vec<String> {
    match original_of(artifact) {
        Some(original) => vec![TWIN.to_owned(), original.to_owned()],
        None => vec![artifact.to_owned()],
    }
}
