//! A program as a tree of uses of rules, and the term in which the engine carries it.

use super::file::{Hole, Kind, Rule, RuleFile};
use super::types::{Binding, Type};
use crate::Term;
use crate::term::{Node, limits};

/// One use of a rule.
#[derive(Clone, PartialEq)]
pub struct Derivation {
    pub(super) rule: usize,
    pub(super) binding: Binding,
    /// One for each hole.
    pub(super) fills: Vec<Fill>,
}

#[derive(Clone, PartialEq)]
pub enum Fill {
    Value(Derivation),
    /// If the hole has an end, that is the last item.
    Block(Vec<Derivation>),
    Name(Name),
    Number(i64),
}

/// A name of the pool, by its place there. Those past the pool are fresh.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name(pub usize);

impl Fill {
    pub fn children(&self) -> &[Derivation] {
        match self {
            Self::Value(child) => std::slice::from_ref(child),
            Self::Block(items) => items,
            Self::Name(_) | Self::Number(_) => &[],
        }
    }

    pub fn name(&self) -> Option<Name> {
        if let Self::Name(name) = self { Some(*name) } else { None }
    }
}

impl Derivation {
    /// Itself and all below it, in preorder.
    pub(super) fn all(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.fills.iter().flat_map(Fill::children).rev());
            Some(next)
        })
    }

    /// The number of the rule of each of its parts.
    pub fn rules(&self) -> impl Iterator<Item = usize> {
        self.all().map(|each| each.rule)
    }

    pub fn size(&self) -> usize {
        1 + self.fills.iter().flat_map(Fill::children).map(Self::size).sum::<usize>()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = Name> {
        self.all().flat_map(|each| &each.fills).filter_map(Fill::name)
    }

    /// The same with other names.
    pub(super) fn renamed(&self, new: &impl Fn(Name) -> Name) -> Self {
        let fills = self.fills.iter().map(|fill| match fill {
            Fill::Value(child) => Fill::Value(child.renamed(new)),
            Fill::Block(items) => Fill::Block(items.iter().map(|item| item.renamed(new)).collect()),
            Fill::Name(name) => Fill::Name(new(*name)),
            Fill::Number(number) => Fill::Number(*number),
        });
        Self { rule: self.rule, binding: self.binding.clone(), fills: fills.collect() }
    }
}

impl RuleFile {
    pub(super) fn rule_of(&self, used: &Derivation) -> &Rule {
        &self.rules[used.rule]
    }

    pub(super) fn type_of(&self, used: &Derivation) -> Option<Type> {
        self.rule_of(used).result.filled(&used.binding)
    }

    pub(super) fn holes_of<'d>(
        &'d self,
        used: &'d Derivation,
    ) -> impl Iterator<Item = (&'d Hole, &'d Fill)> + Clone {
        self.rule_of(used).holes.iter().zip(&used.fills)
    }

    /// A variable as a value.
    pub(super) fn variable(&self, name: Name, of: Type) -> Derivation {
        Derivation {
            rule: self.variable_rule(),
            binding: vec![Some(of)],
            fills: vec![Fill::Name(name)],
        }
    }

    pub(super) fn name_text(&self, Name(name): Name) -> String {
        self.pool.get(name).cloned().unwrap_or_else(|| {
            let fresh = format!("v{}", name - self.pool.len());
            if self.pool.contains(&fresh) { fresh + "_" } else { fresh }
        })
    }

    /// Each use is a record that is named by its rule's shape, so that patterns can match it. Its
    /// first field has the rule's number and its types, and the others are its fills.
    pub fn term(&self, derivation: &Derivation) -> Term {
        let mut nodes = Vec::new();
        self.write_term(derivation, &mut nodes);
        Term::from_nodes(nodes)
    }

    fn write_term(&self, used: &Derivation, out: &mut Vec<Node>) {
        let rule = self.rule_of(used);
        out.push(Node::Record(rule.shape, 1 + used.fills.len() as u32));
        out.push(Node::Str(if used.binding.is_empty() {
            rule.tag.clone()
        } else {
            let types = used.binding.iter().flatten().map(|each| self.words.show(each));
            types.fold(rule.tag.to_string(), |tag, each| tag + " " + &each).into()
        }));
        for fill in &used.fills {
            match fill {
                Fill::Value(_) => {}
                Fill::Block(items) => out.push(Node::List(items.len() as u32)),
                Fill::Name(Name(name)) => out.push(Node::Int(*name as i64)),
                Fill::Number(number) => out.push(Node::Int(*number)),
            }
            fill.children().iter().for_each(|child| self.write_term(child, out));
        }
    }

    /// None if `term` didn't make this.
    pub fn derivation(&self, term: &Term) -> Option<Derivation> {
        self.read_term(&mut term.nodes().iter())
    }

    fn read_term(&self, nodes: &mut std::slice::Iter<Node>) -> Option<Derivation> {
        let (Node::Record(..), Node::Str(tag)) = (nodes.next()?, nodes.next()?) else {
            return None;
        };
        let mut words = tag.split(' ');
        let number: usize = words.next()?.parse().ok()?;
        let binding = words.map(|each| self.words.read_known(each)).collect();
        let fills = self.rules.get(number)?.holes.iter().map(|hole| {
            if hole.kind == Kind::Value {
                return limits::grow(|| self.read_term(nodes)).map(Fill::Value);
            }
            match (hole.kind, nodes.next()?) {
                (Kind::Block { .. }, Node::List(length)) => (0..*length)
                    .map(|_| self.read_term(nodes))
                    .collect::<Option<_>>()
                    .map(Fill::Block),
                (Kind::Range(..), Node::Int(number)) => Some(Fill::Number(*number)),
                (_, Node::Int(name)) => Some(Fill::Name(Name(u32::try_from(*name).ok()? as usize))),
                _ => None,
            }
        });
        Some(Derivation { rule: number, binding, fills: fills.collect::<Option<_>>()? })
    }
}
