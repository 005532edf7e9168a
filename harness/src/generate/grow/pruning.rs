//! Finds the statements of an input that don't affect its outcome, and cuts them out.
//!
//! Dead code is the easiest to get right, so it would soon be all that grows. A statement, or any
//! other item of a list of code, is **probed** by running the input without it. The probes are cases
//! like any other, so a round of them takes an epoch.

use std::ops::Range;
use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::grammar::Form;
use coincide_semantics::term::Node;

use super::grammar_info::GrammarInfo;
use super::member::Member;

/// The most rounds for one input. Each delays its joining the corpus by an epoch.
const MOST_PRUNING_ROUNDS: usize = 4;
/// The most probes of one input in a round, so that a large one can't fill an epoch.
const MOST_PROBES: usize = 24;

/// What probing has shown of an item.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Unknown,
    /// Its probe gave another outcome.
    Live,
    /// Its probe failed, as that of a declaration does until its uses have gone.
    Needed,
    /// Its probe gave the same outcome.
    Dead,
}

/// An input that is being pruned.
pub struct Pruning {
    pub member: Arc<Member>,
    pub parent: Option<Arc<Member>>,
    /// By node.
    marks: Vec<Mark>,
    /// Whether `member` is known to give its outcome, and is not just expected to.
    is_verified: bool,
    rounds: usize,
}

/// A run that a pruning waits for: of its member without the item `at`, or as it is.
pub struct Probe {
    pub input: Term,
    at: Option<usize>,
}

impl Pruning {
    pub fn new(member: Arc<Member>, parent: Option<Arc<Member>>) -> Self {
        let marks = vec![Mark::Unknown; member.term.nodes().len()];
        Self { marks, member, parent, is_verified: true, rounds: 0 }
    }

    /// The nodes of the subterm at `at`.
    fn subterm(&self, at: usize) -> Range<usize> {
        at..self.member.layout.0[at].end
    }

    /// Whether any node of a subterm has one of these marks.
    fn holds(&self, at: usize, marks: &[Mark]) -> bool {
        self.marks[self.subterm(at)].iter().any(|mark| marks.contains(mark))
    }

    /// The items of its lists of code, outer ones first.
    fn items(&self, info: &GrammarInfo) -> Vec<usize> {
        let (grammar, places) = (&info.language.grammar, &self.member.layout.0);
        let is_a_list = |at: usize| grammar.production_at(&places[at]).form == Form::List;
        let is_an_item = |&at: &usize| {
            places[at].parent.is_some_and(is_a_list) && grammar[places[at].sort].is_deep
        };
        (0..places.len()).filter(is_an_item).collect()
    }

    /// The runs of its next round. Only the innermost items are probed: one with items in it is
    /// live if one of those is, and is probed once they have all gone.
    pub fn probes(&mut self, info: &GrammarInfo) -> Vec<Probe> {
        let unverified = (!self.is_verified).then(|| Probe { input: self.without(&[]), at: None });
        let mut probes = Vec::from_iter(unverified);
        let items = self.items(info);
        for (number, &at) in items.iter().enumerate() {
            let is_innermost =
                items.get(number + 1).is_none_or(|&next| next >= self.subterm(at).end);
            if is_innermost && !self.holds(at, &[Mark::Live]) && probes.len() < MOST_PROBES {
                match self.without(&[at]) {
                    input if info.admits(&input) => probes.push(Probe { input, at: Some(at) }),
                    _ => self.marks[at] = Mark::Needed,
                }
            }
        }
        probes
    }

    /// Takes a probe's outcome, which is None if it failed.
    pub fn note(&mut self, probe: &Probe, outcome: Option<u64>) {
        let is_the_same = outcome == Some(self.member.outcome);
        match probe.at {
            None => self.is_verified = is_the_same,
            Some(at) if is_the_same => self.marks[at] = Mark::Dead,
            Some(at) => self.marks[at] = if outcome.is_some() { Mark::Live } else { Mark::Needed },
        }
    }

    /// Cuts the items that have dead code and none that is known to matter. None if there are none, or
    /// it may not go on. The pruning is then finished.
    pub fn next_round(&self, info: &GrammarInfo) -> Option<Self> {
        let mut dead = self.items(info);
        dead.retain(|&at| {
            self.holds(at, &[Mark::Dead]) && !self.holds(at, &[Mark::Live, Mark::Needed])
        });
        dead.dedup_by(|inner, outer| self.subterm(*outer).contains(inner));
        let rounds = self.rounds + 1;
        if dead.is_empty() || !self.is_verified || rounds == MOST_PRUNING_ROUNDS {
            return None;
        }
        let member = Member::new(info, Arc::new(self.without(&dead)), self.member.outcome)?;

        // What was live still is, and all else has to be probed again.
        let again = |&mark| if mark == Mark::Live { mark } else { Mark::Unknown };
        let mut marks: Vec<_> = self.marks.iter().map(again).collect();
        dead.iter().rev().for_each(|&at| _ = marks.drain(self.subterm(at)));
        Some(Self { member, parent: self.parent.clone(), marks, is_verified: false, rounds })
    }

    /// The member's term without some items that are in order, and don't overlap.
    fn without(&self, items: &[usize]) -> Term {
        let mut nodes = self.member.term.nodes().to_vec();
        for &at in items.iter().rev() {
            nodes.drain(self.subterm(at));
            if let Some(Node::List(length)) =
                self.member.layout.0[at].parent.map(|list| &mut nodes[list])
            {
                *length -= 1;
            }
        }
        Term::from_nodes(nodes)
    }

    /// Whether each node matters, once the pruning is finished. None if the last cuts changed the
    /// outcome, or if over a third of the nodes are dead.
    pub fn live_nodes(&self) -> Option<Vec<bool>> {
        let mut are_live = vec![true; self.marks.len()];
        for at in (0..self.marks.len()).filter(|&at| self.marks[at] == Mark::Dead) {
            are_live[self.subterm(at)].fill(false);
        }
        let dead = are_live.iter().filter(|is_live| !**is_live).count();
        (self.is_verified && dead * 3 <= are_live.len()).then_some(are_live)
    }
}
