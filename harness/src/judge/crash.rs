//! Tells crashes apart by where they happened and by their type, and not by the values in their messages.

use coincide_semantics::artifact::Run;
use coincide_semantics::term::Node;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CrashSite {
    /// Such as `KeyError`, `SIGSEGV` or `ThreadSanitizer: data race`. It may be empty.
    pub class: String,
    /// As `file:line`.
    pub place: Option<String>,
}

impl CrashSite {
    /// Such as `SIGSEGV at eval.c:12`.
    pub fn text(&self) -> String {
        let place = self.place.as_ref().map(|place| format!(" at {place}"));
        format!("{}{}", self.class, place.unwrap_or_default()).trim_start().to_owned()
    }

    pub fn of(run: &Run) -> Self {
        let message = if let [_, Node::Str(message)] = run.outcome.nodes() { message } else { "" };
        let detail = run.detail.as_deref().unwrap_or_default();
        let stated = message.rsplit_once(" (at ").and_then(|(_, place)| place.strip_suffix(')'));
        if message.split_once(": ").is_some_and(|(tool, _)| tool.ends_with("Sanitizer")) {
            let class = message.split(" (at ").next().unwrap_or_default().to_owned();
            return Self { class, place: stated.map(str::to_owned) };
        }
        let place = (stated.map(str::to_owned))
            .or_else(|| last_python_frame(detail))
            .or_else(|| first_place(message))
            .or_else(|| first_place(detail));
        Self {
            class: class(message).or_else(|| class(detail)).unwrap_or_default().to_owned(),
            place,
        }
    }
}

/// The first name of an exception or a signal. Rust's own arithmetic panics hold no values, and
/// several may share a line, so their text serves.
fn class(text: &str) -> Option<&str> {
    if text.starts_with("attempt to ") {
        return text.split(" (at ").next();
    }
    text.split(|c: char| !c.is_alphanumeric()).find(|word| {
        let is_exception = word.ends_with("Error") || word.ends_with("Exception");
        is_exception || (word.starts_with("SIG") && word.bytes().all(|c| c.is_ascii_uppercase()))
    })
}

fn last_python_frame(text: &str) -> Option<String> {
    let (file, rest) = text.rsplit_once("File \"")?.1.split_once("\", line ")?;
    Some(format!("{file}:{}", rest.split(|c: char| !c.is_ascii_digit()).next()?))
}

/// The first word like `eval.c:12`, without any column.
fn first_place(text: &str) -> Option<String> {
    text.split(|c: char| c.is_whitespace() || "(),'\"`".contains(c)).find_map(|word| {
        let mut parts = word.trim_start_matches("file://").split(':');
        let file = parts.next()?;
        let line = parts.next()?.parse::<u32>().ok()?;
        let (stem, ending) = file.rsplit_once('.')?;
        let is_source =
            !stem.ends_with(crate::base::SOURCE_STEM) && ending.chars().all(char::is_alphabetic);
        is_source.then(|| format!("{file}:{line}"))
    })
}
