//! The calls that a run makes, as a graph in which equal calls are one.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use coincide_semantics::Term;
use coincide_semantics::artifact::Run;
use coincide_semantics::text::clipped;
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

/// Graphviz takes only so much in one string.
const LONGEST_LABEL: usize = 2000;

/// What a tracer has seen.
#[derive(Default)]
pub struct Calls {
    distinct: IndexSet<Term>,
    /// In the order in which they were made, by their places in `distinct`.
    by_branch: BTreeMap<u32, Vec<usize>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CallGraph {
    pub calls: Vec<String>,
    /// From a call to one that may come next, by their places.
    pub edges: BTreeSet<(usize, usize)>,
    /// Each call that may be the last, with the outcome that then follows.
    pub ends: BTreeSet<(usize, String)>,
}

impl Calls {
    pub fn note(&mut self, branch: u32, call: Term) {
        self.by_branch.entry(branch).or_default().push(self.distinct.insert_full(call).0);
    }

    /// How many different ones there are.
    pub fn count(&self) -> usize {
        self.distinct.len()
    }

    /// Only those of the function that most likely drives the run: the first to be called both
    /// before a choice and after one.
    pub fn of_the_driver(&self) -> Self {
        let names =
            |calls: &[usize]| calls.iter().map(|&call| self.distinct[call].head()).collect();
        let later: HashSet<_> =
            self.by_branch.range(1..).flat_map(|(_, calls)| -> Vec<_> { names(calls) }).collect();
        let driver = self.distinct.iter().map(Term::head).find(|name| later.contains(name));

        let mut own = Self::default();
        for (&branch, calls) in &self.by_branch {
            let calls = calls.iter().map(|&call| &self.distinct[call]);
            calls
                .filter(|call| Some(call.head()) == driver)
                .for_each(|call| own.note(branch, call.clone()));
        }
        own
    }

    /// `run` is the one that made them.
    pub fn graph(&self, run: &Run) -> CallGraph {
        let text = |term: &Term| clipped(&term.to_string(), LONGEST_LABEL).into_owned();
        let calls = self.distinct.iter().map(text).collect();
        let mut graph = CallGraph { calls, edges: BTreeSet::new(), ends: BTreeSet::new() };

        // Each branch is entered once for each call that may be the last before it.
        let mut entered = HashSet::new();
        let mut pending = vec![(0, None)];
        while let Some((branch, mut last)) = pending.pop() {
            for &call in self.by_branch.get(&branch).into_iter().flatten() {
                graph.edges.extend(last.replace(call).map(|before| (before, call)));
            }
            let (next, end) = match run.ways().map(|ways| &ways.branches[branch as usize]) {
                Some(own) => (&own.next[..], own.end),
                None => (&[][..], run.is_finished().then_some(0)),
            };
            let outcome = end.map(|place| text(&run.each_outcome()[place].outcome));
            graph.ends.extend(last.zip(outcome));
            pending
                .extend(next.iter().map(|&next| (next, last)).filter(|&each| entered.insert(each)));
        }
        graph
    }
}
