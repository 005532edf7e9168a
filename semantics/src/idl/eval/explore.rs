//! Follows every way that a run with `amb` can go, at the cost of its states and not of its paths.
//!
//! The machine runs until it has to choose, or has made some calls. Then its stack is **frozen**:
//! each frame becomes a record of the frame below it and of the slots that are still needed. Equal
//! data is stored once, so two equal states are the same value, and each is run only once.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::code::{Code, Instruction, Slot};
use super::heap::Value;
use super::interner::Interner;
use super::machine::{Halt, MAX_CELLS, Machine, Pause};
use crate::Meter;
use crate::artifact::{Branch, Ways};

/// What lies below the outermost frame.
const NO_FRAME: Value = Value::Bool(false);
/// About how much memory a branch takes, in cells.
const CELLS_IN_A_BRANCH: usize = 8;
/// To freeze this many cells takes as long as a step.
const CELLS_IN_A_STEP: usize = 16;

/// How a way ends.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum End {
    Value(Value),
    Error(Arc<str>),
    Stuck,
}

/// Where a branch starts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    /// A frozen frame. Its tag is the number of its next instruction.
    frame: Value,
    /// The result of the call or the choice that it has been waiting for.
    awaited: Option<Value>,
}

#[derive(Default)]
pub struct Explored {
    pub ways: Ways,
    /// No two are equal.
    pub ends: Vec<End>,
    /// Why the first way that is stuck is so.
    pub stuck_because: Option<String>,
}

struct Explorer<'a> {
    code: &'a Code,
    machine: &'a mut Machine,
    interner: Interner,
    /// By branch. The first has been run already.
    states: Vec<State>,
    branch_of: FxHashMap<State, u32>,
    place_of: FxHashMap<End, usize>,
    found: Explored,
}

/// Goes on from a run's first choice.
pub fn explore(code: &Code, machine: &mut Machine, pause: Pause, meter: &Meter) -> Explored {
    let start = State { frame: NO_FRAME, awaited: None };
    let mut explorer = Explorer {
        code,
        machine,
        interner: Interner::default(),
        states: vec![start],
        branch_of: FxHashMap::default(),
        place_of: FxHashMap::default(),
        found: Explored::default(),
    };
    explorer.found.ways.branches.push(Branch::default());

    let mut result = Err(Halt::Paused(pause));
    let mut below = NO_FRAME;
    for branch in 0.. {
        let is_settled = explorer.settle(branch, result, below, meter);
        let Some(&state) = explorer.states.get(branch as usize + 1).filter(|_| is_settled) else {
            explorer.found.ways.is_cut_short = !is_settled;
            break;
        };
        meter.enter_branch(branch + 1);
        let next;
        (below, next) = explorer.thaw(state);
        result = explorer.machine.resume_briefly(code, next, meter);
    }
    explorer.found
}

impl Explorer<'_> {
    /// Notes where a branch leads, whose frames were on top of `below`. Says whether there is fuel
    /// and memory to go on.
    fn settle(
        &mut self,
        branch: u32,
        result: Result<Value, Halt>,
        below: Value,
        meter: &Meter,
    ) -> bool {
        let mut cells = 0;
        match result {
            Ok(value) => {
                let value = self.interner.intern(value, &self.machine.heap);
                match below {
                    NO_FRAME => self.end(branch, End::Value(value)),
                    frame => self.lead(branch, State { frame, awaited: Some(value) }),
                }
            }
            Err(Halt::Paused(pause)) => {
                cells = self.machine.stack.len();
                self.branch_at(branch, pause, below);
            }
            Err(Halt::Error(text)) => self.end(branch, End::Error(text)),
            Err(Halt::Stuck(stuck)) => {
                let explain = || stuck.explain(self.code, &self.machine.heap);
                self.found.stuck_because.get_or_insert_with(explain);
                self.end(branch, End::Stuck);
            }
            Err(Halt::OutOfFuel) => return false,
        }
        self.interner.drop_the_rest(&mut self.machine.heap);

        // The interner's table holds each cell again.
        let memory = 2 * self.machine.heap.size() + CELLS_IN_A_BRANCH * self.states.len();
        meter.charge(1 + (cells / CELLS_IN_A_STEP) as u64).is_ok() && memory <= MAX_CELLS
    }

    fn branch_at(&mut self, branch: u32, Pause { next, base }: Pause, mut below: Value) {
        for caller in std::mem::take(&mut self.machine.callers) {
            below = self.freeze(caller.resume, caller.base, below, Some(caller.to));
        }
        if let Instruction::Choose { to, count } = self.code.instructions[next as usize] {
            let frame = self.freeze(next + 1, base, below, Some(to));
            for choice in 0..count {
                self.lead(branch, State { frame, awaited: Some(Value::Int(choice.into())) });
            }
        } else {
            let frame = self.freeze(next, base, below, None);
            self.lead(branch, State { frame, awaited: None });
        }
    }

    /// The frame that starts at `base` on the stack. What is in the slot `awaiting` is stale.
    fn freeze(&mut self, next: u32, base: u32, below: Value, awaiting: Option<Slot>) -> Value {
        let Machine { heap, stack, .. } = &*self.machine;
        let values = self.code.needs(next).slots.iter().map(|&slot| match awaiting {
            Some(stale) if stale == slot => Value::Int(0),
            _ => self.interner.intern(stack[(base + slot) as usize], heap),
        });
        let row: Box<[_]> = std::iter::once(below).chain(values).collect();
        Value::Record { tag: next, length: row.len() as u32, at: self.interner.row(row) }
    }

    /// Makes a state's frame the only one on the stack. Gives the frame below, and its next instruction.
    fn thaw(&mut self, State { frame, awaited }: State) -> (Value, u32) {
        let Machine { heap, stack, callers, .. } = &mut *self.machine;
        let (Value::Record { tag: next, .. }, [below, values @ ..]) = (frame, heap.fields(frame))
        else {
            unreachable!("a state has a frozen frame");
        };
        let needs = self.code.needs(next);
        callers.clear();
        stack.clear();
        stack.resize(needs.frame_size as usize, Value::Int(0));
        for (&slot, &value) in needs.slots.iter().zip(values) {
            stack[slot as usize] = value;
        }
        if let Some(value) = awaited
            && let Some(to) = self.code.instructions[next as usize - 1].destination()
        {
            stack[to as usize] = value;
        }
        (*below, next)
    }

    fn lead(&mut self, from: u32, state: State) {
        let branches = &mut self.found.ways.branches;
        let next = *self.branch_of.entry(state).or_insert_with(|| {
            self.states.push(state);
            branches.push(Branch { from, ..Branch::default() });
            branches.len() as u32 - 1
        });
        branches[from as usize].next.push(next);
    }

    fn end(&mut self, branch: u32, end: End) {
        let Explored { ways, ends, .. } = &mut self.found;
        let place = *self.place_of.entry(end).or_insert_with_key(|end| {
            ends.push(end.clone());
            ends.len() - 1
        });
        ways.branches[branch as usize].end = Some(place);
    }
}
