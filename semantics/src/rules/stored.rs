//! What is saved beside the source of a witness. The derivation names each rule by its type and its
//! shape, so it can be read again after other rules have been added or moved.

use super::derivation::Derivation;
use super::file::{Rule, RuleFile, TWIN};
use super::mend::Mender;
use super::weighed::Rules;
use crate::Term;
use crate::term::Node;
use crate::text::Source;

/// A deeper derivation is none that was saved.
const DEEPEST: usize = 1000;

/// In term text: a list of the names of the program's other texts, and then its derivation. That
/// has a list for each use of a rule, with the rule, the types of its variables, and its fills.
pub struct Stored(Term);

impl Stored {
    pub fn read(source: &Source) -> Option<Self> {
        source.read_one(None).ok().filter(|term| term.depth() <= DEEPEST).map(Self)
    }

    pub fn text(&self) -> String {
        format!("; How rules made the program of this name.\n{}\n", self.0)
    }

    /// Each is that of a spelling, or two of them with a `+` between.
    pub fn spellings(&self) -> Vec<String> {
        let names = self.0.nodes().iter().skip(2).map_while(Node::text);
        names.map(|name| name.to_string()).collect()
    }
}

impl RuleFile {
    pub fn stored(&self, program: &Derivation) -> Stored {
        let spellings = self.other_texts(program);
        let mut nodes = vec![Node::List(2), Node::List(spellings.len() as u32)];
        nodes.extend(spellings.into_iter().map(|(names, _)| Node::Str(names.into())));
        let mut rules = program.rules();
        for node in self.term(program).nodes() {
            match node {
                Node::Record(_, fields) => nodes.push(Node::List(1 + fields)),
                Node::Str(tag) => {
                    let key = rules.next().map(|rule| self.key(&self.rules[rule]));
                    let types = tag.split_once(' ').map_or("", |(_, types)| types);
                    nodes.extend([key.unwrap_or_default().into(), types.into()].map(Node::Str));
                }
                other => nodes.push(other.clone()),
            }
        }
        Stored(Term::from_nodes(nodes))
    }

    /// The texts of a program that differ from its usual one, each under the names of its spellings.
    pub fn other_texts(&self, program: &Derivation) -> Vec<(String, String)> {
        let names = self.spellings_of(program);
        let mut wanted: Vec<_> = names.iter().map(|name| vec![name.clone()]).collect();
        if names.iter().any(|name| name == TWIN) {
            let others = names.iter().filter(|name| *name != TWIN);
            wanted.extend(others.map(|name| vec![TWIN.to_owned(), name.clone()]));
        }
        let texts = wanted.into_iter().filter_map(|names| {
            let text = self.source(program, &names);
            (text != self.source(program, &names[..names.len() - 1]))
                .then(|| (names.join("+"), text))
        });
        texts.collect()
    }

    fn key(&self, rule: &Rule) -> String {
        let result = rule.result.head();
        let word = if rule.result.is_variable() { "" } else { self.words.text(result.word()) };
        format!("{word} ::= {}", rule.shape)
    }
}

impl Rules {
    /// None if it has a rule that is no longer there.
    pub fn restored(&self, stored: &Stored) -> Option<Derivation> {
        let file = &*self.file;
        let keys: Vec<_> = file.rules.iter().map(|rule| file.key(rule)).collect();
        let mut rest = stored.0.nodes().get(2 + stored.spellings().len()..)?;
        let mut nodes = Vec::new();
        while let Some(first) = rest.split_off_first() {
            if let (Node::List(length), [Node::Str(key), Node::Str(types), after @ ..]) =
                (first, rest)
            {
                let rule = keys.iter().position(|own| **own == **key)?;
                let tag = format!("{rule} {types}");
                nodes.push(Node::Record(file.rules[rule].shape, length.checked_sub(1)?));
                nodes.push(Node::Str(tag.trim_end().into()));
                rest = after;
            } else {
                nodes.push(first.clone());
            }
        }
        Mender::new(self).program(&file.derivation(&Term::from_nodes(nodes))?)
    }
}
