//! `machine`, factored into a compiler and a virtual machine. Frames that held code have become
//! jumps, frames that held values a stack of integers, and truth is 1.

use super::syntax::{AExpr, BExpr, Cmd, Name, State};
use crate::{Meter, Metered, ToTerm};

#[derive(ToTerm, Clone, Copy)]
enum Op<'a> {
    Push(i64),
    Load(&'a Name),
    Store(&'a Name),
    Add,
    Sub,
    Mul,
    Eq,
    Lt,
    Jump(usize),
    JumpIfZero(usize),
    Halt,
}

struct Code<'a>(Vec<Op<'a>>);

impl<'a> Code<'a> {
    /// Leaves room for a jump whose target is not known yet.
    fn hole(&mut self) -> usize {
        self.0.push(Op::Halt);
        self.0.len() - 1
    }

    /// Fills a hole with a jump to whatever comes next.
    fn fill(&mut self, hole: usize, jump: fn(usize) -> Op<'a>) {
        self.0[hole] = jump(self.0.len());
    }

    fn command(&mut self, cmd: &'a Cmd) {
        match cmd {
            Cmd::Skip => {}
            Cmd::Assign(name, value) => {
                self.arithmetic(value);
                self.0.push(Op::Store(name));
            }
            Cmd::If(test, then, otherwise) => {
                self.boolean(test);
                let to_otherwise = self.hole();
                self.command(then);
                let to_end = self.hole();
                self.fill(to_otherwise, Op::JumpIfZero);
                self.command(otherwise);
                self.fill(to_end, Op::Jump);
            }
            Cmd::Seq(first, second) => {
                self.command(first);
                self.command(second);
            }
            Cmd::While(test, body) => {
                let start = self.0.len();
                self.boolean(test);
                let to_end = self.hole();
                self.command(body);
                self.0.push(Op::Jump(start));
                self.fill(to_end, Op::JumpIfZero);
            }
        }
    }

    fn arithmetic(&mut self, expr: &'a AExpr) {
        match expr {
            AExpr::Lit(n) => self.0.push(Op::Push(*n)),
            AExpr::Var(name) => self.0.push(Op::Load(name)),
            AExpr::Add(a, b) => self.binary(a, b, Op::Add),
            AExpr::Sub(a, b) => self.binary(a, b, Op::Sub),
            AExpr::Mul(a, b) => self.binary(a, b, Op::Mul),
        }
    }

    fn boolean(&mut self, expr: &'a BExpr) {
        match expr {
            BExpr::Lit(truth) => self.0.push(Op::Push(i64::from(*truth))),
            BExpr::Eq(a, b) => self.binary(a, b, Op::Eq),
            BExpr::Lt(a, b) => self.binary(a, b, Op::Lt),
            BExpr::Not(inner) => {
                self.boolean(inner);
                self.0.extend([Op::Push(0), Op::Eq]);
            }
            BExpr::And(a, b) => {
                self.boolean(a);
                self.boolean(b);
                self.0.push(Op::Mul);
            }
        }
    }

    fn binary(&mut self, a: &'a AExpr, b: &'a AExpr, op: Op<'a>) {
        self.arithmetic(a);
        self.arithmetic(b);
        self.0.push(op);
    }
}

pub fn run(cmd: &Cmd, meter: &Meter) -> Metered<State> {
    let mut code = Code(Vec::new());
    code.command(cmd);
    code.0.push(Op::Halt);
    let (mut next, mut stack, mut state) = (0, Vec::new(), State::default());
    loop {
        let op = code.0[next];
        meter.step("exec", (next, op, &stack, &state))?;
        next += 1;
        match op {
            Op::Push(n) => stack.push(n),
            Op::Load(name) => stack.push(state.get(name)),
            Op::Store(name) => state.set(name, pop(&mut stack)),
            Op::Add => combine(&mut stack, i64::wrapping_add),
            Op::Sub => combine(&mut stack, i64::wrapping_sub),
            Op::Mul => combine(&mut stack, i64::wrapping_mul),
            Op::Eq => combine(&mut stack, |n, m| i64::from(n == m)),
            Op::Lt => combine(&mut stack, |n, m| i64::from(n < m)),
            Op::Jump(address) => next = address,
            Op::JumpIfZero(address) if pop(&mut stack) == 0 => next = address,
            Op::JumpIfZero(_) => {}
            Op::Halt => return Ok(state),
        }
    }
}

fn pop(stack: &mut Vec<i64>) -> i64 {
    stack.pop().expect("compiled code pushes its operands")
}

fn combine(stack: &mut Vec<i64>, operator: fn(i64, i64) -> i64) {
    let (m, n) = (pop(stack), pop(stack));
    stack.push(operator(n, m));
}
