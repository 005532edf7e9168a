//! Puts a file's path in the place of `@@`. Whatever bytes it has, it stays one word.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

pub const PLACEHOLDER: &str = "@@";

/// For a word that no shell reads.
pub fn in_word(word: &str, file: &Path) -> OsString {
    let parts: Vec<_> = word.split(PLACEHOLDER).map(str::as_bytes).collect();
    OsString::from_vec(parts.join(file.as_os_str().as_bytes()))
}

/// For a shell's script, where `@@` may stand inside quotes.
pub fn in_script(script: &str, file: &Path) -> OsString {
    let path = file.as_os_str().as_bytes();
    let parts: Vec<_> = path.split(|&byte| byte == b'\'').collect();
    let quoted = [b"'", &parts.join(&br"'\''"[..])[..], b"'"].concat();
    if path.iter().all(|byte| byte.is_ascii_alphanumeric() || b"/._-+".contains(byte)) {
        return in_word(script, file);
    }

    let mut text = Vec::new();
    let mut copied = 0;
    for (at, _) in script.match_indices(PLACEHOLDER) {
        // A quote that is open there is closed before the path, and opened again after it.
        let quote = open_quote(&script[..at]);
        text.extend(
            [&script.as_bytes()[copied..at], quote.as_slice(), &quoted, quote.as_slice()].concat(),
        );
        copied = at + PLACEHOLDER.len();
    }
    text.extend(&script.as_bytes()[copied..]);
    OsString::from_vec(text)
}

/// The quote that is open at the end of the start of a script.
fn open_quote(start: &str) -> Option<u8> {
    let mut open = Vec::new();
    let mut bytes = start.bytes().peekable();
    while let Some(byte) = bytes.next() {
        match (byte, open.last().copied()) {
            (b'\'' | b'"' | b'`', Some(last)) if byte == last => _ = open.pop(),
            (b')', Some(b'(')) => _ = open.pop(),
            (_, Some(b'\'')) => {}
            (b'\\', _) => _ = bytes.next(),
            (b'$', _) => open.extend(bytes.next_if_eq(&b'(')),
            (b'`', _) => open.push(byte),
            (_, Some(b'"')) => {}
            (b'\'' | b'"' | b'(', _) => open.push(byte),
            _ => {}
        }
    }
    open.pop().filter(|last| b"'\"".contains(last))
}
