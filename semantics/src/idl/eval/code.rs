//! A program as the machine runs it: names are slots, and records and strings are numbers.

use std::sync::{Arc, OnceLock};

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::heap::Value;
use crate::artifact::Arms;
use crate::idl::sources::Sources;
use crate::idl::syntax::{Base, Name, Primitive, Spelling};

#[derive(Default)]
pub struct Code {
    pub sources: Sources,
    pub instructions: Vec<Instruction>,
    pub functions: Vec<FunctionCode>,
    /// The function that takes the input.
    pub main: u32,
    /// Whether that is a `#:given`, for which `#f` is a failure.
    pub is_precondition: bool,
    /// By tag.
    pub records: Vec<RecordCode>,
    pub tags: FxHashMap<Name, u32>,
    pub strings: Vec<Arc<str>>,
    pub string_numbers: FxHashMap<Arc<str>, u32>,
    /// Present if coverage is wanted.
    pub arms: Option<Arc<Arms>>,
    /// By instruction, if there is any choice. Each is worked out when a run first pauses there.
    pub needs: Vec<OnceLock<Needs>>,
}

/// What a frame needs in order to go on.
pub struct Needs {
    pub frame_size: u32,
    pub slots: Box<[Slot]>,
}

#[derive(Clone, Copy, Default)]
pub struct FunctionCode {
    pub name: Name,
    pub arity: u32,
    /// The closure, the arguments, and then the locals.
    pub slots: u32,
    pub entry: u32,
}

pub struct RecordCode {
    pub name: Name,
    pub arity: u32,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Data,
    /// It stands for a function. If that takes one argument and no continuation, this applies it.
    Function {
        apply: Option<u32>,
    },
}

/// An index into the current frame.
pub type Slot = u32;
/// The start of a span.
pub type Position = u32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Slot(Slot),
    Captured(u32),
    Constant(Value),
}

pub enum Instruction {
    Move {
        to: Slot,
        from: Operand,
    },
    Big {
        to: Slot,
        value: Arc<BigInt>,
    },
    Record {
        to: Slot,
        tag: u32,
        fields: Box<[Operand]>,
    },
    Closure {
        to: Slot,
        code: u32,
        captures: Box<[Operand]>,
    },
    Primitive {
        to: Slot,
        primitive: Primitive,
        operands: Box<[Operand]>,
        position: Position,
    },
    /// The callee is the first operand. With no slot for the result, it is a tail call.
    Call {
        to: Option<Slot>,
        operands: Box<[Operand]>,
        position: Position,
    },
    /// Gives each natural number below `count`, in a way of its own.
    Choose {
        to: Slot,
        count: u32,
    },
    Return(Operand),
    Jump(u32),
    /// Goes on if the subject passes.
    Test {
        subject: Operand,
        test: Test,
        otherwise: u32,
    },
    /// Notes that an arm was reached.
    Mark(u32),
    /// With no spelling, it was a `let`.
    NoMatch {
        subject: Operand,
        spelling: Option<Spelling>,
        position: Position,
    },
    Error(Arc<str>),
}

impl Instruction {
    /// The slot that gets its result.
    pub fn destination(&self) -> Option<Slot> {
        match *self {
            Self::Move { to, .. }
            | Self::Big { to, .. }
            | Self::Record { to, .. }
            | Self::Closure { to, .. }
            | Self::Primitive { to, .. }
            | Self::Choose { to, .. } => Some(to),
            Self::Call { to, .. } => to,
            _ => None,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Test {
    /// It also puts the fields in the slots from this one on.
    Record {
        tag: u32,
        fields: Slot,
    },
    Equals(Operand),
    Is(Base),
}
