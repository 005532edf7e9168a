//! Runs code on an input that is shown to it a part at a time, and notes which of the input's
//! leaves each value comes from.
//!
//! The runs are short and their data never changes, so nothing is collected, and going back takes
//! only a copy of the stack.

use std::sync::Arc;

use super::code::{Code, Instruction, Operand, Slot, Test};
use super::heap::{Heap, Value};
use super::{primitives, show};
use crate::Meter;
use crate::artifact::probe::{Bounds, Influence, Leaves, Part, Pause, Probe};
use crate::idl::syntax::Primitive;
use crate::term::Node;

/// The fuel for one operation on large integers.
const ARITHMETIC_FUEL: u64 = 16;
/// Past this many cells of stack, a run has failed. Each part that is shown keeps a copy.
const MAX_STACK: usize = 1 << 13;
const MAX_CELLS: usize = 1 << 20;
/// Copying or clearing this many cells of stack takes as much of the allowance as a step.
const CELLS_IN_A_STEP: usize = 64;
/// How many nodes of a result are searched for leaves.
const MAX_RESULT: usize = 256;

pub struct Probing {
    code: Arc<Code>,
    bounds: Bounds,
    /// For strings, large integers and tags. Fields are in `cells`.
    atoms: Heap,
    cells: Vec<Traced>,
    /// By part.
    shown: Vec<Option<(Value, Leaves)>>,
    registers: Registers,
    stack: Rewindable<Traced>,
    callers: Rewindable<Caller>,
    /// One for each part that has been shown.
    marks: Vec<Mark>,
    /// Why the run has ended, if it has. Only going back gets it going again.
    ending: Option<Pause>,
    /// What the part that is needed is being compared with.
    wish: Option<Value>,
}

/// A value, with the leaves of the input that it was computed from.
#[derive(Clone, Copy)]
struct Traced {
    content: Content,
    sources: Leaves,
}

#[derive(Clone, Copy)]
enum Content {
    Known(Value),
    /// A part of the input, which may not have been shown yet.
    Input(Part),
}

#[derive(Clone, Copy)]
struct Registers {
    /// None until `main` has been called.
    next: Option<u32>,
    base: usize,
    steps: u64,
    /// How many leaves have been shown.
    leaves: usize,
    /// The part that the current call, or the nearest one before it, last matched on.
    focus: Part,
    /// What decided the branches of the current call. Its result depends on that too.
    control: Leaves,
    /// What decided those of all calls.
    path: Leaves,
}

#[derive(Clone, Copy)]
struct Caller {
    resume: u32,
    base: usize,
    to: Slot,
    focus: Part,
    control: Leaves,
}

/// The state from just before a part was shown, to go back to.
struct Mark {
    part: Part,
    registers: Registers,
    cells: usize,
}

/// A stack, with the copies of it that were saved.
struct Rewindable<T> {
    now: Vec<T>,
    copies: Vec<T>,
    /// Where each copy starts.
    starts: Vec<usize>,
}

impl<T: Copy> Rewindable<T> {
    fn new() -> Self {
        Self { now: Vec::new(), copies: Vec::new(), starts: Vec::new() }
    }

    fn save(&mut self) {
        self.starts.push(self.copies.len());
        self.copies.extend_from_slice(&self.now);
    }

    /// Puts a copy back, and drops it with the later ones.
    fn restore(&mut self, copy: usize) {
        let start = self.starts[copy];
        let end = self.starts.get(copy + 1).copied();
        self.now.clear();
        self.now.extend_from_slice(&self.copies[start..end.unwrap_or(self.copies.len())]);
        self.copies.truncate(start);
        self.starts.truncate(copy);
    }
}

impl Traced {
    #[inline(always)]
    fn known(value: Value) -> Self {
        Self { content: Content::Known(value), sources: Leaves::default() }
    }

    fn input(part: Part) -> Self {
        Self { content: Content::Input(part), sources: Leaves::default() }
    }

    #[inline(always)]
    fn also_from(self, more: Leaves) -> Self {
        Self { sources: self.sources | more, ..self }
    }
}

impl Probe for Probing {
    fn resume(&mut self) -> Pause {
        if let Some(ending) = self.ending {
            return ending;
        }
        let code = self.code.clone();
        self.wish = None;
        let mut next = self.registers.next.map_or_else(|| self.call_main(&code), Ok);
        loop {
            match next {
                Ok(at) => {
                    self.registers.next = Some(at);
                    next = self.step(&code, at);
                }
                Err(pause @ Pause::Needs(_)) => return pause,
                Err(ending) => return *self.ending.insert(ending),
            }
        }
    }

