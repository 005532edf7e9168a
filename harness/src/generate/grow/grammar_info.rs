//! What growing needs to know of a grammar, worked out once.

use coincide_semantics::Language;
use coincide_semantics::grammar::{
    Form, Grammar, Indices, Layout, Place, ProductionId, Role, SortId, Variable,
};
use coincide_semantics::term::{Float, Node};
use xxhash_rust::xxh3::xxh3_64;

use crate::edit::indices;

/// The most constants that are tried in a subterm's place, as each try costs a pass over the input.
const CONSTANTS_PER_SORT: usize = 8;

#[derive(Clone, Default)]
pub struct GrammarInfo {
    /// By sort, then production.
    productions: Vec<Vec<Traits>>,
    /// By sort: the ways to write a variable.
    pub variables: Vec<Vec<Variable>>,
    /// The language's families of de Bruijn indices.
    pub indices: Vec<Indices>,
    /// By sort: a few of its smallest terms that hold no variable.
    constants: Vec<Vec<Vec<Node>>>,
}

/// What is known of a production.
#[derive(Clone, Copy)]
pub struct Traits {
    /// A hash that is the same for a production in every sort that has it.
    pub key: u64,
    pub is_name: bool,
    /// Whether its sort has only constants, such as operators, which just say what their parent is.
    pub is_tag: bool,
    /// Whether it is a rule of source text with no token of its own, such as a level of precedence.
    pub is_chain: bool,
}

impl GrammarInfo {
    pub fn of(language: &Language) -> Self {
        let grammar = &language.grammar;
        let mut info = Self {
            productions: grammar.sorts().map(|(id, _)| traits_of(grammar, id)).collect(),
            indices: indices(language).to_vec(),
            ..Self::default()
        };
        info.variables =
            grammar.sorts().map(|(sort, _)| info.variables_of(grammar, sort)).collect();
        info.constants =
            grammar.sorts().map(|(sort, _)| info.constants_of(grammar, sort)).collect();
        info
    }

    pub fn of_production(&self, sort: SortId, number: usize) -> Traits {
        self.productions[sort.index()][number]
    }

    #[inline]
    pub fn at(&self, place: &Place) -> Traits {
        self.of_production(place.sort, place.production)
    }

    /// The constants of a sort other than `present`. Those with its constructor come first.
    pub fn constants<'a>(
        &'a self,
        sort: SortId,
        present: &'a [Node],
    ) -> impl Iterator<Item = Vec<Node>> {
        let is_alike =
            move |other: &&Vec<Node>| present.first().map(Node::head) == Some(other[0].head());
        let others = self.constants[sort.index()].iter().filter(move |other| *other != present);
        let alike = others.clone().filter(is_alike);
        let unlike = others.filter(move |other| !is_alike(other));
        alike.chain(unlike).cloned()
    }

    fn is_index(&self, production: ProductionId) -> bool {
        self.indices.iter().any(|family| family.variable == production)
    }

    fn variables_of(&self, grammar: &Grammar, sort: SortId) -> Vec<Variable> {
        let productions = grammar[sort].productions.iter().enumerate();
        let indices = productions.filter(|(number, _)| self.is_index((sort, *number)));
        let leaves = indices.filter_map(|(_, production)| grammar.leaf_of(sort, production));
        let indexed = leaves.map(|nodes| Variable { name_at: nodes.len() - 1, nodes });
        indexed.chain(grammar.binding().variables(sort).iter().cloned()).collect()
    }

    fn constants_of(&self, grammar: &Grammar, sort: SortId) -> Vec<Vec<Node>> {
        let mut found = Vec::new();
        for production in &grammar[sort].productions {
            if production.form == Form::List || production.weight == 0 {
                continue;
            }
            let Some(nodes) = grammar.leaf_of(sort, production) else { continue };
            let Some(Layout(places)) = grammar.layout_of(sort, &nodes) else { continue };
            if self.is_index((sort, places[0].production))
                || places.iter().any(|place| self.at(place).is_name)
                || places[1..].iter().any(|place| place.sort == sort)
            {
                continue;
            }

            if let Some(last) = nodes.iter().rposition(Node::is_atom) {
                for atom in distinctive_atoms(grammar, &nodes[last]) {
                    let mut variant = nodes.clone();
                    variant[last] = atom;
                    if grammar.layout_of(sort, &variant).is_some() {
                        found.push(variant);
                    }
                }
            }
            found.push(nodes);
        }
        found.truncate(CONSTANTS_PER_SORT);
        found
    }
}

/// By production.
fn traits_of(grammar: &Grammar, sort: SortId) -> Vec<Traits> {
    let productions = &grammar[sort].productions;
    let is_tag = productions.iter().all(|production| {
        production.fields.is_empty()
            && matches!(production.form, Form::Record(_) | Form::Keyword(_))
    });
    let traits = productions.iter().enumerate().map(|(number, production)| {
        let Role { is_name, is_chain, .. } = *grammar.binding().role(sort, number);
        Traits {
            key: xxh3_64(format!("{:?}", production.form).as_bytes()),
            is_name,
            is_tag,
            is_chain,
        }
    });
    traits.collect()
}

/// Atoms of the same type as `like` that are likely to change an outcome. 0 and 1 would often not,
/// since much code happens to give those.
fn distinctive_atoms(grammar: &Grammar, like: &Node) -> Vec<Node> {
    match *like {
        Node::Int(_) => vec![Node::Int(7), Node::Int(2)],
        Node::Bool(_) => vec![Node::Bool(true)],
        Node::Float(_) => vec![Node::Float(Float::new(7.0))],
        Node::Token(class, _) => {
            let fourth_or_last = grammar.tokens[class as usize].texts.iter().take(4).next_back();
            fourth_or_last.map(|text| Node::Token(class, text.clone())).into_iter().collect()
        }
        _ => Vec::new(),
    }
}
