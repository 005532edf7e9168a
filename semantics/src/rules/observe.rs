//! Makes what a program computes show in its output.
//!
//! A name is wrapped in rules that take it apart, such as a call or a field, until a `show` rule
//! accepts it. So functions get called, and what they changed gets printed.

use super::derivation::{Derivation, Fill};
use super::file::Kind;
use super::generate::{Generator, Room};
use super::scope::{Declared, Scope};
use super::types::Binding;

/// How many rules may be put around a name, and the most rules that all of them may come to.
const MOST_WRAPPERS: usize = 4;
const LARGEST: usize = 24;

/// A hole that can take a piece.
struct Way {
    rule: usize,
    hole: usize,
    binding: Binding,
}

impl Generator<'_> {
    /// The names to show at the end of a block: mostly its own, and all at the end of a program.
    /// Those that may be functions come first, since calling them may change the others.
    pub fn worth_showing(&mut self, scope: &Scope) -> Vec<Declared> {
        let in_20 = |each: &Declared| match scope.depth {
            1 => 20,
            depth if each.depth == depth => 12,
            _ => 3,
        };
        let all = scope.names.iter().rev().take(32);
        let mut names: Vec<_> =
            all.filter(|each| self.choices.chance(in_20(each), 20)).copied().collect();
        names.sort_by_key(|each| !each.of.has_arguments());
        names
    }

    /// Adds a `show` for each of the names to a block, as far as the size that is `left` goes.
    pub fn observe_each(
        &mut self,
        names: impl IntoIterator<Item = Declared>,
        scope: &mut Scope,
        left: &mut usize,
        items: &mut Vec<Derivation>,
    ) {
        for name in names {
            if let Some(show) = self.observe(name, scope, (*left).min(LARGEST)) {
                *left -= show.size();
                scope.pass(&self.rules.file, &show, &show);
                items.push(show);
            }
        }
    }

    fn observe(&mut self, declared: Declared, scope: &Scope, most: usize) -> Option<Derivation> {
        let file = &*self.rules.file;
        let mut piece = file.variable(declared.name, declared.of);
        for wrappers in 0..MOST_WRAPPERS {
            let of = file.type_of(&piece)?;
            let ways = self.rules.takers.iter().filter_map(|&(rule, hole)| {
                let taker = &file.rules[rule].holes[hole];
                if !taker.of.is_variable() && taker.of.head() != of.head() {
                    return None;
                }
                let binding = scope.admit(&file.rules[rule], None)?;
                let binding = match taker.kind {
                    Kind::Var(access) if wrappers == 0 => {
                        declared.fits(&taker.of, access, &binding)
                    }
                    Kind::Value => taker.of.unified(&of, &binding),
                    _ => None,
                };
                Some(Way { rule, hole, binding: binding? })
            });
            let (shows, others): (Vec<_>, Vec<_>) =
                ways.partition(|way| file.rules[way.rule].result == file.show);

            // A rule that shows any type would show a function without calling it.
            let is_for_any = |way: &Way| file.rules[way.rule].holes[way.hole].of.is_variable();
            let takes_apart = shows.is_empty()
                || (of.has_arguments() && !others.is_empty() && shows.iter().all(is_for_any));
            let mut ways = if takes_apart { others } else { shows };
            if ways.is_empty() {
                return None;
            }
            let Way { rule, hole, binding } = ways.swap_remove(self.choices.below(ways.len()));

            let mut fills = vec![None; file.rules[rule].holes.len()];
            let takes_a_value = file.rules[rule].holes[hole].kind == Kind::Value;
            fills[hole] =
                Some(if takes_a_value { Fill::Value(piece) } else { Fill::Name(declared.name) });
            let binding = self.use_names(&file.rules[rule], binding, scope, &mut fills)?;
            piece = self.complete(rule, binding, fills, scope, Room { aim: 2, most })?;
            if !takes_apart {
                return Some(piece);
            }
        }
        None
    }
}