    fn show(&mut self, part: Part, node: &Node, Part(fields): Part) {
        let index = usize::from(part.0);
        let cells = self.cells.len();
        self.marks.push(Mark { part, registers: self.registers, cells });
        let cost = (self.stack.now.len() / CELLS_IN_A_STEP) as u64;
        self.bounds.allowance = self.bounds.allowance.saturating_sub(cost);
        self.stack.save();
        self.callers.save();
        self.cells.extend((fields..).take(node.arity()).map(|field| Traced::input(Part(field))));
        let mut sources = Leaves::default();
        if node.arity() == 0 {
            sources = Leaves::only(self.registers.leaves);
            self.registers.leaves += 1;
        }
        self.shown.resize(self.shown.len().max(index + 1), None);
        self.shown[index] = Some((self.atoms.load_node(&self.code, node, cells as u32), sources));
    }

    fn wish(&self) -> Option<Node> {
        Some(match self.wish? {
            Value::Record { tag, length, .. } => {
                Node::Record(self.atoms.record(&self.code, tag).0, length)
            }
            atom => show::head(&self.code, &self.atoms, atom).0,
        })
    }

    fn rewind(&mut self, shown: usize) {
        let Some(mark) = self.marks.get(shown) else { return };
        (self.registers, self.ending) = (mark.registers, None);
        self.cells.truncate(mark.cells);
        self.stack.restore(shown);
        self.callers.restore(shown);
        for mark in self.marks.drain(shown..) {
            self.shown[usize::from(mark.part.0)] = None;
        }
    }
}

impl Probing {
    pub fn new(code: Arc<Code>, bounds: Bounds) -> Self {
        let focus = Part::WHOLE;
        let none = Leaves::default();
        let registers = Registers {
            next: None,
            base: 0,
            steps: 0,
            leaves: 0,
            focus,
            control: none,
            path: none,
        };
        Self {
            code,
            bounds,
            atoms: Heap::default(),
            cells: Vec::new(),
            shown: Vec::new(),
            registers,
            stack: Rewindable::new(),
            callers: Rewindable::new(),
            marks: Vec::new(),
            ending: None,
            wish: None,
        }
    }

    /// Carries out an instruction, and gives the next. One that needs a part has no effect, and is
    /// tried again.
    #[inline(always)]
    fn step(&mut self, code: &Code, at: u32) -> Result<u32, Pause> {
        let (to, result) = match code.instructions[at as usize] {
            Instruction::Move { to, from } => {
                (to, self.get(from).also_from(self.registers.control))
            }
            Instruction::Big { to, ref value } => {
                (to, Traced::known(self.atoms.add_big(value.clone())))
            }
            Instruction::Record { to, tag, ref fields } => {
                let (length, at) = self.allocate(fields);
                (to, Traced::known(Value::Record { tag, length, at }))
            }
            Instruction::Closure { to, code, ref captures } => {
                let (length, at) = self.allocate(captures);
                (to, Traced::known(Value::Function { code, length, at }))
            }
            Instruction::Primitive { to, primitive: Primitive::Alike, ref operands, .. }
                if operands.len() == 2 =>
            {
                (to, self.are_alike(code, [self.get(operands[0]), self.get(operands[1])])?)
            }
            Instruction::Primitive { to, primitive, ref operands, .. } => {
                (to, self.apply(primitive, operands)?)
            }
            Instruction::Call { to, ref operands, .. } => {
                return self.call(code, to, operands, at + 1);
            }
            // Only one way is followed. Any that differs from choice to choice will do.
            Instruction::Choose { to, count } => {
                let mixed = (self.registers.steps + self.cells.len() as u64)
                    .wrapping_mul(0x9e37_79b9)
                    >> 16;
                let way = mixed.checked_rem(count.into()).ok_or_else(|| self.failure())?;
                (to, Traced::known(Value::Int(way as i64)))
            }
            Instruction::Return(operand) => return self.return_with(operand),
            Instruction::Jump(target) => return Ok(target),
            Instruction::Test { subject, .. } => return self.dispatch(code, subject, at),
            Instruction::Mark(_) => return Ok(at + 1),
            Instruction::NoMatch { .. } | Instruction::Error(_) => return Err(self.failure()),
        };
        self.set(to, result);
        Ok(at + 1)
    }

    fn failure(&self) -> Pause {
        Pause::Failed(self.registers.focus)
    }

