//! The protocol's requests and replies. Neither direction recurses, so terms may be of any depth.

use std::io::Write;

use coincide_semantics::Term;
use coincide_semantics::artifact::{Ending, Run};
use coincide_semantics::term::{Float, Node, intern};
use coincide_semantics::text::lexer::{MAX_DIGITS, is_word};
use coincide_semantics::text::{clipped, grouped};
use json_event_parser::{JsonEvent, LowLevelJsonParser, LowLevelJsonSerializer};

/// Names are kept for the whole run, so they can't be of any length.
const LONGEST_NAME: usize = 256;
/// The key of a float that is given as a string.
const FLOAT: &str = "#float";
const RECORD_SHAPE: &str = "a record has one name and an array of fields: {\"Name\": [1, 2]}";

/// Appends the request for `input`, and its line end.
#[cfg(feature = "cli")]
pub fn write_request(language: &coincide_semantics::Language, input: &Term, out: &mut Vec<u8>) {
    out.push(b'{');
    let has_terms = language.medium() == coincide_semantics::language::Medium::Terms;
    if has_terms {
        out.extend(b"\"input\":");
        write_term(input, out);
    }
    if let Some(source) = language.source_text(input) {
        if has_terms {
            out.push(b',');
        }
        out.extend(b"\"source\":");
        // Writing to a vector can't fail.
        let _ = write_string(&source, out);
    }
    out.extend(b"}\n");
}

pub fn write_term(input: &Term, out: &mut Vec<u8>) {
    // For each open record or list: its closer, and how many children it awaits.
    let mut open: Vec<(&[u8], usize)> = Vec::new();
    for node in input.nodes() {
        if let Some((_, awaited)) = open.last_mut() {
            *awaited -= 1;
            if out.last() != Some(&b'[') {
                out.push(b',');
            }
        }
        // Writing to a vector can't fail.
        let _ = match node {
            Node::Int(value) => write!(out, "{value}"),
            Node::Big(value) => write!(out, "{value}"),
            Node::Float(value) => write_float(value.get(), out),
            Node::Bool(value) => write!(out, "{value}"),
            Node::Str(text) | Node::Token(_, text) => write_string(text, out),
            Node::File(bytes) => write_string(&String::from_utf8_lossy(bytes), out),
            Node::Record(name, _) => {
                open.push((b"]}", node.arity()));
                out.push(b'{');
                write_string(name, out).and_then(|()| out.write_all(b":["))
            }
            Node::List(_) => {
                open.push((b"]", node.arity()));
                out.write_all(b"[")
            }
        };
        while let Some((closer, _)) = open.pop_if(|(_, awaited)| *awaited == 0) {
            out.extend(closer);
        }
    }
}

/// JSON has no number that isn't finite. These are the names that Python and JavaScript read.
fn write_float(value: f64, out: &mut Vec<u8>) -> std::io::Result<()> {
    let name = match value {
        f64::INFINITY => "Infinity",
        f64::NEG_INFINITY => "-Infinity",
        _ if value.is_nan() => "NaN",
        _ => return write!(out, "{value:?}"),
    };
    write!(out, r#"{{"{FLOAT}":"{name}"}}"#)
}

fn write_string(text: &str, out: &mut Vec<u8>) -> std::io::Result<()> {
    if text.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        out.push(b'"');
        out.extend_from_slice(text.as_bytes());
        out.push(b'"');
        return Ok(());
    }
    LowLevelJsonSerializer::new().serialize_event(JsonEvent::String(text.into()), out)
}

/// The run that a line reports, or why it is no reply.
pub fn read_reply(line: &[u8]) -> Result<Run, String> {
    let parser = LowLevelJsonParser::new().with_max_stack_size(usize::MAX);
    let mut reply = Reply { parser, rest: line };
    if reply.next()? != JsonEvent::StartObject {
        return Err("a reply is an object, such as {\"outcome\": 1}".into());
    }

    let mut outcome = None;
    let mut refusal = None;
    let mut steps = None;
    let mut detail = None;
    while let JsonEvent::ObjectKey(key) = reply.next()? {
        match (&*key, reply.next()?) {
            ("outcome", first) => outcome = Some(reply.term(first)?),
            ("inconclusive", JsonEvent::String(why)) => refusal = Some(why),
            ("note", JsonEvent::String(note)) => detail = Some((*note).into()),
            ("steps" | "inconclusive", JsonEvent::Null) => {}
            ("inconclusive", _) => return Err("\"inconclusive\" takes a string".into()),
            ("steps", count) => {
                let count =
                    if let JsonEvent::Number(count) = count { count.parse().ok() } else { None };
                steps = Some(count.ok_or("\"steps\" takes a whole number that isn't negative")?);
            }
            (_, first) => reply.skip(first)?,
        }
    }
    if let Some(Err(error)) = reply.event() {
        return Err(error);
    }

    let run = match (outcome, refusal) {
        (_, Some(why)) => Run::ended(Ending::Declined, &why),
        (Some(outcome), None) => Run { ending: ending_of(&outcome), ..Run::finished(outcome) },
        (None, None) => return Err("it has neither \"outcome\" nor \"inconclusive\"".into()),
    };
    Ok(Run { steps, detail, spent: steps.unwrap_or(0), ..run })
}

