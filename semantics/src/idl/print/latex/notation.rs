//! How one program's records and calls are written.

use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::Contents;
use super::letters::Letters;
use super::lists::{Link, links};
use super::text::styled;
use super::transitions::transitions;
use crate::idl::syntax::{Name, Program};

pub struct Notation {
    pub letters: Letters,
    pub transitions: FxHashSet<Name>,
    links: FxHashMap<Name, Link>,
}

/// A formula, and whether it needs brackets as an operand.
pub struct Formula {
    pub text: String,
    is_loose: bool,
}

impl Formula {
    pub fn tight(text: String) -> Self {
        Self { text, is_loose: false }
    }

    pub fn loose(text: String) -> Self {
        Self { text, is_loose: true }
    }

    pub fn operand(&self) -> String {
        if self.is_loose { format!("({})", self.text) } else { self.text.clone() }
    }
}

impl Notation {
    pub fn new(program: &Program) -> Self {
        let contents = Contents::new(program);
        let links = links(program, &contents);
        Self { letters: Letters::new(program, contents), transitions: transitions(program), links }
    }

    pub fn record(&self, name: Name, fields: &[Formula]) -> Formula {
        let plain = |fields: &[Formula]| match fields {
            [] => constructor(name),
            _ => applied(&constructor(name), fields),
        };
        let (head, rest) = match (self.links.get(name), fields) {
            (Some(Link::Empty), _) => return Formula::tight("[\\,]".to_owned()),
            (Some(Link::Item), [item, rest]) => (item.operand(), rest),
            (Some(Link::Frame), [others @ .., rest]) => (plain(others), rest),
            _ => return Formula::tight(plain(fields)),
        };
        Formula::loose(format!("{head} \\mathbin{{::}} {}", rest.text))
    }

    /// A call of a transition is a configuration. That is marked with its name, if there are others.
    pub fn call(&self, name: Name, arguments: &[Formula]) -> Formula {
        Formula::tight(match (self.transitions.contains(name), self.transitions.len()) {
            (false, _) => applied(&styled("rm", name), arguments),
            (true, 1) => format!("\\langle {} \\rangle", listed(arguments)),
            (true, _) => {
                format!("\\langle {} \\rangle_{{{}}}", listed(arguments), styled("rm", name))
            }
        })
    }
}

/// A number at the end of a name is a subscript.
fn constructor(name: Name) -> String {
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let number = &name[stem.len()..];
    if stem.is_empty() || number.is_empty() {
        return styled("sf", name);
    }
    // The hyphen of `If0-1` only keeps the two numbers apart.
    let joined =
        stem.strip_suffix('-').filter(|stem| stem.ends_with(|it: char| it.is_ascii_digit()));
    format!("{}_{{{number}}}", styled("sf", joined.unwrap_or(stem)))
}

pub fn listed(formulas: &[Formula]) -> String {
    formulas.iter().map(|formula| formula.text.as_str()).collect::<Vec<_>>().join(",\\allowbreak ")
}

pub fn applied(head: &str, arguments: &[Formula]) -> String {
    format!("{head}({})", listed(arguments))
}
