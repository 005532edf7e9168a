//! What a command printed, and how its outcome holds that without losing a byte.

use coincide_semantics::Term;
use coincide_semantics::term::Node;

#[derive(Default)]
pub struct Printed {
    pub bytes: Vec<u8>,
    pub excess: Option<Excess>,
}

/// Stands for the output past `--max-output`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Excess {
    pub length: u64,
    pub digest: u128,
}

impl Printed {
    /// `{HEAD STATUS "text"}`. What is not UTF-8 is `{Bytes "\xff"}`, in which a backslash is
    /// doubled. An excess adds the field `{More LENGTH "digest"}`.
    #[cfg(feature = "cli")]
    pub fn into_outcome(self, head: &'static str, status: Option<i32>) -> Term {
        let fields = 1 + u32::from(status.is_some()) + u32::from(self.excess.is_some());
        let mut nodes = vec![Node::Record(head, fields)];
        nodes.extend(status.map(|status| Node::Int(status.into())));
        match std::str::from_utf8(&self.bytes) {
            Ok(text) => nodes.push(Node::Str(text.into())),
            Err(_) => {
                nodes.extend([Node::Record("Bytes", 1), Node::Str(escaped(&self.bytes).into())])
            }
        }
        if let Some(Excess { length, digest }) = self.excess {
            let digest = Node::Str(format!("{digest:032x}").into());
            nodes.extend([Node::Record("More", 2), Node::integer(length.into()), digest]);
        }
        Term::from_nodes(nodes)
    }

    /// For an outcome of a command: how it ended, which is its head and any status, and what it printed.
    pub fn of(outcome: &Term) -> Option<((&'static str, Option<i64>), Self)> {
        let [Node::Record(head @ ("Output" | "Failed"), _), fields @ ..] = outcome.nodes() else {
            return None;
        };
        let (status, fields) = match fields {
            [Node::Int(status), rest @ ..] if *head == "Failed" => (Some(*status), rest),
            _ => (None, fields),
        };
        let (bytes, rest) = match fields {
            [] => (Vec::new(), fields),
            [Node::Str(text), rest @ ..] => (text.as_bytes().to_vec(), rest),
            [Node::Record("Bytes", 1), Node::Str(text), rest @ ..] => (unescaped(text)?, rest),
            _ => return None,
        };
        let excess = match rest {
            [] => None,
            [Node::Record("More", 2), Node::Int(length), Node::Str(digest)] => Some(Excess {
                length: (*length).try_into().ok()?,
                digest: u128::from_str_radix(digest, 16).ok()?,
            }),
            _ => return None,
        };
        Some(((head, status), Self { bytes, excess }))
    }
}

#[cfg(feature = "cli")]
fn escaped(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += &chunk.valid().replace('\\', r"\\");
        text.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    text
}

fn unescaped(mut text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(text.len());
    while let Some((plain, escape)) = text.split_once('\\') {
        bytes.extend(plain.bytes());
        let (byte, length) = match escape.strip_prefix('x') {
            Some(digits) => (u8::from_str_radix(digits.get(..2)?, 16).ok()?, 3),
            None => (escape.starts_with('\\').then_some(b'\\')?, 1),
        };
        bytes.push(byte);
        text = &escape[length..];
    }
    bytes.extend(text.bytes());
    Some(bytes)
}
