//! Lists the inputs that a `#:given` accepts. It runs on an input with holes, and each hole that it
//! looks at is filled in every way, so all the inputs that it refuses for one reason go at once.

use coincide_semantics::Term;
use coincide_semantics::artifact::probe::{Bounds, Part, Pause, Probe, Prober};
use coincide_semantics::grammar::{Grammar, Sort};
use coincide_semantics::term::{Node, limits};

use super::pools::Pools;
use crate::edit::draft::Draft;

/// The fuel for one run of the `#:given` here, so that one which loops doesn't hang it.
const GIVEN_FUEL: u64 = 10_000;

/// A backtracking search for the accepted inputs of one size after another.
pub struct Listing<'a> {
    draft: Draft<'a>,
    probe: Box<dyn Probe>,
    /// By sort.
    starts: Vec<Vec<Start>>,
    /// How many more holes may be filled.
    allowance: u64,
    /// The size that is being listed.
    size: usize,
    found: Vec<Term>,
}

/// A node that a term may start with.
struct Start {
    production: usize,
    node: Node,
    /// What it adds to the size of the smallest term of its sort.
    excess: usize,
}

fn starts(grammar: &Grammar, pools: &Pools, sort: &Sort) -> Vec<Start> {
    let mut starts = Vec::new();
    for (number, production) in sort.productions.iter().enumerate() {
        let nodes = match production.head() {
            Some(head) => vec![head],
            None => pools.of(grammar, production),
        };
        let excess = production.min_size - sort.min_size;
        starts.extend(nodes.into_iter().map(|node| Start { production: number, node, excess }));
    }
    starts
}

impl<'a> Listing<'a> {
    pub fn new(grammar: &'a Grammar, pools: &Pools, prober: &Prober, allowance: u64) -> Self {
        Self {
            draft: Draft::new(grammar),
            probe: prober(Bounds { fuel: GIVEN_FUEL, allowance: u64::MAX }),
            starts: grammar.sorts().map(|(_, sort)| starts(grammar, pools, sort)).collect(),
            allowance,
            size: 0,
            found: Vec::new(),
        }
    }

    /// None if the allowance runs out before all are found.
    pub fn of_size(&mut self, size: usize) -> Option<Vec<Term>> {
        self.size = size;
        if self.draft.size() <= size {
            self.run(0)?;
        }
        Some(std::mem::take(&mut self.found))
    }

    /// Goes on with a run that has been shown this many parts.
    fn run(&mut self, shown: usize) -> Option<()> {
        match self.probe.resume() {
            Pause::Needs(part) => self.for_each_start(part, &mut |this| {
                let slot = &this.draft[part];
                this.probe.show(part, slot.node.as_ref()?, slot.fields);
                this.run(shown + 1)?;
                this.probe.rewind(shown);
                Some(())
            }),
            Pause::Value(_) => self.complete(),
            Pause::Failed(_) | Pause::Exhausted => Some(()),
        }
    }

    /// Fills the holes that the precondition never looked at.
    fn complete(&mut self) -> Option<()> {
        let hole = self.draft.parts(Part::WHOLE).find(|&part| self.draft[part].node.is_none());
        match hole {
            Some(hole) => return self.for_each_start(hole, &mut Self::complete),
            None if self.draft.size() == self.size => self.found.extend(self.draft.term()),
            None => {}
        }
        Some(())
    }

    /// Calls `go_on` with the hole filled in each way that fits the size.
    fn for_each_start(
        &mut self,
        hole: Part,
        go_on: &mut dyn FnMut(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let sort = self.draft[hole].sort.index();
        for number in 0..self.starts[sort].len() {
            let Start { production, ref node, excess } = self.starts[sort][number];
            if self.draft.size() + excess <= self.size {
                self.allowance = self.allowance.checked_sub(1)?;
                self.draft.fill(hole, production, node.clone());
                limits::grow(|| go_on(self))?;
                self.draft.undo(hole);
            }
        }
        Some(())
    }
}
