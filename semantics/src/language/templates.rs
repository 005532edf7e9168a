//! Source text for a language of terms, by a template for each constructor, such as `({0} + {1})`.

use std::collections::HashMap;

use super::Notation;
use crate::grammar::{Form, Grammar, Layout, Production};
use crate::term::{Node, Term};
use crate::text::counted;

enum Part {
    Text(String),
    /// `separator` goes between the field's items if it is a list.
    Field {
        number: usize,
        separator: String,
    },
}

/// Something that is still to be printed. A node is given by its index in the term.
enum Task<'a> {
    Text(&'a str),
    Node {
        at: usize,
        separator: &'a str,
    },
    /// An atom itself, without its template.
    Atom(usize),
}

pub struct Templates {
    grammar: Grammar,
    by_name: HashMap<String, Vec<Part>>,
}

impl Templates {
    pub fn new(grammar: &Grammar) -> Self {
        Self { grammar: grammar.clone(), by_name: HashMap::new() }
    }

    fn productions(&self) -> impl Iterator<Item = &Production> {
        self.grammar.sorts().flat_map(|(_, sort)| &sort.productions)
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.productions().flat_map(Production::names)
    }

    /// `{1}` stands for the second field, `{1:, }` for its items with commas between them, and
    /// `{0}` in an atom's template for the atom. Literal braces are doubled.
    pub fn add(&mut self, name: &str, template: &str) -> Result<(), String> {
        let named =
            self.productions().filter(|production| production.names().any(|own| own == name));
        let fields =
            named.map(|each| if each.form.is_atom() { 1 } else { each.fields.len() }).min();
        let fields = fields.ok_or_else(|| format!("the language has no constructor `{name}`"))?;

        let mut parts = Vec::new();
        let mut rest = template;
        while let Some(at) = rest.find(['{', '}']) {
            let text = &rest[..at];
            let brace = &rest[at..=at];
            let after = &rest[at + 1..];
            parts.push(Part::Text(text.to_owned()));
            if let Some(after) = after.strip_prefix(brace) {
                parts.push(Part::Text(brace.to_owned()));
                rest = after;
                continue;
            }

            let field = if brace == "{" { split_field(after) } else { None };
            let (number, separator, after) =
                field.ok_or("a field is written {0}, and a literal brace is doubled")?;
            if number >= fields {
                let fields = counted(fields, "field");
                return Err(format!("`{name}` has {fields}, so there is no {{{number}}}"));
            }
            parts.push(Part::Field { number, separator: separator.to_owned() });
            rest = after;
        }
        parts.push(Part::Text(rest.to_owned()));
        self.by_name.insert(name.to_owned(), parts);
        Ok(())
    }

    /// The records that have no template. An atom without one is written as it is.
    pub fn missing(&self) -> Vec<&'static str> {
        let records = self
            .productions()
            .filter_map(|each| if let Form::Record(name) = each.form { Some(name) } else { None });
        let mut missing: Vec<_> =
            records.filter(|name| !self.by_name.contains_key(*name)).collect();
        missing.sort_unstable();
        missing.dedup();
        missing
    }

    /// The template for the node `at`. Of a production's names, the last that has one counts.
    fn template(&self, node: &Node, layout: &Layout, at: usize) -> Option<&[Part]> {
        let place = &layout.0[at];
        // A string that is only a field, such as a binder's name, doesn't get the template of
        // the strings that are terms.
        if node.text().is_some()
            && self.grammar[place.sort].name.is_empty()
            && self.has_bare_strings()
        {
            return None;
        }
        let names = self.grammar.production_at(place).names();
        names.filter_map(|name| self.by_name.get(name)).last().map(Vec::as_slice)
    }

    /// The tasks that print the node `at`, from left to right.
    fn expand<'a>(
        &'a self,
        node: &Node,
        layout: &Layout,
        at: usize,
        separator: &'a str,
        tasks: &mut Vec<Task<'a>>,
    ) {
        let children: Vec<_> = layout.children(at).collect();
        if let Some(parts) = self.template(node, layout, at) {
            tasks.extend(parts.iter().map(|part| match part {
                Part::Text(text) => Task::Text(text),
                Part::Field { number, separator } => match children.get(*number) {
                    Some(&child) => Task::Node { at: child, separator },
                    None => Task::Atom(at),
                },
            }));
        } else if node.is_atom() {
            tasks.push(Task::Atom(at));
        } else {
            for (number, child) in children.into_iter().enumerate() {
                if number > 0 {
                    tasks.push(Task::Text(separator));
                }
                tasks.push(Task::Node { at: child, separator: " " });
            }
        }
    }

    /// Whether a string can be a whole term, as a variable often is.
    fn has_bare_strings(&self) -> bool {
        self.grammar.sorts().any(|(_, sort)| {
            !sort.name.is_empty() && sort.productions.iter().any(|each| each.form == Form::String)
        })
    }
}

impl Notation for Templates {
    fn quotes_strings(&self) -> bool {
        false
    }

    fn source(&self, input: &Term) -> String {
        let Some(layout) = self.grammar.layout(input) else { return input.to_string() };
        let mut text = String::new();
        let mut pending = vec![Task::Node { at: 0, separator: " " }];
        while let Some(task) = pending.pop() {
            match task {
                Task::Text(part) => text += part,
                Task::Atom(at) => write_atom(&input.nodes()[at], &mut text),
                Task::Node { at, separator } => {
                    let first = pending.len();
                    self.expand(&input.nodes()[at], &layout, at, separator, &mut pending);
                    pending[first..].reverse();
                }
            }
        }
        text
    }
}

/// Splits `1:, } rest` into the field's number, its separator and the rest.
fn split_field(text: &str) -> Option<(usize, &str, &str)> {
    let (inner, rest) = text.split_once('}')?;
    let (number, separator) = inner.split_once(':').unwrap_or((inner, " "));
    Some((number.parse().ok()?, separator, rest))
}

fn write_atom(atom: &Node, text: &mut String) {
    match atom {
        Node::Str(string) => *text += string,
        Node::Bool(value) => *text += &value.to_string(),
        Node::Float(value) => *text += &format!("{:?}", value.get()),
        other => {
            if let Some(integer) = other.to_integer() {
                *text += &integer.to_string();
            }
        }
    }
}
