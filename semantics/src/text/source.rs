//! Text to be read, and the name of its file.

use std::char::REPLACEMENT_CHARACTER;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::reader::Reader;
use super::{Diagnostic, grouped};
use crate::Term;
use crate::grammar::Grammar;

/// A text and the name by which messages refer to it.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    encoding: &'static Encoding,
    /// Whether the file starts with a byte-order mark.
    has_mark: bool,
    /// Where each line starts, once that has been asked.
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    /// The largest file of inputs. It stops an endless stream from filling the memory.
    pub const MAX_BYTES: u64 = 256 << 20;

    pub fn from_text(name: &str, text: &str) -> Self {
        Self {
            name: name.to_owned(),
            text: text.to_owned(),
            encoding: UTF_8,
            has_mark: false,
            line_starts: OnceLock::new(),
        }
    }

    pub fn open(path: &Path, max_bytes: u64) -> Result<Self, Diagnostic> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        if file.metadata().is_ok_and(|metadata| metadata.len() > max_bytes) {
            return Err(too_large(&name, max_bytes));
        }
        Self::from_reader(&name, file, max_bytes)
    }

    pub fn from_reader(name: &str, reader: impl Read, max_bytes: u64) -> Result<Self, Diagnostic> {
        let mut bytes = Vec::new();
        reader
            .take(max_bytes + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| unreadable(name, &error))?;
        if bytes.len() as u64 > max_bytes {
            return Err(too_large(name, max_bytes));
        }
        Self::from_bytes(name, &bytes)
    }

    /// UTF-8, or the encoding that a byte-order mark names.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Diagnostic> {
        let (text, encoding, is_damaged) = UTF_8.decode(bytes);
        let has_mark = Encoding::for_bom(bytes).is_some();
        let source =
            Self { text: text.into_owned(), encoding, has_mark, ..Self::from_text(name, "") };
        if is_damaged && let Some(at) = source.text.find(REPLACEMENT_CHARACTER) {
            let span = at..at + REPLACEMENT_CHARACTER.len_utf8();
            let error =
                source.error(span, format!("these bytes are not valid {}", encoding.name()));
            return Err(error.help("save the file again as UTF-8"));
        }
        Ok(source)
    }

    /// `text`, as this source was saved.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let text = if self.has_mark { format!("\u{feff}{text}") } else { text.to_owned() };
        if self.encoding == UTF_16LE {
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        } else if self.encoding == UTF_16BE {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        } else {
            text.into_bytes()
        }
    }

    /// Reads every term. Without a grammar, any term will do.
    pub fn read_all(&self, grammar: Option<&Grammar>) -> Result<Vec<Term>, Diagnostic> {
        let mut reader = Reader::new(self, grammar);
        std::iter::from_fn(|| reader.next_term().transpose()).collect()
    }

    /// Reads exactly one term.
    pub fn read_one(&self, grammar: Option<&Grammar>) -> Result<Term, Diagnostic> {
        Reader::new(self, grammar).only_term()
    }

    /// An error at these bytes of the text.
    pub fn error(&self, span: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(self, span)
    }

    /// The bytes between a prefix and a suffix, whatever the blanks and line ends in those.
    pub fn between(&self, prefix: &str, suffix: &str) -> Option<Range<usize>> {
        let solid = |c: &char| !c.is_whitespace();
        let rest = prefix
            .chars()
            .filter(solid)
            .try_fold(&*self.text, |rest, c| rest.trim_start().strip_prefix(c))?;
        let inner = suffix
            .chars()
            .rev()
            .filter(solid)
            .try_fold(rest, |rest, c| rest.trim_end().strip_suffix(c))?;
        let start = self.text.len() - rest.len() + inner.len() - inner.trim_start().len();
        Some(start..start + inner.trim().len())
    }

    /// The bytes of each line, without its end. Any line end counts.
    pub fn lines(&self) -> impl Iterator<Item = Range<usize>> {
        let lines = self.text.split(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}']);
        lines.map(|line| {
            let start = line.as_ptr().addr() - self.text.as_ptr().addr();
            start..start + line.len()
        })
    }

    /// Where each line starts. A line ends in `\n`, `\r\n` or `\r`.
    pub fn line_starts(&self) -> &[usize] {
        let bytes = self.text.as_bytes();
        let ends_line = |index: &usize| match bytes[*index] {
            b'\r' => bytes.get(index + 1) != Some(&b'\n'),
            byte => byte == b'\n',
        };
        let later = (0..bytes.len()).filter(ends_line).map(|end| end + 1);
        self.line_starts.get_or_init(|| std::iter::once(0).chain(later).collect())
    }

    /// The line of a byte, counted from 1, and where that line starts.
    pub fn line_of(&self, at: usize) -> (usize, usize) {
        let starts = self.line_starts();
        let line = starts.partition_point(|&start| start <= at);
        (line, starts[line - 1])
    }
}

fn unreadable(name: &str, error: &std::io::Error) -> Diagnostic {
    Diagnostic::new(format!("can't read {name}: {error}"))
}

fn too_large(name: &str, max_bytes: u64) -> Diagnostic {
    Diagnostic::new(format!("{name} is larger than the limit of {} MiB", grouped(max_bytes >> 20)))
}

impl std::str::FromStr for Term {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Self, Diagnostic> {
        Source::from_text("text", text).read_one(None)
    }
}