    #[inline(always)]
    fn get(&self, operand: Operand) -> Traced {
        let base = self.registers.base;
        match operand {
            Operand::Slot(slot) => self.stack.now[base + slot as usize],
            Operand::Captured(index) => match self.stack.now[base].content {
                Content::Known(function) => self.fields(function)[index as usize],
                Content::Input(_) => unreachable!("a frame starts with its function"),
            },
            Operand::Constant(value) => Traced::known(value),
        }
    }

    #[inline(always)]
    fn set(&mut self, slot: Slot, traced: Traced) {
        self.stack.now[self.registers.base + slot as usize] = traced;
    }

    #[inline(always)]
    fn fields(&self, value: Value) -> &[Traced] {
        &self.cells[value.cells()]
    }

    #[inline(always)]
    fn allocate(&mut self, operands: &[Operand]) -> (u32, u32) {
        let at = self.cells.len() as u32;
        for &operand in operands {
            self.cells.push(self.get(operand));
        }
        (operands.len() as u32, at)
    }

    /// The value and its sources, or a pause if it is a part that has not been shown.
    #[inline(always)]
    fn look_at(&self, Traced { content, sources }: Traced) -> Result<(Value, Leaves), Pause> {
        match content {
            Content::Known(value) => Ok((value, sources)),
            Content::Input(part) => match self.shown.get(usize::from(part.0)) {
                Some(&Some((value, own))) => Ok((value, own | sources)),
                _ => Err(Pause::Needs(part)),
            },
        }
    }

    /// Carries out the tests on one subject from `at` on, until one passes.
    #[inline(always)]
    fn dispatch(&mut self, code: &Code, subject: Operand, mut at: u32) -> Result<u32, Pause> {
        let traced = self.get(subject);
        let (value, sources) = self.look_at(traced)?;
        while let Instruction::Test { subject: tested, test, otherwise } =
            code.instructions[at as usize]
            && tested == subject
        {
            let passes = match test {
                Test::Record { tag: wanted, fields } => {
                    let passes = matches!(value, Value::Record { tag, .. } if tag == wanted);
                    if passes {
                        let slots = &mut self.stack.now[self.registers.base + fields as usize..];
                        for (slot, field) in slots.iter_mut().zip(&self.cells[value.cells()]) {
                            *slot = field.also_from(sources);
                        }
                    }
                    passes
                }
                Test::Equals(atom) => {
                    self.registers.control |= sources;
                    // A flag in the input always decides a branch, which says nothing of its worth.
                    if let Content::Known(_) = traced.content {
                        self.registers.path |= sources;
                    }
                    let (atom, _) = self.look_at(self.get(atom))?;
                    primitives::are_equal_atoms(value, atom, &self.atoms)
                }
                Test::Is(base) => {
                    // From here on the atom is a plain value, so later tests don't make it the
                    // focus.
                    if value.is_of(base)
                        && let Operand::Slot(slot) = subject
                    {
                        self.set(slot, Traced::known(value).also_from(sources));
                    }
                    value.is_of(base)
                }
            };
            if passes {
                at += 1;
                break;
            }
            at = otherwise;
        }
        if let Content::Input(part) = traced.content {
            self.registers.focus = part;
        }
        Ok(at)
    }

    #[inline(always)]
    fn apply(&mut self, primitive: Primitive, operands: &[Operand]) -> Result<Traced, Pause> {
        if operands.len() != primitive.arity() {
            return Err(self.failure());
        }
        let pair = [self.get(operands[0]), self.get(operands[operands.len() - 1])];
        let [(left, from_left), (right, from_right)] = match primitive {
            Primitive::Equal => self.look_at_both(pair)?,
            _ => [self.look_at(pair[0])?, self.look_at(pair[1])?],
        };
        let meter = Meter::new(ARITHMETIC_FUEL);
        let Ok(Ok(value)) = primitives::apply(primitive, left, right, &mut self.atoms, &meter)
        else {
            return Err(self.failure());
        };
        // A look-up compares with many keys before the right one. Those don't affect its result.
        let passes_a_key = (primitive, value) == (Primitive::Equal, Value::Bool(false))
            && !operands.iter().any(|operand| matches!(operand, Operand::Constant(_)));
        let sources = if passes_a_key { Leaves::default() } else { from_left | from_right };
        Ok(Traced::known(value).also_from(sources))
    }

    fn are_alike(&mut self, code: &Code, pair: [Traced; 2]) -> Result<Traced, Pause> {
        let mut pending = vec![pair];
        let mut sources = Leaves::default();
        for _ in 0..MAX_RESULT {
            let Some(pair) = pending.pop() else {
                return Ok(Traced::known(Value::Bool(true)).also_from(sources));
            };
            let [(left, from_left), (right, from_right)] = self.look_at_both(pair)?;
            sources |= from_left | from_right;
            if !primitives::have_equal_heads(left, right, code, &self.atoms) {
                return Ok(Traced::known(Value::Bool(false)).also_from(sources));
            }
            pending.extend(self.fields(left).iter().zip(self.fields(right)).map(|(a, b)| [*a, *b]));
        }
        Err(self.failure())
    }

