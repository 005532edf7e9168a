//! The ways in which a nondeterministic run can go.

use crate::term::Node;
use crate::{Term, Writer};

/// A stretch of a run in which no choice is made. Several ways may lead through one.
///
/// Branches are numbered breadth first, from 0, and are run in that order.
#[derive(Clone, Debug, Default)]
pub struct Branch {
    /// The first branch that led to this one.
    pub from: u32,
    pub next: Vec<u32>,
    /// The place among the run's outcomes of the one that it ends in, if it does.
    pub end: Option<usize>,
}

/// All the branches that a run came to.
#[derive(Debug, Default)]
pub struct Ways {
    pub branches: Vec<Branch>,
    /// Whether the fuel ran out first, so that there may be other outcomes.
    pub is_cut_short: bool,
}

impl Ways {
    /// Whether some way may go on for ever.
    pub fn may_not_end(&self) -> bool {
        // Branches that nothing leads to are taken away, which leaves only cycles and what follows them.
        let mut leading_to = vec![0; self.branches.len()];
        for &next in self.branches.iter().flat_map(|branch| &branch.next) {
            leading_to[next as usize] += 1;
        }
        let mut free = vec![0];
        let mut left = self.branches.len();
        while let Some(number) = free.pop() {
            left -= 1;
            for &next in &self.branches[number].next {
                leading_to[next as usize] -= 1;
                free.extend((leading_to[next as usize] == 0).then_some(next as usize));
            }
        }
        self.is_cut_short || left > 0
    }

    /// The branches, in order, of a shortest way to an outcome whose place passes the test, and that place.
    pub fn to(&self, is_wanted: impl Fn(usize) -> bool) -> Option<(Vec<u32>, usize)> {
        let mut ends = (0..).zip(&self.branches).filter_map(|(at, each)| Some((at, each.end?)));
        let (last, end) = ends.find(|&(_, end)| is_wanted(end))?;
        let before = |&number: &u32| (number > 0).then(|| self.branches[number as usize].from);
        let mut way: Vec<_> = std::iter::successors(Some(last), before).collect();
        way.reverse();
        Some((way, end))
    }

    /// The one term for these outcomes. `{OutOfFuel}` stands for any that are not known.
    pub fn outcome<'t>(&self, outcomes: impl Iterator<Item = &'t Term>) -> Term {
        let constant = |name| Term::from_nodes(vec![Node::Record(name, 0)]);
        let mut members: Vec<_> = outcomes.cloned().collect();
        members.extend(self.is_cut_short.then(|| constant("OutOfFuel")));
        members.sort();
        members.dedup();
        match &members[..] {
            [] => constant("Stuck"),
            [only] if !self.is_cut_short => only.clone(),
            _ => {
                let mut set = Term::blank();
                Writer::fill(&mut set, usize::MAX, |out| {
                    out.record("AnyOf", 1, |out| out.list(members))
                });
                set
            }
        }
    }
}
