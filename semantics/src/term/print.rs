//! Canonical term text.

use std::fmt::{self, Write};

use super::{Node, Term};
use crate::text::is_unprintable;

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut open: Vec<(char, usize)> = Vec::new();
        let mut separated = true;
        for node in self.nodes() {
            if !std::mem::take(&mut separated) {
                out.write_char(' ')?;
            }
            if let Some((_, awaited)) = open.last_mut() {
                *awaited -= 1;
            }
            match node {
                Node::Int(value) => write!(out, "{value}")?,
                Node::Big(value) => write!(out, "{value}")?,
                Node::Bool(value) => out.write_str(if *value { "#t" } else { "#f" })?,
                Node::Str(text) => quoted(text, out)?,
                Node::Record(name, 0) if name.starts_with("#<") => out.write_str(name)?,
                Node::Record(name, _) => {
                    write!(out, "{{{name}")?;
                    open.push(('}', node.arity()));
                }
                Node::List(_) => {
                    out.write_char('[')?;
                    open.push((']', node.arity()));
                    separated = node.arity() > 0;
                }
            }
            while let Some((closer, _)) = open.pop_if(|(_, awaited)| *awaited == 0) {
                out.write_char(closer)?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

fn quoted(text: &str, out: &mut impl Write) -> fmt::Result {
    out.write_char('"')?;
    for character in text.chars() {
        match character {
            '"' => out.write_str("\\\"")?,
            '\\' => out.write_str("\\\\")?,
            '\n' => out.write_str("\\n")?,
            c if is_unprintable(c) => write!(out, "{}", c.escape_unicode())?,
            c => out.write_char(c)?,
        }
    }
    out.write_char('"')
}
