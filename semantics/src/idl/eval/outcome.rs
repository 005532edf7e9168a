//! Turns the ways in which a run has ended into its outcome.

use std::sync::Arc;

use super::code::Code;
use super::compare::Held;
use super::explore::{End, Explored};
use super::heap::{Heap, Value};
use super::show;
use crate::artifact::{Outcomes, Run};
use crate::term::Node;
use crate::{Meter, Term, Writer};

/// A run that is over.
pub struct Finish<'a> {
    pub code: &'a Arc<Code>,
    pub heap: &'a mut Heap,
    pub input: &'a Term,
    pub meter: &'a Meter,
}

impl Finish<'_> {
    /// For a run that made no choice.
    pub fn one(mut self, end: &End, run: &mut Run) {
        if let Some(value) = self.print(end, self.meter, run) {
            self.hold(vec![value], [&mut *run]);
        }
        run.outcomes = Outcomes::Only;
    }

    pub fn all(mut self, Explored { mut ways, ends, stuck_because }: Explored, run: &mut Run) {
        // What has been found is shown, even if the search took all the fuel.
        let meter = Meter::new(self.meter.fuel());
        let mut members = vec![Run::finished(Term::blank()); ends.len()];
        let (values, holders): (Vec<_>, Vec<_>) = (ends.iter().zip(&mut members))
            .filter_map(|(end, member)| Some((self.print(end, &meter, member)?, member)))
            .unzip();
        if !values.is_empty() {
            self.hold(values, holders);
        }

        // One that is too large to print is left out, like one that wasn't reached.
        let mut members: Vec<_> =
            members.into_iter().zip(0..).filter(|(run, _)| !run.is_unprinted).collect();
        ways.is_cut_short |= members.len() < ends.len();
        members.sort_by(|(a, _), (b, _)| a.outcome.cmp(&b.outcome));
        let mut places = vec![None; ends.len()];
        for (place, &(_, old_place)) in members.iter().enumerate() {
            places[old_place] = Some(place);
        }
        for branch in &mut ways.branches {
            branch.end = branch.end.and_then(|old_place| places[old_place]);
        }

        let mut members: Vec<_> = members.into_iter().map(|(member, _)| member).collect();
        run.outcome = ways.outcome(members.iter().map(|member| &member.outcome));
        run.detail = stuck_because.map(Into::into);
        if members.is_empty() && !ways.is_cut_short {
            members.push(Run::finished(run.outcome.clone()));
            run.detail = Some("every way comes to `(amb)`, or goes round in a circle".into());
        }
        run.outcomes = Outcomes::Several(Arc::new((ways, members)));
    }

    /// Gives the result, if its printed form doesn't say everything about it.
    fn print(&self, end: &End, meter: &Meter, run: &mut Run) -> Option<Value> {
        let (code, heap) = (self.code, &*self.heap);
        let result = if let End::Value(value) = end { Some(*value) } else { None };
        run.is_unprinted = result
            .is_some_and(|value| show::charge_for_printing(code, heap, value, meter).is_err());
        Writer::fill(&mut run.outcome, usize::MAX, |out| match end {
            _ if run.is_unprinted => out.record("OutOfFuel", 0, |_| {}),
            End::Value(value) => out.record("Value", 1, |out| show::write(code, heap, *value, out)),
            End::Error(text) => out.record("Error", 1, |out| out.node(Node::Str((**text).into()))),
            End::Stuck => out.record("Stuck", 0, |_| {}),
        });
        if run.is_unprinted {
            run.detail = Some("it finished, but its result is too large to print".into());
        }
        result.filter(|_| run.is_unprinted || run.outcome.nodes().contains(&Node::FUNCTION))
    }

    /// Gives each run its value.
    fn hold<'r>(&mut self, mut values: Vec<Value>, runs: impl IntoIterator<Item = &'r mut Run>) {
        self.heap.collect(&mut values);
        let heap = Arc::new(self.heap.clone());
        let atoms: Arc<[Node]> =
            self.input.nodes().iter().filter(|node| node.is_atom()).cloned().collect();
        for (value, run) in values.into_iter().zip(runs) {
            run.held = Some(Arc::new(Held {
                code: self.code.clone(),
                heap: heap.clone(),
                value,
                is_printed: !run.is_unprinted,
                atoms: atoms.clone(),
                fuel: self.meter.fuel(),
            }));
        }
    }
}
