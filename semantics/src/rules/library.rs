//! The rules that are built in.

use crate::text::Source;

pub struct BuiltIn {
    pub name: &'static str,
    pub text: &'static str,
}

pub const LIBRARY: &[BuiltIn] = &[
    BuiltIn { name: "awk", text: include_str!("library/awk.rules") },
    BuiltIn { name: "c", text: include_str!("library/c.rules") },
    BuiltIn { name: "javascript", text: include_str!("library/javascript.rules") },
    BuiltIn { name: "lox", text: include_str!("library/lox.rules") },
    BuiltIn { name: "lua", text: include_str!("library/lua.rules") },
    BuiltIn { name: "python", text: include_str!("library/python.rules") },
    BuiltIn { name: "sql", text: include_str!("library/sql.rules") },
];

impl BuiltIn {
    pub fn named(name: &str) -> Option<&'static Self> {
        LIBRARY.iter().find(|each| each.name == name)
    }

    pub fn source(&self) -> Source {
        Source::from_text(self.name, self.text)
    }

    /// The comment on its first line.
    pub fn about(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches([';', ' '])
    }
}
