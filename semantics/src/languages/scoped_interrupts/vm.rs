//! A compiler, and a machine that is run under every schedule of interrupts.
//!
//! Code and stacks are numbered, with their tails shared. A state is then three small numbers, and
//! it is cheap to visit each only once.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::{Case, Outcomes, Possibility, Status, Term};
use crate::{Meter, Metered, ToTerm, Writer};

/// An instruction's place. `None` is the end of the program.
type Address = Option<usize>;

#[derive(ToTerm, Clone, Copy)]
enum Op {
    Push(i64),
    Add,
    Pop,
    Throw,
    Mark(Address),
    Unmark,
    Set(Status),
    Reset,
}

/// Each instruction, with the address of the one after it.
#[derive(Default)]
struct Program(Vec<(Op, Address)>);

impl Program {
    fn emit(&mut self, op: Op, rest: Address) -> Address {
        self.0.push((op, rest));
        Some(self.0.len() - 1)
    }

    /// The code that evaluates `term` and then does `rest`. It is built from the end.
    fn compile(&mut self, term: &Term, rest: Address) -> Address {
        match term {
            Term::Lit(n) => self.emit(Op::Push(*n), rest),
            Term::Throw => self.emit(Op::Throw, rest),
            Term::Add(x, y) => {
                let rest = self.compile_then(y, Op::Add, rest);
                self.compile(x, rest)
            }
            Term::Seq(x, y) => {
                let rest = self.compile(y, rest);
                self.compile_then(x, Op::Pop, rest)
            }
            Term::Catch(body, handler) => {
                let handler = self.compile(handler, rest);
                let body = self.compile_then(body, Op::Unmark, rest);
                self.emit(Op::Mark(handler), body)
            }
            Term::Block(body) | Term::Unblock(body) => {
                let status = if matches!(term, Term::Block(_)) { Status::B } else { Status::U };
                let body = self.compile_then(body, Op::Reset, rest);
                self.emit(Op::Set(status), body)
            }
        }
    }

    fn compile_then(&mut self, term: &Term, op: Op, rest: Address) -> Address {
        let rest = self.emit(op, rest);
        self.compile(term, rest)
    }
}

#[derive(ToTerm, Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    #[term(bare)]
    Value(i64),
    Handler(Address),
    Saved(Status),
}

/// A stack's number. `None` is the empty one.
type StackId = Option<usize>;

/// Every stack met so far. Equal stacks have the same number.
#[derive(Default)]
struct Stacks {
    cells: Vec<(Item, StackId)>,
    numbers: HashMap<(Item, StackId), usize>,
}

impl Stacks {
    fn push(&mut self, item: Item, below: StackId) -> StackId {
        Some(*self.numbers.entry((item, below)).or_insert_with(|| {
            self.cells.push((item, below));
            self.cells.len() - 1
        }))
    }

    fn pop(&self, stack: StackId) -> Option<(Item, StackId)> {
        stack.map(|number| self.cells[number])
    }

    /// The top two items, and what is under them.
    fn pop_two(&self, stack: StackId) -> Option<(Item, Item, StackId)> {
        let (top, below) = self.pop(stack)?;
        self.pop(below).map(|(second, rest)| (top, second, rest))
    }
}

/// A stack as a trace shows it, top first.
struct Shown<'a>(&'a Stacks, StackId);

impl ToTerm for Shown<'_> {
    fn write(&self, out: &mut Writer) {
        let cells = std::iter::successors(self.0.pop(self.1), |(_, below)| self.0.pop(*below));
        out.list(cells.map(|(item, _)| item));
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum State {
    Exec(Address, StackId, Status),
    Unwind(StackId, Status),
}

pub fn run(case: &Case, meter: &Meter) -> Metered<Outcomes> {
    let (mut program, mut stacks) = (Program::default(), Stacks::default());
    let mut pending = vec![State::Exec(program.compile(&case.term, None), None, case.status)];
    let (mut visited, mut results) = (HashSet::new(), BTreeSet::new());
    while let Some(state) = pending.pop() {
        if !visited.insert(state) {
            continue;
        }
        // Every state is kept, so fuel has to bound memory as well.
        meter.charge(if visited.len() > 1 << 20 { 15 } else { 0 })?;
        match state {
            State::Exec(address, stack, status) => {
                let instruction = address.map(|address| program.0[address]);
                meter
                    .step("exec", (instruction.map(|(op, _)| op), Shown(&stacks, stack), status))?;
                match (instruction, stacks.pop(stack)) {
                    (Some((op, next)), _) => {
                        pending
                            .extend((status == Status::U).then_some(State::Unwind(stack, status)));
                        pending.push(
                            exec(op, next, stack, status, &mut stacks)
                                .expect("compiled code finds its operands"),
                        );
                    }
                    (None, Some((Item::Value(n), None))) => {
                        _ = results.insert(Possibility::Value(n))
                    }
                    (None, _) => {
                        unreachable!("compiled code leaves exactly its value on the stack")
                    }
                }
            }
            State::Unwind(stack, status) => {
                meter.step("unwind", (Shown(&stacks, stack), status))?;
                match stacks.pop(stack) {
                    None => _ = results.insert(Possibility::Throw),
                    Some((Item::Value(_), below)) => pending.push(State::Unwind(below, status)),
                    Some((Item::Saved(saved), below)) => pending.push(State::Unwind(below, saved)),
                    Some((Item::Handler(code), below)) => {
                        pending.push(State::Exec(code, below, status))
                    }
                }
            }
        }
    }
    Ok(Outcomes(results))
}

/// One instruction, undisturbed.
fn exec(
    op: Op,
    next: Address,
    stack: StackId,
    status: Status,
    stacks: &mut Stacks,
) -> Option<State> {
    let (stack, status) = match (op, stacks.pop_two(stack)) {
        (Op::Push(n), _) => (stacks.push(Item::Value(n), stack), status),
        (Op::Add, Some((Item::Value(m), Item::Value(n), rest))) => {
            (stacks.push(Item::Value(n.wrapping_add(m)), rest), status)
        }
        (Op::Pop, _) => (stacks.pop(stack)?.1, status),
        (Op::Throw, _) => return Some(State::Unwind(stack, status)),
        (Op::Mark(handler), _) => (stacks.push(Item::Handler(handler), stack), status),
        (Op::Unmark, Some((result, Item::Handler(_), rest))) => (stacks.push(result, rest), status),
        (Op::Set(new), _) => (stacks.push(Item::Saved(status), stack), new),
        (Op::Reset, Some((result, Item::Saved(saved), rest))) => (stacks.push(result, rest), saved),
        (Op::Add | Op::Unmark | Op::Reset, _) => return None,
    };
    Some(State::Exec(next, stack, status))
}
