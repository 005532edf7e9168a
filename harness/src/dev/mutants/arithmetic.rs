//! A compiler with short instructions for small operands, and a stack machine.

use coincide_semantics::languages::arithmetic::{Expr, Value};
use coincide_semantics::{Meter, Metered};

use super::bugs::bugs;

bugs! {
    ByteIsSigned "byte-is-signed" 1 "A one-byte constant is written unsigned and read signed",
    ImmediateIsTruncated "immediate-is-truncated" 3 "Adding a constant keeps only 16 bits of it",
    DoublingForgetsToAdd "doubling-forgets-to-add" 3 "A constant added to itself is pushed once",
    ZeroFoldsEverything "zero-folds-everything" 5 "Zero plus a sum is folded to zero",
    SixteenSlots "sixteen-slots" 35 "The stack wraps round after 16 slots",
}

enum Op {
    Push(i64),
    PushByte(u8),
    AddImmediate(i64),
    Add,
}

fn compile(bugs: Bugs, expr: &Expr, code: &mut Vec<Op>) {
    match expr {
        Expr::Val(n) => code.push(u8::try_from(*n).map_or(Op::Push(*n), Op::PushByte)),
        Expr::Add(left, right) => {
            compile(bugs, left, code);
            match (&**left, &**right) {
                (Expr::Val(a), Expr::Val(b)) if a == b && bugs.has(Bug::DoublingForgetsToAdd) => {}
                (Expr::Val(0), Expr::Add(..)) if bugs.has(Bug::ZeroFoldsEverything) => {}
                (_, Expr::Val(n)) => {
                    code.push(Op::AddImmediate(if bugs.has(Bug::ImmediateIsTruncated) {
                        i64::from(*n as i16)
                    } else {
                        *n
                    }))
                }
                _ => {
                    compile(bugs, right, code);
                    code.push(Op::Add);
                }
            }
        }
    }
}

pub fn run(bugs: Bugs, expr: &Expr, _: &Meter) -> Metered<Value> {
    let mut code = Vec::new();
    compile(bugs, expr, &mut code);
    let mut slots = vec![0_i64; if bugs.has(Bug::SixteenSlots) { 16 } else { code.len() }];
    let size = slots.len();
    let mut height = 0;
    for op in code {
        let (popped, value) = match op {
            Op::Push(n) => (0, n),
            Op::PushByte(byte) => (
                0,
                if bugs.has(Bug::ByteIsSigned) { i64::from(byte as i8) } else { i64::from(byte) },
            ),
            Op::AddImmediate(n) => (1, slots[(height - 1) % size].wrapping_add(n)),
            Op::Add => (2, slots[(height - 2) % size].wrapping_add(slots[(height - 1) % size])),
        };
        slots[(height - popped) % size] = value;
        height = height - popped + 1;
    }
    Ok(Value(slots[0]))
}
