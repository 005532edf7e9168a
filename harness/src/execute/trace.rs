//! What an artifact does on the way to an outcome, as far as a report shows it.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::rc::Rc;

use coincide_semantics::Meter;
use coincide_semantics::artifact::Run;
use coincide_semantics::text::clipped;

use super::calls::{CallGraph, Calls};

/// How many characters of a state are kept.
const LONGEST_STATE: usize = 400;
/// A graph is kept only if it has at most this many calls, out of at most this many of all functions.
const LARGEST_GRAPH: usize = 40;
const MOST_CALLS: usize = 2000;

#[derive(Clone, Debug)]
pub struct Trace {
    /// The first states of one way.
    pub states: Vec<String>,
    /// All the ways, if there are several and they are few.
    pub graph: Option<CallGraph>,
}

impl Trace {
    pub const MOST_STATES: usize = 100;

    /// `way` has the branches to follow, if the run makes choices. None if it shows no state.
    pub fn of(run: impl FnOnce(&Meter) -> Run, fuel: u64, way: Option<Vec<u32>>) -> Option<Self> {
        let seen = Rc::new(RefCell::new((Vec::new(), Calls::default())));
        let tracers = seen.clone();
        let meter = Meter::tracing(fuel, move |branch, state| {
            let (states, calls) = &mut *tracers.borrow_mut();
            let is_on_the_way = way.as_ref().is_none_or(|way| way.binary_search(&branch).is_ok());
            if is_on_the_way && states.len() < Self::MOST_STATES {
                states.push(clipped(&state.to_string(), LONGEST_STATE).into_owned());
            }
            if way.is_some() && calls.count() <= MOST_CALLS {
                calls.note(branch, state);
            }
            let is_done = way.is_none() && states.len() == Self::MOST_STATES;
            if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let run = run(&meter);

        let (states, calls) = seen.take();
        let calls =
            (calls.count() <= MOST_CALLS && !run.is_cut_short()).then(|| calls.of_the_driver());
        let calls = calls.filter(|calls| (1..=LARGEST_GRAPH).contains(&calls.count()));
        (!states.is_empty()).then(|| Self { states, graph: calls.map(|calls| calls.graph(&run)) })
    }
}
