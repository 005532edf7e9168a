//! The machine that is being made: its instructions, and the code that moves between them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::registers::Register;
use crate::idl::names::Names;
use crate::idl::syntax::{
    Arm, Def, Expr, Function, Kind, Name, Notes, Pattern, Program, Span, Var,
};
use crate::term::intern;

/// What an instruction was made for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// A stretch of the clause for this constructor.
    Clause(Name),
    /// What `main` does with the program's result.
    Halt,
    /// The end of code that is called, and so can't know what follows it.
    Return,
}

/// Where code stands. Only an instruction's own has the registers at hand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Instruction,
    Elsewhere,
}

/// A definition that makes a function out of code and a stack.
struct Resumption {
    results: Vec<Register>,
    kept: Vec<Register>,
    def: Def,
}

/// Until the end, instructions and frames have names that no program can spell.
pub struct Machine {
    pub exec: Name,
    pub stack: Var,
    registers: Vec<Register>,
    arms: Vec<Arm>,
    pub purposes: FxHashMap<Name, Purpose>,
    /// Each continuation has a record of its own for what it saves, with the rest of the stack last.
    /// That keeps the flow analysis from mixing up all that is on the stack.
    pub frames: FxHashSet<Name>,
    returns: Vec<(Vec<Register>, Name)>,
    resumptions: Vec<Resumption>,
}

impl Machine {
    /// The record of the empty stack.
    pub const BOTTOM: Name = "#<bottom>";

    pub fn new(registers: &[Register], names: &mut Names) -> Self {
        Self {
            exec: names.fresh("exec"),
            stack: Var::generated("stack"),
            registers: registers.to_vec(),
            arms: Vec::new(),
            purposes: FxHashMap::default(),
            frames: FxHashSet::default(),
            returns: Vec::new(),
            resumptions: Vec::new(),
        }
    }

    /// The stack's position among the parameters of `exec`, not counting the code.
    pub fn stack_position(&self) -> usize {
        self.registers.len()
    }

    /// Keeps a place for an instruction, so that they are listed in the order in which they run.
    pub fn reserve(&mut self, purpose: Purpose) -> usize {
        let name = intern(&format!("#<instruction {}>", self.arms.len()));
        let span = Span::default();
        self.purposes.insert(name, purpose);
        self.arms.push(Arm { span, pattern: Pattern::record(name, []), body: Expr::stuck(span) });
        self.arms.len() - 1
    }

    /// Fills a reserved place, and gives the instruction's record.
    pub fn define(&mut self, at: usize, operands: Vec<Var>, body: Expr) -> Name {
        let name = self.arms[at].pattern.as_record().unwrap_or_default();
        self.arms[at] = Arm { span: body.span, pattern: Pattern::record(name, operands), body };
        name
    }

    pub fn frame(&mut self) -> Name {
        let name = intern(&format!("#<frame {}>", self.frames.len()));
        self.frames.insert(name);
        name
    }

    /// The call that goes on with `code`. A register that isn't `given` holds nothing of use.
    pub fn jump(
        &self,
        code: Expr,
        mut given: FxHashMap<Register, Expr>,
        stack: Expr,
        place: Place,
    ) -> Expr {
        let span = code.span;
        let registers = self.registers.iter().map(|register| {
            given.remove(register).unwrap_or_else(|| match place {
                Place::Instruction => Expr::var(span, register.0),
                Place::Elsewhere => Expr::boolean(span, false),
            })
        });
        Expr::call(
            span,
            Kind::Global(self.exec),
            [code].into_iter().chain(registers).chain([stack]),
        )
    }

    /// The instruction that ends called code. There the stack is the caller's continuation.
    pub fn returning(&mut self, results: &[Register], span: Span) -> Expr {
        let known = self.returns.iter().find(|(known, _)| known == results).map(|(_, name)| *name);
        let name = known.unwrap_or_else(|| {
            let values = Expr::vars(span, results.iter().map(|register| register.0));
            let at = self.reserve(Purpose::Return);
            let name = self.define(at, Vec::new(), Expr::call(span, Kind::Var(self.stack), values));
            self.returns.push((results.to_vec(), name));
            name
        });
        Expr::record(span, name, [])
    }

    pub fn has_a_return(&self) -> bool {
        !self.returns.is_empty()
    }

    /// The definition that takes code, the values of the `kept` registers and a stack. It gives the
    /// function that goes on from there, with its arguments in the registers for `results`.
    pub fn resumption(&mut self, results: &[Register], kept: &[Register], span: Span) -> Name {
        let mut known = self.resumptions.iter();
        if let Some(known) = known.find(|known| known.results == results && known.kept == kept) {
            return known.def.name;
        }
        let code = Var::generated("code");
        let given = results.iter().chain(kept).map(|at| (*at, Expr::var(span, at.0))).collect();
        let stack = Expr::var(span, self.stack);
        let body = self.jump(Expr::var(span, code), given, stack, Place::Elsewhere);
        let notes = Notes { name: Some("Resume"), continuation: true, ..Notes::default() };
        let function = Function::new(span, notes, results.iter().map(|at| at.0), body);

        let name = intern(&format!("#<resumption {}>", self.resumptions.len()));
        let params = [code].into_iter().chain(kept.iter().map(|at| at.0)).chain([self.stack]);
        let def = Def::new(name, params, Expr::new(span, Kind::Fun(function)));
        self.resumptions.push(Resumption { results: results.to_vec(), kept: kept.to_vec(), def });
        name
    }

    pub fn resumptions(&self) -> Vec<Name> {
        self.resumptions.iter().map(|each| each.def.name).collect()
    }

    /// Names the functions that instructions make after the instructions' constructors.
    pub fn name_functions(&self, program: &mut Program) {
        let Some(exec) = program.def_mut(self.exec) else { return };
        let Kind::Match(_, _, arms) = &mut *exec.function.body.kind else { return };
        for Arm { pattern, body, .. } in arms {
            let stem = match pattern.as_record().map(|name| self.purposes[name]) {
                Some(Purpose::Clause(constructor)) => constructor,
                _ => "Main",
            };
            body.rewrite(&mut |expr| {
                if let Kind::Fun(Function { notes, .. }) = &mut *expr.kind {
                    let sort = if notes.continuation { "Frame" } else { "Closure" };
                    notes.name.get_or_insert_with(|| intern(&format!("{stem}{sort}")));
                }
            });
        }
    }

    /// `exec`, with an arm for each instruction, and the resumptions.
    pub fn definitions(&mut self, span: Span) -> Vec<Def> {
        let code = Var::generated("code");
        let registers = self.registers.iter().map(|register| register.0);
        let params = [code].into_iter().chain(registers).chain([self.stack]);
        let body = Expr::dispatch(Expr::var(span, code), std::mem::take(&mut self.arms));
        let resumptions = self.resumptions.iter().map(|each| each.def.clone());
        [Def::new(self.exec, params, body)].into_iter().chain(resumptions).collect()
    }
}
