//! The passes that shrink atoms. Equal atoms move together first, which renames a variable with
//! all its uses.

use coincide_semantics::term::Node;
use indexmap::IndexMap;
use num_bigint::BigInt;
use num_traits::Signed;

use super::edits::{Edit, Splice};
use super::passes::Shrinker;
use crate::generate::NAMES;

fn set(places: &[usize], atom: &Node) -> Edit {
    places.iter().map(|&at| Splice { range: at..at + 1, nodes: vec![atom.clone()] }).collect()
}

impl Shrinker<'_> {
    /// The places of each repeated atom, and then each place alone.
    fn atom_groups(&self) -> Vec<Vec<usize>> {
        let mut places: IndexMap<&Node, Vec<usize>> = IndexMap::new();
        for (at, node) in
            self.best.term.nodes().iter().enumerate().filter(|(_, node)| node.is_atom())
        {
            places.entry(node).or_default().push(at);
        }
        let singles: Vec<_> = places.values().flatten().map(|&at| vec![at]).collect();
        places.into_values().filter(|places| places.len() > 1).chain(singles).collect()
    }

    fn integer_places(&self) -> Vec<usize> {
        let is_integer = |at: &usize| matches!(self.best.node(*at), Node::Int(_) | Node::Big(_));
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
                _ => vec![Node::Int(0), Node::Int(1), Node::Int(-1)],
            };
            helped |= simplest.iter().take_while(|atom| **atom != current).any(|atom| {
                // Exchanging two names keeps them distinct, where renaming would merge them.
                let taken: Vec<usize> =
                    (0..self.best.len()).filter(|&at| self.best.node(at) == atom).collect();
                self.attempt(set(&places, atom))
                    || (matches!(atom, Node::Str(_))
                        && self.attempt([set(&places, atom), set(&taken, &current)].concat()))
            });
        }
        helped
    }

    pub(super) fn lower_integers(&mut self) -> bool {
        let mut helped = self.merge_integers();
        for places in self.atom_groups() {
            if let Some(value) = self.best.node(places[0]).to_integer() {
                helped |= self.lower(&places, value);
            }
        }
        helped
    }

    /// Moves the whole of one integer onto another, so that a sum can stay while a part goes.
    fn merge_integers(&mut self) -> bool {
        let mut places = self.integer_places();
        places.retain(|&at| self.best.node(at).to_integer().is_some_and(|value| value.bits() > 1));
        places.windows(2).any(|pair| {
            let sum: BigInt = pair.iter().filter_map(|&at| self.best.node(at).to_integer()).sum();
            let moved = |kept: i64| {
                [set(&pair[..1], &Node::Int(kept)), set(&pair[1..], &Node::integer(&sum - kept))]
                    .concat()
            };
            [0, 1, -1].into_iter().any(|kept| self.attempt(moved(kept)))
        })
    }

    /// Finds the number of bits first, as limits lie at powers of two, and bisects only if the
    /// integer can be lowered at all.
    fn lower(&mut self, places: &[usize], value: BigInt) -> bool {
        let mut sign = value.signum();
        let mut high = value.abs();
        if value.is_negative() && self.attempt(set(places, &Node::integer(high.clone()))) {
            sign = -sign;
        }
        let mut works =
            |magnitude: &BigInt| self.attempt(set(places, &Node::integer(magnitude * &sign)));
        let (mut too_few, mut enough) = (0, high.bits());
        while too_few + 1 < enough {
            let bits = (too_few + enough) / 2;
            let all_ones = (BigInt::from(1) << bits) - 1;
            let low_bits = &high & &all_ones;
            match [all_ones, low_bits].into_iter().find(&mut works) {
                Some(lower) => (enough, high) = (lower.bits(), lower),
                None => too_few = bits,
            }
        }
        let mut low = BigInt::from(1) << high.bits().saturating_sub(1);
        if let Some(near) =
            [low.clone(), &low + 1].into_iter().find(|near| *near < high && works(near))
        {
            high = near;
        } else if let Some(lower) =
            [&high - 1, &high - 2].into_iter().find(|lower| *lower > low && works(lower))
        {
            high = lower;
            while &low + 1 < high {
                let middle: BigInt = (&low + &high) / 2;
                *(if works(&middle) { &mut high } else { &mut low }) = middle.clone();
            }
        }
        high * sign != value
    }

    pub(super) fn shorten_strings(&mut self) -> bool {
        self.atom_groups().into_iter().any(|places| {
            let Node::Str(text) = self.best.node(places[0]) else { return false };
            let characters: Vec<char> = text.chars().collect();
            let length = characters.len();
            let runs =
                std::iter::successors(Some(length), |run| Some(run / 2)).take_while(|&run| run > 0);
            let cuts = runs.flat_map(|run| {
                (0..=length - run).step_by(run).map(move |start| (start..start + run, ""))
            });
            let plainer = (0..length)
                .flat_map(|at| ["x", "0", "A", "a", "\u{80}"].map(|plain| (at..at + 1, plain)));
            cuts.chain(plainer).any(|(range, plain)| {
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
