//! Takes the matches of patterns out of a derivation, and leaves as much else as it can.

use super::derivation::{Derivation, Fill};
use super::edits::{Change, Edit, replace};
use super::sites::Sites;
use super::weighed::Rules;
use crate::Term;
use crate::pattern::Pattern;
use crate::term::Node;

/// Each match costs a pass over the program. After this many nodes in all, it is given up.
const MOST_WORK: usize = 5_000_000;

impl Rules {
    /// None if that can't be done. The first `variant` goes for the rule of each match that the program
    /// has least of, and later ones for the others.
    pub fn without_matches(
        &self,
        patterns: &[&Pattern],
        input: &Term,
        variant: usize,
    ) -> Option<Term> {
        let mut term = input.clone();
        for _ in 0..(2 * input.nodes().len()).min(MOST_WORK / input.nodes().len()) {
            let ends = term.ends();
            let found =
                patterns.iter().find_map(|pattern| Some((pattern, pattern.find(&term, &ends)?)));
            let Some((pattern, places)) = found else { return Some(term) };

            let count = |term: &Term, node: &Node| {
                term.nodes().iter().filter(|other| *other == node).count()
            };
            let asked = pattern
                .0
                .iter()
                .zip(places)
                .filter(|(piece, at)| piece.node() == Some(&term.nodes()[*at]));
            let mut places: Vec<_> = asked.map(|(_, at)| at).filter(|&at| at > 0).collect();
            places.sort_by_key(|&at| (count(input, &term.nodes()[at]), std::cmp::Reverse(at)));
            let turn = variant % places.len().max(1);
            places.rotate_left(turn);

            let program = self.file.derivation(&term)?;
            let sites = Sites::new(self, &program);
            let is_progress = |edited: &Term, at: usize| {
                let node = &term.nodes()[at];
                let is_gone = |pattern: &&Pattern| {
                    edited.nodes().len() < term.nodes().len()
                        || !pattern.0.iter().any(|piece| piece.node() == edited.nodes().get(at))
                };
                count(edited, node) < count(&term, node) && patterns.iter().all(is_gone)
            };
            term = places.into_iter().find_map(|at| {
                let mut edited =
                    sites.removals(&term, at).into_iter().filter_map(|edit| sites.edited(&edit));
                edited.find_map(|edited| {
                    Some(self.file.term(&edited)).filter(|edited| is_progress(edited, at))
                })
            })?;
        }
        None
    }
}

impl Sites<'_> {
    /// The ways to be rid of a node of this program's term, the gentlest first.
    fn removals(&self, term: &Term, node: usize) -> Vec<Edit> {
        let records =
            |nodes: &[Node]| nodes.iter().filter(|each| matches!(each, Node::Record(..))).count();
        let mut at = records(&term.nodes()[..=node]) - 1;
        let mut edits = Vec::new();
        if let Node::Int(number) = term.nodes()[node] {
            // A number comes after the parts in the earlier holes of its rule.
            let holds_it = |used: &Derivation| {
                used.fills.iter().position(|fill| *fill == Fill::Number(number))
            };
            let Some((site, hole)) =
                self.outwards(at).find_map(|site| Some((site, holds_it(self.all[site].used)?)))
            else {
                return edits;
            };
            at = site;
            edits.extend(
                [1, -1].map(|step| {
                    self.with_atom(site, hole, Fill::Number(number.saturating_add(step)))
                }),
            );
        }

        if self.all[at].is_an_item {
            edits.extend(self.open_statement(at).into_iter().take(1));
        } else {
            let (leaves, parts): (Vec<_>, Vec<_>) = self.cut_value(at).into_iter().partition(
                |Edit(change)| matches!(change, Change::Replace(new) if new[0].1[0].size() == 1),
            );
            edits.extend(parts.into_iter().chain(leaves));
            edits.extend(
                self.siblings(at).into_iter().take(3).map(|rule| Edit(Change::Refit { at, rule })),
            );
        }
        edits.extend(
            self.outwards(at)
                .find(|&site| self.all[site].is_an_item)
                .map(|item| replace(item, Vec::new())),
        );
        edits
    }
}
