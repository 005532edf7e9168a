//! Runs code. A step is one call of a function.

use std::cell::RefCell;
use std::sync::Arc;

use super::code::{Code, Instruction, Operand, Position, Test};
use super::coverage::Coverage;
use super::heap::{Heap, Value};
use super::{primitives, show};
use crate::idl::syntax::{Primitive, Spelling};
use crate::text::{clipped, counted};
use crate::{Meter, OutOfFuel};

/// The most cells of live data and of stack, at 16 bytes each. Past either, a run is out of fuel.
pub const MAX_CELLS: usize = 1 << 25;
/// A heap of fewer cells is never collected.
const LEAST_COLLECTION: usize = 1 << 15;

/// After a choice, a way pauses after this many calls. So others get their turn, and a loop is seen.
const CALLS_IN_A_TURN: u32 = 64;

#[derive(Default)]
pub struct Machine {
    pub heap: Heap,
    pub coverage: Coverage,
    pub stack: Vec<Value>,
    pub callers: Vec<Caller>,
}

pub struct Caller {
    /// The instruction after the call.
    pub resume: u32,
    /// Where its frame starts on the stack.
    pub base: u32,
    /// The slot that gets the result.
    pub to: u32,
}

/// Why there is no value.
pub enum Halt {
    Error(Arc<str>),
    Stuck(Stuck),
    OutOfFuel,
    /// It has come to a choice, or to the end of its turn.
    Paused(Pause),
}

/// The instruction that is still to be carried out, and where its frame starts on the stack.
#[derive(Clone, Copy)]
pub struct Pause {
    pub next: u32,
    pub base: u32,
}

pub struct Stuck {
    pub cause: Cause,
    pub position: Position,
}

pub enum Cause {
    NoMatch(Option<Spelling>, Value),
    NotAFunction(Value),
    Arguments { name: &'static str, takes: usize, given: usize },
    Operand(Primitive, Value),
    DivisionByZero,
}

impl From<OutOfFuel> for Halt {
    fn from(_: OutOfFuel) -> Self {
        Self::OutOfFuel
    }
}

impl Stuck {
    pub fn explain(&self, code: &Code, heap: &Heap) -> String {
        let brief = |value: &Value| show::brief(code, heap, *value);
        let cause = match &self.cause {
            Cause::NoMatch(Some(Spelling::Match), value) => {
                format!("no arm matches {}", brief(value))
            }
            Cause::NoMatch(Some(_), value) => {
                format!("the test is {}, which is not a boolean", brief(value))
            }
            Cause::NoMatch(None, value) => {
                format!("the pattern of a `let` doesn't match {}", brief(value))
            }
            Cause::NotAFunction(value) => {
                format!("{} is called, but is not a function", brief(value))
            }
            Cause::Arguments { name, takes, given } => format!(
                "`{}` takes {}, but is given {given}",
                clipped(name, 40),
                counted(*takes, "argument")
            ),
            Cause::Operand(primitive, value) => {
                format!("`{}` can't take {}", primitive.name(), brief(value))
            }
            Cause::DivisionByZero => "division by zero".to_owned(),
        };
        let at = self.position as usize;
        let (file, line) = code.sources.line((at..at).into());
        format!("stuck at {file}:{line}: {cause}")
    }
}

impl Machine {
    /// Lends `work` this thread's machine, which is kept between runs for its allocations.
    pub fn borrowed<T>(code: &Code, work: impl FnOnce(&mut Self) -> T) -> T {
        thread_local! { static MACHINE: RefCell<Machine> = RefCell::default(); }
        MACHINE.with_borrow_mut(|machine| {
            machine.reset(code);
            work(machine)
        })
    }

    fn reset(&mut self, code: &Code) {
        // One huge run shouldn't hold its memory for ever.
        if self.heap.cells.capacity() + self.stack.capacity() > 1 << 20 {
            *self = Self::default();
        }
        self.heap.clear();
        self.coverage.reset(code.arms.as_ref().map_or(0, |arms| arms.places.len()));
    }

    #[inline(always)]
    fn get(&self, base: usize, operand: Operand) -> Value {
        match operand {
            Operand::Slot(slot) => self.stack[base + slot as usize],
            Operand::Captured(index) => self.heap.fields(self.stack[base])[index as usize],
            Operand::Constant(value) => value,
        }
    }

    /// Puts the operands on the heap, and gives their number and where they start.
    #[inline(always)]
    fn allocate(&mut self, base: usize, operands: &[Operand]) -> (u32, u32) {
        let at = self.heap.cells.len() as u32;
        for &operand in operands {
            self.heap.cells.push(self.get(base, operand));
        }
        (operands.len() as u32, at)
    }

    pub fn call(
        &mut self,
        code: &Code,
        function: Value,
        arguments: &[Value],
        meter: &Meter,
    ) -> Result<Value, Halt> {
        self.callers.clear();
        self.stack.clear();
        self.stack.push(function);
        self.stack.extend_from_slice(arguments);
        let next = self.enter(code, 0, 0, meter)?;
        self.resume::<false>(code, next, meter)
    }

    /// Runs the only frame on the stack for one turn. Nothing on the heap moves.
    pub fn resume_briefly(&mut self, code: &Code, next: u32, meter: &Meter) -> Result<Value, Halt> {
        self.resume::<true>(code, next as usize, meter)
    }

