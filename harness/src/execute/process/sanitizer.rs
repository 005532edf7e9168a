//! The reports of the sanitizers of gcc and clang.

use std::sync::LazyLock;

use coincide_semantics::artifact::{Ending, Run};
use regex::bytes::Regex;

use crate::base::SOURCE_STEM;

/// With these a finding ends in SIGABRT, which shows wherever standard error has been sent.
pub const SANITIZER_OPTIONS: [(&str, &str); 5] = [
    ("ASAN_OPTIONS", "abort_on_error=1"),
    ("LSAN_OPTIONS", "abort_on_error=1"),
    ("MSAN_OPTIONS", "abort_on_error=1"),
    ("TSAN_OPTIONS", "abort_on_error=1:halt_on_error=1"),
    ("UBSAN_OPTIONS", "abort_on_error=1:halt_on_error=1"),
];

/// The first line of a report. An interpreter may say `runtime error` too, so that counts only
/// after a place in C or C++.
static HEADING: LazyLock<Regex> = LazyLock::new(|| {
    let named = r"(?:==\d+== ?(?:ERROR|WARNING)|^ERROR|^WARNING): (?<tool>\w+Sanitizer): ";
    let undefined = r"(?<place>\S+\.(?:c|cc|cpp|cxx|h|hh|hpp|inc):\d+):\d+: runtime error: ";
    Regex::new(&format!(r"(?m-u)(?:{named}|{undefined})(?<what>.*)")).expect("it is a regex")
});

/// Words in the frames that belong to a sanitizer's own library, such as its `memcpy`.
const RUNTIME: [&str; 9] = [
    "libsanitizer/",
    "compiler-rt/",
    "__interceptor_",
    "__sanitizer",
    "__asan_",
    "libasan.",
    "liblsan.",
    "libtsan.",
    "libclang_rt.",
];

pub struct SanitizerReport {
    /// Such as `AddressSanitizer: heap-use-after-free (at eval.c:12)`. It holds no address, process
    /// number or folder, so it is the same for every run and build.
    message: String,
    /// As it was printed, up to its summary.
    text: String,
}

impl SanitizerReport {
    const MOST_LINES: usize = 100;

    /// The first report from `start` on, and where it begins.
    pub fn find(bytes: &[u8], start: usize) -> Option<(usize, Self)> {
        let heading = HEADING.captures_at(bytes, start)?;
        let part = |name| heading.name(name).map(|part| String::from_utf8_lossy(part.as_bytes()));
        let at = heading.get(0)?.start();

        let mut lines = Vec::new();
        for line in bytes[at..].split(|&byte| byte == b'\n').take(Self::MOST_LINES) {
            lines.push(String::from_utf8_lossy(line));
            if line.starts_with(b"SUMMARY: ") {
                break;
            }
        }

        let tool = part("tool").unwrap_or("UndefinedBehaviorSanitizer".into());
        let kind = kind(&part("what")?);
        let place = match part("place") {
            Some(place) => file_and_line(&place),
            // Which function of a recursion meets the end of the stack is a matter of chance.
            None if kind == "stack-overflow" => None,
            None => lines.iter().find_map(|line| own_frame(line)).and_then(place_of),
        };
        // A line of the generated program moves as that is shrunk.
        let place = place.filter(|place| !place.starts_with(&format!("{SOURCE_STEM}.")));
        let place = place.map(|place| format!(" (at {place})")).unwrap_or_default();
        let text = lines.join("\n").trim_end().to_owned();
        Some((at, Self { message: format!("{tool}: {kind}{place}"), text }))
    }

    pub fn run(&self) -> Run {
        Run {
            detail: Some(self.text.as_str().into()),
            ..Run::ended(Ending::Crashed, &self.message)
        }
    }
}

/// The words of a heading before it comes to values: `SEGV` of `SEGV on unknown address 0x0`.
fn kind(what: &str) -> String {
    let words = what.split([':', '(', '\'', ',']).next().unwrap_or_default().split_whitespace();
    let is_plain = |word: &&str| *word != "on" && !word.contains(|c: char| c.is_ascii_digit());
    words.take_while(is_plain).collect::<Vec<_>>().join(" ")
}

/// What follows the number and the address in `#1 0x4f in main /src/a.c:5`, unless the frame is
/// the sanitizer's own.
fn own_frame(line: &str) -> Option<&str> {
    let (_, frame) = line.trim_start().strip_prefix('#')?.split_once(' ')?;
    let frame = if frame.starts_with("0x") { frame.split_once(' ')?.1 } else { frame };
    let is_own = !RUNTIME.iter().any(|word| frame.contains(word));
    is_own.then(|| frame.trim_start().trim_start_matches("in "))
}

/// Its file and line or, in a build without those, its function.
fn place_of(frame: &str) -> Option<String> {
    let function = frame.split([' ', '(']).next().filter(|name| !["", "<null>"].contains(name));
    frame.split(' ').find_map(file_and_line).or(function.map(str::to_owned))
}

/// `a.c:5` of `/src/a.c:5:3`.
fn file_and_line(word: &str) -> Option<String> {
    let mut parts = word.rsplit('/').next()?.split(':');
    let (file, line) = (parts.next()?, parts.next()?.parse::<u32>().ok()?);
    Some(format!("{file}:{line}"))
}
