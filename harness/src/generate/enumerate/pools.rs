//! The few atoms over which inputs are enumerated.

use coincide_semantics::Term;
use coincide_semantics::grammar::{Form, Grammar, NAMES, Production};
use coincide_semantics::term::{Float, Node};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pools(Vec<Node>);

impl Pools {
    pub fn standard() -> Self {
        let mut pools = Self::with([Node::Int(1), Node::Int(-1), Node::Str(NAMES[1].into())]);
        pools.0.extend([1.0, -1.0].map(|value| Node::Float(Float::new(value))));
        pools
    }

    /// The simplest atom of each type, both booleans, and the first three others in `more`.
    pub fn with(more: impl IntoIterator<Item = Node>) -> Self {
        let mut atoms = vec![
            Node::Int(0),
            Node::Bool(false),
            Node::Bool(true),
            Form::String.simplest(),
            Node::Float(Float::new(0.0)),
        ];
        let room = atoms.len() + 3;
        for atom in more {
            if atoms.len() < room && !atoms.contains(&atom) {
                atoms.push(atom);
            }
        }
        Self(atoms)
    }

    pub fn is_within(&self, other: &Self) -> bool {
        self.0.iter().all(|atom| other.0.contains(atom))
    }

    /// The atoms to try for a production. There is at least one.
    pub fn of(&self, grammar: &Grammar, production: &Production) -> Vec<Node> {
        if let Form::Token(class) = production.form {
            let simplest = grammar.tokens[class as usize].texts.iter().take(2);
            return simplest.map(|text| Node::Token(class, text.clone())).collect();
        }
        let admitted: Vec<_> =
            self.0.iter().filter(|atom| production.admits(atom)).cloned().collect();
        if admitted.is_empty() { vec![production.form.simplest()] } else { admitted }
    }

    /// The atoms that `grammar` can use, as a list.
    pub fn used_by(&self, grammar: &Grammar) -> Term {
        let productions = || grammar.sorts().flat_map(|(_, sort)| &sort.productions);
        let used = self.0.iter().filter(|atom| productions().any(|p| p.admits(atom)));
        let mut nodes: Vec<Node> = used.cloned().collect();
        nodes.sort();
        nodes.insert(0, Node::List(nodes.len() as u32));
        Term::from_nodes(nodes)
    }
}
