//! The parts of a derivation by their numbers in preorder, and a copy with some of them replaced.

use std::ops::Range;

use super::derivation::{Derivation, Fill};
use super::file::Hole;
use super::scope::Scope;
use super::types::Type;
use super::weighed::Rules;

pub struct Sites<'d> {
    pub(super) rules: &'d Rules,
    pub(super) all: Vec<Site<'d>>,
}

/// One use of a rule, and where it stands.
#[derive(Clone, Copy)]
pub struct Site<'d> {
    pub used: &'d Derivation,
    /// The site around it, and which hole of that it is in.
    pub parent: Option<(usize, usize)>,
    /// Whether it is an item of a block, other than its end.
    pub is_an_item: bool,
    /// The number just past its last descendant.
    pub end: usize,
}

/// Sites in ascending order, each with what takes its place. An item may give way to any number.
pub type Replacements = Vec<(usize, Vec<Derivation>)>;

impl<'d> Sites<'d> {
    pub fn new(rules: &'d Rules, derivation: &'d Derivation) -> Self {
        let mut sites = Self { rules, all: Vec::new() };
        sites.add(derivation, None, false);
        sites
    }

    fn add(&mut self, used: &'d Derivation, parent: Option<(usize, usize)>, is_an_item: bool) {
        let at = self.all.len();
        self.all.push(Site { used, parent, is_an_item, end: 0 });
        for (position, (hole, fill)) in self.rules.file.holes_of(used).enumerate() {
            let items = items_of(hole, fill).len();
            for (number, child) in fill.children().iter().enumerate() {
                self.add(child, Some((at, position)), number < items);
            }
        }
        self.all[at].end = self.all.len();
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub(super) fn below(&self, at: usize) -> Range<usize> {
        at + 1..self.all[at].end
    }

    /// The site and those around it, from the inside out.
    pub(super) fn outwards(&self, at: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(at), |&inner| Some(self.all[inner].parent?.0))
    }

    /// What is in one hole of a site.
    pub(super) fn in_hole(&self, at: usize, hole: usize) -> impl Iterator<Item = usize> {
        let within = move |next: usize| (next < self.all[at].end).then_some(next);
        let children =
            std::iter::successors(within(at + 1), move |&child| within(self.all[child].end));
        children.filter(move |&child| self.all[child].parent == Some((at, hole)))
    }

    pub(super) fn type_at(&self, at: usize) -> Option<Type> {
        self.rules.file.type_of(self.all[at].used)
    }

    /// What a site can see.
    pub(super) fn scope_at(&self, at: usize) -> Option<Scope> {
        let file = &*self.rules.file;
        let Some((parent, hole)) = self.all[at].parent else { return Some(Scope::default()) };
        let around = self.all[parent].used;
        let names: Vec<_> =
            around.fills.iter().map(|fill| fill.name().map(|name| (name, name))).collect();
        let mut scope = self
            .scope_at(parent)?
            .inside(file.rule_of(around), hole, &around.binding, &names)?
            .into_owned();
        for earlier in self.in_hole(parent, hole).take_while(|&item| item < at) {
            scope.pass(file, self.all[earlier].used, self.all[earlier].used);
        }
        Some(scope)
    }

    /// A copy of a site, with those of the replacements that lie below it. It may break the rules.
    pub(super) fn copy_of(
        &self,
        at: usize,
        replacements: &[(usize, Vec<Derivation>)],
    ) -> Derivation {
        let used = self.all[at].used;
        if !replacements.iter().any(|(site, _)| self.below(at).contains(site)) {
            return used.clone();
        }
        let fills = used.fills.iter().enumerate().map(|(hole, fill)| {
            let mut children = self.in_hole(at, hole).flat_map(|child| {
                match replacements.binary_search_by_key(&child, |(site, _)| *site) {
                    Ok(found) => replacements[found].1.clone(),
                    Err(_) => vec![self.copy_of(child, replacements)],
                }
            });
            match fill {
                Fill::Value(_) => children.next().map_or_else(|| fill.clone(), Fill::Value),
                Fill::Block(_) => Fill::Block(children.collect()),
                Fill::Name(_) | Fill::Number(_) => fill.clone(),
            }
        });
        Derivation { rule: used.rule, binding: used.binding.clone(), fills: fills.collect() }
    }
}

/// The items of a block without its end. Any other hole has none.
pub fn items_of<'d>(hole: &Hole, fill: &'d Fill) -> &'d [Derivation] {
    match fill {
        Fill::Block(items) => &items[..items.len().saturating_sub(hole.end().is_some().into())],
        _ => &[],
    }
}