    /// Looks at the operands of a test of equality. If only one is known, it becomes the wish for
    /// the other.
    #[inline(always)]
    fn look_at_both(&mut self, pair: [Traced; 2]) -> Result<[(Value, Leaves); 2], Pause> {
        match pair.map(|traced| self.look_at(traced)) {
            [Ok(left), Ok(right)] => Ok([left, right]),
            [Ok((known, _)), Err(pause)] | [Err(pause), Ok((known, _))] => {
                self.wish = Some(known);
                Err(pause)
            }
            [Err(pause), _] => Err(pause),
        }
    }

    fn call_main(&mut self, code: &Code) -> Result<u32, Pause> {
        let main = Value::Function { code: code.main, length: 0, at: 0 };
        let input = Traced::input(Part::WHOLE);
        self.stack.now = vec![Traced::known(main)];
        match code.functions[code.main as usize].arity {
            1 => self.stack.now.push(input),
            _ => self.stack.now.extend_from_slice(&self.cells[self.look_at(input)?.0.cells()]),
        }
        self.enter(code, code.main)
    }

    #[inline(always)]
    fn call(
        &mut self,
        code: &Code,
        to: Option<Slot>,
        operands: &[Operand],
        resume: u32,
    ) -> Result<u32, Pause> {
        let callee = self.get(operands[0]);
        let Content::Known(Value::Function { code: number, .. }) = callee.content else {
            return Err(self.failure());
        };
        let top = self.stack.now.len();
        let Registers { base, focus, control, .. } = self.registers;
        for &operand in operands {
            self.stack.now.push(self.get(operand));
        }
        if let Some(to) = to {
            self.callers.now.push(Caller { resume, base, to, focus, control });
            self.registers.base = top;
        } else {
            self.stack.now.copy_within(top.., base);
            self.stack.now.truncate(base + operands.len());
        }
        // Control starts afresh at each call. A machine makes only tail calls, so its result would
        // otherwise depend on every branch of the run.
        self.registers.control = Leaves::default();
        self.registers.path |= callee.sources;
        self.enter(code, number)
    }

    /// Starts the call whose function and arguments are on top of the stack.
    #[inline(always)]
    fn enter(&mut self, code: &Code, number: u32) -> Result<u32, Pause> {
        let function = &code.functions[number as usize];
        let base = self.registers.base;
        let cost = 1 + (function.slots as usize / CELLS_IN_A_STEP) as u64;
        self.bounds.allowance = self.bounds.allowance.checked_sub(cost).ok_or(Pause::Exhausted)?;
        self.registers.steps += 1;
        let top = base + function.slots as usize;
        if self.stack.now.len() - base != 1 + function.arity as usize
            || self.registers.steps > self.bounds.fuel
            || top > MAX_STACK
            || self.cells.len() > MAX_CELLS
        {
            return Err(self.failure());
        }
        self.stack.now.resize(top, Traced::known(Value::Int(0)));
        Ok(function.entry)
    }

    #[inline(always)]
    fn return_with(&mut self, operand: Operand) -> Result<u32, Pause> {
        let result = self.get(operand).also_from(self.registers.control);
        let Some(Caller { resume, base, to, focus, control }) = self.callers.now.pop() else {
            if self.code.is_precondition && self.look_at(result)?.0 == Value::Bool(false) {
                return Err(self.failure());
            }
            // What else a precondition gives is of no account, so its holes may stay open.
            let on_value = if self.code.is_precondition {
                result.sources
            } else {
                self.sources_within(result)?
            };
            return Err(Pause::Value(Influence { on_value, on_path: self.registers.path }));
        };
        self.stack.now.truncate(self.registers.base);
        self.registers = Registers { base, focus, control, ..self.registers };
        self.set(to, result);
        Ok(resume)
    }

    fn sources_within(&self, result: Traced) -> Result<Leaves, Pause> {
        let mut all = Leaves::default();
        let mut pending = vec![result];
        for _ in 0..MAX_RESULT {
            let Some(traced) = pending.pop() else { break };
            let (value, sources) = self.look_at(traced)?;
            all |= sources;
            if let Value::Record { .. } = value {
                pending.extend_from_slice(self.fields(value));
            }
        }
        Ok(all)
    }
}