/// A program may give the harness's own outcomes, and so crash without a restart.
pub fn ending_of(outcome: &Term) -> Ending {
    match outcome.nodes() {
        [Node::Record("Crash", 1), Node::Str(_)] => Ending::Crashed,
        [Node::Record("OutOfFuel", 0)] => Ending::OutOfOwnFuel,
        _ => Ending::Finished,
    }
}

struct Reply<'a> {
    parser: LowLevelJsonParser,
    rest: &'a [u8],
}

impl<'a> Reply<'a> {
    fn event(&mut self) -> Option<Result<JsonEvent<'a>, String>> {
        let parsed = self.parser.parse_next(self.rest, true);
        self.rest = &self.rest[parsed.consumed_bytes..];
        Some(parsed.event?.map_err(|error| format!("it is not JSON: {}", error.message())))
    }

    fn next(&mut self) -> Result<JsonEvent<'a>, String> {
        self.event().unwrap_or_else(|| Err("it ends too soon".into()))
    }

    /// Passes over a value that the protocol doesn't know.
    fn skip(&mut self, mut event: JsonEvent<'a>) -> Result<(), String> {
        let mut depth = 0_usize;
        loop {
            match event {
                JsonEvent::StartArray | JsonEvent::StartObject => depth += 1,
                JsonEvent::EndArray | JsonEvent::EndObject => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth == 0 {
                return Ok(());
            }
            event = self.next()?;
        }
    }

    /// The node that starts with `event`, with no children yet. `None` at the end of an array.
    fn node(&mut self, event: JsonEvent<'a>) -> Result<Option<Node>, String> {
        let node = match event {
            JsonEvent::String(text) => Node::Str((*text).into()),
            JsonEvent::Number(digits) => number(&digits)?,
            JsonEvent::Boolean(value) => Node::Bool(value),
            JsonEvent::Null => return Err("null is not a term".into()),
            JsonEvent::StartArray => Node::List(0),
            JsonEvent::StartObject => match (self.next()?, self.next()?) {
                (JsonEvent::ObjectKey(name), JsonEvent::StartArray) => record(&name)?,
                (JsonEvent::ObjectKey(key), JsonEvent::String(text))
                    if key == FLOAT && self.next()? == JsonEvent::EndObject =>
                {
                    float(&text)?
                }
                _ => return Err(RECORD_SHAPE.into()),
            },
            _ => return Ok(None),
        };
        Ok(Some(node))
    }

    /// The term that starts with `event`.
    fn term(&mut self, mut event: JsonEvent<'a>) -> Result<Term, String> {
        let mut nodes = Vec::new();
        // The index of each record or list that has not ended yet.
        let mut open = Vec::<usize>::new();
        loop {
            if let Some(node) = self.node(event)? {
                if let Some(&parent) = open.last()
                    && let Node::Record(_, arity) | Node::List(arity) = &mut nodes[parent]
                {
                    *arity += 1;
                }
                if !node.is_atom() {
                    open.push(nodes.len());
                }
                nodes.push(node);
            } else if let Some(head) = open.pop()
                && matches!(nodes[head], Node::Record(..))
                && self.next()? != JsonEvent::EndObject
            {
                return Err(RECORD_SHAPE.into());
            }
            if open.is_empty() {
                return Ok(Term::from_nodes(nodes));
            }
            event = self.next()?;
        }
    }
}

fn float(text: &str) -> Result<Node, String> {
    let value = text.parse().map_err(|_| format!("{} is not a float", clipped(text, 40)))?;
    Ok(Node::Float(Float::new(value)))
}

fn number(digits: &str) -> Result<Node, String> {
    if digits.contains(['.', 'e', 'E']) {
        return float(digits);
    }
    if digits.len() > MAX_DIGITS {
        return Err(format!("an integer may have at most {} digits", grouped(MAX_DIGITS)));
    }
    if let Ok(small) = digits.parse() {
        return Ok(Node::Int(small));
    }
    digits
        .parse()
        .map(Node::integer)
        .map_err(|_| format!("{} is not an integer", clipped(digits, 40)))
}

fn record(name: &str) -> Result<Node, String> {
    let is_plain = name.starts_with(|c: char| c.is_ascii_uppercase())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric());
    if name.len() > LONGEST_NAME || !(is_plain || is_word(name)) {
        return Err(format!("\"{}\" can't be the name of a record", clipped(name, 40)));
    }
    Ok(Node::Record(intern(name), 0))
}
