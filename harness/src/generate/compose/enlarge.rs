//! Composes one input: finds a first draft that works, and enlarges it a change at a time.

use coincide_semantics::Term;
use coincide_semantics::artifact::probe::{Influence, Part};
use coincide_semantics::term::Node;

use super::attempt::AttemptError;
use super::composer::{Composer, Detached, Working};
use super::weights::HoleUse;
use crate::edit::any_of;
use crate::edit::draft::Draft;

/// How many changes are tried on one composed input.
const CHANGES: usize = 24;
/// How many of them may come once it is large enough. They mostly put one leaf in another's place.
const CHANGES_WHEN_FULL: usize = 10;
/// One first draft in this many is a skeleton, and so is one expansion of a leaf.
const SKELETON_ONE_IN: usize = 6;
/// An early choice, such as a type, may leave the later holes of a skeleton nothing that fits.
const SKELETON_TRIES: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    /// Something new in the place of a leaf.
    Expand,
    /// Something new around a subterm.
    Wrap,
}

impl<'a> Composer<'a, '_> {
    /// An input of about the size `goal`, or None if none could be got to work.
    pub fn compose(mut self, goal: usize) -> Option<Term> {
        // A rule may apply only at the top, or just under it, so a skeleton often gets no more.
        let working = match self.start_from_a_skeleton() {
            Some(start) => match self.choices.below(3) {
                0 => start,
                1 => self.in_a_context(start),
                _ => self.enlarge(start, goal),
            },
            None => self.start(goal).map(|start| self.enlarge(start, goal))?,
        };
        self.finish(&working)
    }

    fn wants_a_skeleton(&mut self) -> bool {
        !self.language.literals().skeletons.is_empty() && self.choices.chance(1, SKELETON_ONE_IN)
    }

    fn start_from_a_skeleton(&mut self) -> Option<Working<'a>> {
        let tries = if self.wants_a_skeleton() { SKELETON_TRIES } else { 0 };
        (0..tries).find_map(|_| {
            self.clear();
            let influence =
                self.plant_a_skeleton(Part::WHOLE).then(|| self.attempt(Part::WHOLE))?;
            Some(self.keep(self.worth(influence.ok()?)))
        })
    }

    fn clear(&mut self) {
        self.rewind(0);
        self.draft = Draft::new(&self.language.grammar);
    }

    fn in_a_context(&mut self, inner: Working<'a>) -> Working<'a> {
        self.rewind(0);
        self.open(&inner, Part::WHOLE, Change::Wrap, self.free());
        self.attempt(Part::WHOLE).map_or(inner, |influence| self.keep(self.worth(influence)))
    }

    /// A first draft that works. After each failure it tries one of half the size.
    fn start(&mut self, goal: usize) -> Option<Working<'a>> {
        for halvings in 0..4 {
            self.clear();
            self.draft[Part::WHOLE].room = (goal * 5 / 8) >> halvings;
            if self.choices.chance(7, 8) {
                self.transplant(Part::WHOLE);
            }
            match self.attempt(Part::WHOLE) {
                Ok(influence) => return Some(self.keep(self.worth(influence))),
                Err(AttemptError::Failed) => {}
                Err(AttemptError::Exhausted) => break,
            }
        }
        None
    }

    /// Tries one change after another, and keeps those that make the draft worth more.
    fn enlarge(&mut self, mut best: Working<'a>, goal: usize) -> Working<'a> {
        // Of 8 changes that gain nothing, how many stay, since a later one may give them a use.
        let leniency = *self.choices.pick(&[1, 2, 4, 4]);
        let mut changes_when_full = 0;
        for _ in 0..CHANGES {
            let spare = goal.saturating_sub(best.draft.size());
            let is_full = spare < 3;
            changes_when_full += usize::from(is_full);
            if changes_when_full > CHANGES_WHEN_FULL {
                break;
            }

            let change =
                if !is_full && self.choices.chance(5, 8) { Change::Wrap } else { Change::Expand };
            let Some(at) = self.site(&best, change) else { continue };
            self.rewind(at);
            self.open(&best, best.shown[at], change, spare);

            match self.attempt(best.shown[at]).map(|influence| self.worth(influence)) {
                Ok(worth) if self.is_worth_keeping(worth, &best, leniency) => {
                    best = self.keep(worth)
                }
                Ok(_) | Err(AttemptError::Failed) => {
                    self.rewind(at);
                    self.draft.clone_from(&best.draft);
                }
                Err(AttemptError::Exhausted) => break,
            }
        }
        best
    }

    fn is_worth_keeping(&mut self, worth: usize, best: &Working, leniency: usize) -> bool {
        let is_as_good = worth == best.worth && self.shown.len() >= best.shown.len();
        worth > best.worth || (is_as_good && self.choices.chance(leniency, 8))
    }

    /// A place in `shown` that suits the change, by preference of a sort that takes much room.
    fn site(&mut self, Working { draft, shown, .. }: &Working, change: Change) -> Option<usize> {
        let mut weights = shown.iter().map(|&part| {
            let sort_style = self.weights.sort_style(draft[part].sort);
            let suits = change == Change::Wrap || draft.excess(part) <= 1;
            usize::from(suits) * sort_style.appetite * sort_style.most_room.min(12).pow(2)
        });
        let draw = self.choices.below(weights.clone().sum());
        let mut sum = 0;
        weights.position(|weight| {
            sum += weight;
            draw < sum
        })
    }

    /// Makes a hole at the site, and may put something in it to start from.
    fn open(&mut self, best: &Working, site: Part, change: Change, spare: usize) {
        let slot = self.draft.take(site);
        self.detached = (change == Change::Wrap).then_some(Detached { slot, new_place: None });
        let most = if change == Change::Wrap { 10 } else { 16 };
        self.draft[site].room = spare.min(2 + self.choices.below(most));
        if change == Change::Expand && self.wants_a_skeleton() && self.plant_a_skeleton(site) {
            return;
        }
        if change == Change::Expand && self.choices.chance(1, 8) {
            self.copy(site, best);
        } else if spare > 0 && self.choices.chance(6, 8) {
            self.transplant(site);
        }
    }

    /// How much of the run's input mattered. A name counts double, since most bugs need variables.
    fn worth(&self, Influence { on_value, on_path }: Influence) -> usize {
        let nodes = self.shown.iter().filter_map(|&part| self.draft[part].node.as_ref());
        // A precondition has had to look at all that it was shown.
        if self.language.given().is_some() {
            return nodes.map(|node| 1 + usize::from(node.is_atom())).sum();
        }

        let leaves = nodes.filter(|node| node.arity() == 0).enumerate();
        let worth = |(leaf, node): (usize, &Node)| {
            let influence =
                if on_value.includes(leaf) { 4 } else { usize::from(on_path.includes(leaf)) };
            let weight = if let Node::Str(_) = node { 2 } else { usize::from(node.is_atom()) };
            influence * weight
        };
        leaves.map(worth).sum()
    }

    /// Settles the parts that have run, and takes a snapshot.
    fn keep(&mut self, worth: usize) -> Working<'a> {
        for &part in &self.shown {
            self.draft[part].is_settled = true;
        }
        Working { draft: self.draft.clone(), shown: self.shown.clone(), worth }
    }

    fn finish(mut self, working: &Working<'a>) -> Option<Term> {
        self.rewind(0);
        self.draft.clone_from(&working.draft);
        self.shown.clone_from(&working.shown);
        for &part in &self.shown {
            self.weights.count(&self.draft[part]);
        }

        // Now and then a leaf is left to chance, which tries the errors that lie deep in a run.
        let leaves = self.shown.iter().filter(|&&part| self.draft[part].size == 1);
        if self.choices.chance(1, 8)
            && self.language.given().is_none()
            && let Some(&leaf) = any_of(leaves, self.choices)
        {
            self.draft.take(leaf);
            self.draw(leaf, HoleUse::Site);
        }
        self.fill_the_rest(working);
        self.draft.term()
    }
}