    fn resume<const IS_BRIEF: bool>(
        &mut self,
        code: &Code,
        mut next: usize,
        meter: &Meter,
    ) -> Result<Value, Halt> {
        let mut base = 0;
        let mut calls = 0;
        let mut next_collection =
            if IS_BRIEF { usize::MAX } else { LEAST_COLLECTION.max(2 * self.heap.size()) };
        loop {
            let pause = Pause { next: next as u32, base: base as u32 };
            let instruction = &code.instructions[next];
            next += 1;
            let (to, value) = match *instruction {
                Instruction::Move { to, from } => (to, self.get(base, from)),
                Instruction::Big { to, ref value } => (to, self.heap.add_big(value.clone())),
                Instruction::Record { to, tag, ref fields } => {
                    let (length, at) = self.allocate(base, fields);
                    (to, Value::Record { tag, length, at })
                }
                Instruction::Closure { to, code, ref captures } => {
                    let (length, at) = self.allocate(base, captures);
                    (to, Value::Function { code, length, at })
                }
                // In a function of its own, even an inlined one, this slows the loop by a fifth.
                Instruction::Primitive { to, primitive, ref operands, position } => {
                    let stuck = |cause| Halt::Stuck(Stuck { cause, position });
                    let (takes, given) = (primitive.arity(), operands.len());
                    if given != takes {
                        return Err(stuck(Cause::Arguments {
                            name: primitive.name(),
                            takes,
                            given,
                        }));
                    }
                    let left = self.get(base, operands[0]);
                    let right = self.get(base, operands[given - 1]);
                    let result = match primitive {
                        Primitive::Alike => Value::Bool(primitives::are_alike(
                            left, right, code, &self.heap, meter,
                        )?),
                        _ => primitives::apply(primitive, left, right, &mut self.heap, meter)?
                            .map_err(stuck)?,
                    };
                    (to, result)
                }
                Instruction::Choose { .. } => return Err(Halt::Paused(pause)),
                Instruction::Call { .. } if IS_BRIEF && calls == CALLS_IN_A_TURN => {
                    return Err(Halt::Paused(pause));
                }
                Instruction::Call { to, ref operands, position } => {
                    calls += u32::from(IS_BRIEF);
                    let top = self.stack.len();
                    for &operand in operands {
                        self.stack.push(self.get(base, operand));
                    }
                    if let Some(to) = to {
                        self.callers.push(Caller { resume: next as u32, base: base as u32, to });
                        base = top;
                    } else {
                        for offset in 0..operands.len() {
                            self.stack[base + offset] = self.stack[top + offset];
                        }
                        self.stack.truncate(base + operands.len());
                    }
                    if self.heap.size() > next_collection {
                        next_collection = self.collect()?;
                    }
                    next = self.enter(code, base, position, meter)?;
                    continue;
                }
                Instruction::Return(operand) => {
                    let value = self.get(base, operand);
                    let Some(caller) = self.callers.pop() else { return Ok(value) };
                    self.stack.truncate(base);
                    (next, base) = (caller.resume as usize, caller.base as usize);
                    (caller.to, value)
                }
                Instruction::Jump(target) => {
                    next = target as usize;
                    continue;
                }
                Instruction::Test { subject, test, otherwise } => {
                    if !self.passes(base, self.get(base, subject), test) {
                        next = otherwise as usize;
                    }
                    continue;
                }
                Instruction::Mark(arm) => {
                    self.coverage.mark(arm);
                    continue;
                }
                Instruction::NoMatch { subject, spelling, position } => {
                    return Err(Halt::Stuck(Stuck {
                        cause: Cause::NoMatch(spelling, self.get(base, subject)),
                        position,
                    }));
                }
                Instruction::Error(ref text) => return Err(Halt::Error(text.clone())),
            };
            self.stack[base + to as usize] = value;
            // A chain of returns makes no call, but may make many large integers.
            if matches!(value, Value::Big(_)) && self.heap.size() > next_collection {
                next_collection = self.collect()?;
            }
        }
    }

    /// Starts the call whose function and arguments are on top of the stack, from `base` on.
    #[inline(always)]
    fn enter(
        &mut self,
        code: &Code,
        base: usize,
        position: Position,
        meter: &Meter,
    ) -> Result<usize, Halt> {
        let stuck = |cause| Err(Halt::Stuck(Stuck { cause, position }));
        let callee = self.stack[base];
        let arguments = &self.stack[base + 1..];
        let Value::Function { code: number, .. } = callee else {
            return stuck(Cause::NotAFunction(callee));
        };
        let function = &code.functions[number as usize];
        if arguments.len() != function.arity as usize {
            return stuck(Cause::Arguments {
                name: function.name,
                takes: function.arity as usize,
                given: arguments.len(),
            });
        }
        meter.step(function.name, show::Arguments { code, heap: &self.heap, values: arguments })?;
        if base > MAX_CELLS {
            return Err(Halt::OutOfFuel);
        }
        self.stack.resize(base + function.slots as usize, Value::Int(0));
        Ok(function.entry as usize)
    }

    #[inline(always)]
    fn passes(&mut self, base: usize, subject: Value, test: Test) -> bool {
        match (test, subject) {
            (Test::Record { tag: wanted, fields }, Value::Record { tag, .. }) if tag == wanted => {
                let slots = &mut self.stack[base + fields as usize..];
                for (slot, field) in slots.iter_mut().zip(self.heap.fields(subject)) {
                    *slot = *field;
                }
                true
            }
            (Test::Equals(atom), _) => {
                primitives::are_equal_atoms(subject, self.get(base, atom), &self.heap)
            }
            (Test::Is(base), _) => subject.is_of(base),
            (Test::Record { .. }, _) => false,
        }
    }

    /// Gives the size at which to collect again.
    #[cold]
    fn collect(&mut self) -> Result<usize, Halt> {
        self.heap.collect(&mut self.stack);
        let live = self.heap.size();
        if live > MAX_CELLS {
            return Err(Halt::OutOfFuel);
        }
        Ok((3 * live + self.stack.len()).clamp(LEAST_COLLECTION, MAX_CELLS * 3 / 2))
    }
}
