//! A graph of calls in Graphviz's language, DOT.

use std::io::{self, Write};

use coincide_semantics::text::{clipped, printable};

use crate::execute::CallGraph;

pub fn write_dot(name: &str, graph: &CallGraph, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "digraph {} {{", quoted(name))?;
    writeln!(out, "  node [shape=box, fontname=monospace];")?;
    for (number, call) in graph.calls.iter().enumerate() {
        write!(out, "  n{number} [label={}", quoted(call))?;
        let ends = graph.ends.range((number, String::new())..(number + 1, String::new()));
        let outcomes: Vec<_> = ends.map(|(_, outcome)| &**outcome).collect();
        if !outcomes.is_empty() {
            write!(
                out,
                ", peripheries=2, tooltip={}",
                quoted(&clipped(&outcomes.join(" "), 2000))
            )?;
        }
        writeln!(out, "];")?;
    }
    for (from, to) in &graph.edges {
        writeln!(out, "  n{from} -> n{to};")?;
    }
    writeln!(out, "}}")
}

/// In a label, Graphviz reads a backslash as an escape, and `&` as the start of an entity.
fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        printable(text).replace('\\', r"\\").replace('"', r#"\""#).replace('&', "&amp;")
    )
}
