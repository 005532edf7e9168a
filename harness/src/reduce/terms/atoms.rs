//! The passes that shrink atoms. Equal atoms move together first, which renames a variable with
//! all its uses.

use coincide_semantics::grammar::NAMES;
use coincide_semantics::term::{Float, Node};
use indexmap::IndexMap;

use super::shrinker::Shrinker;
use crate::edit::{Edit, Splice};

const LONGEST_END: usize = 8;

pub fn set(places: &[usize], atom: &Node) -> Edit {
    places.iter().map(|&at| Splice { range: at..at + 1, nodes: vec![atom.clone()] }).collect()
}

impl Shrinker<'_, '_> {
    /// The places of each repeated atom, and then each place alone.
    pub(super) fn atom_groups(&self) -> Vec<Vec<usize>> {
        let mut places: IndexMap<&Node, Vec<usize>> = IndexMap::new();
        for (at, node) in
            self.best.term.nodes().iter().enumerate().filter(|(_, node)| node.is_atom())
        {
            places.entry(node).or_default().push(at);
        }
        let singles: Vec<_> = places.values().flatten().map(|&at| vec![at]).collect();
        places.into_values().filter(|places| places.len() > 1).chain(singles).collect()
    }

    pub(super) fn integer_places(&self) -> Vec<usize> {
        let is_integer = |at: &usize| self.best.node(*at).to_integer().is_some();
        (0..self.best.len()).filter(is_integer).collect()
    }

    /// Tries the few simplest values for each atom.
    pub(super) fn simplify_atoms(&mut self) -> bool {
        let mut helped = self.attempt(set(&self.integer_places(), &Node::Int(0)));
        for places in self.atom_groups() {
            let current = self.best.node(places[0]).clone();
            let simplest: Vec<Node> = match &current {
                Node::Bool(_) => vec![Node::Bool(false)],
                Node::Str(_) => NAMES[..3].iter().map(|&name| Node::Str(name.into())).collect(),
                Node::Token(class, _) => {
                    let simplest = self.best.grammar.tokens[*class as usize].texts.iter().take(3);
                    simplest.map(|text| Node::Token(*class, text.clone())).collect()
                }
                Node::Float(_) => [0.0, 1.0, -1.0].map(|each| Node::Float(Float::new(each))).into(),
                _ => vec![self.best.form(places[0]).simplest(), Node::Int(1), Node::Int(-1)],
            };
            let mut simpler = simplest.iter().take_while(|atom| **atom != current);
            helped |= simpler.any(|atom| self.replace_or_exchange(&places, atom));
        }
        helped
    }

    /// Puts `atom` at these places. A bug may need two names or numbers to stay distinct, so if
    /// that fails, the places that had `atom` get the old one in exchange.
    fn replace_or_exchange(&mut self, places: &[usize], atom: &Node) -> bool {
        let old = self.best.node(places[0]).clone();
        let taken: Vec<_> = (0..self.best.len()).filter(|&at| self.best.node(at) == atom).collect();
        self.attempt(set(places, atom))
            || self.attempt([set(places, atom), set(&taken, &old)].concat())
    }

    /// Drops runs of characters, and then makes the rest plain.
    pub(super) fn shorten_strings(&mut self) -> bool {
        self.atom_groups().into_iter().any(|places| {
            let node = self.best.node(places[0]);
            let Some(text) = node.text().filter(|_| node.to_integer().is_none()) else {
                return false;
            };
            let characters: Vec<char> = text.chars().collect();
            let length = characters.len();
            let runs =
                std::iter::successors(Some(length), |run| Some(run / 2)).take_while(|&run| run > 0);
            let cuts = runs.flat_map(|run| {
                (0..=length - run).step_by(run).map(move |start| (start..start + run, ""))
            });
            // Such as the fraction of a number.
            let ends = (1..length.min(LONGEST_END)).map(|cut| (length - cut..length, ""));
            let plainer = (0..length)
                .flat_map(|at| ["x", "0", "A", "a", "\u{80}"].map(|plain| (at..at + 1, plain)));
            cuts.chain(ends).chain(plainer).any(|(range, plain)| {
                if self.must_stop() {
                    return false;
                }
                let mut characters = characters.clone();
                characters.splice(range, plain.chars());
                self.attempt(set(&places, &Node::Str(String::from_iter(characters).into())))
            })
        })
    }
}
