//! From syntax to code.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::code::{
    Code, FunctionCode, Instruction, Operand, Position, RecordCode, Role, Slot, Test,
};
use super::heap::Value;
use crate::artifact::{ArmPlace, Arms};
use crate::idl::File;
use crate::idl::derive::StandIn;
use crate::idl::syntax::{
    Arm, Expr, Function, Kind, Name, Pattern, Primitive, Program, Span, Spelling, Var,
};
use crate::term::limits;
use crate::term::{Node, intern};

impl Code {
    /// The code of a user's file, which notes the arms that it reaches.
    pub fn new(file: &File, entry: Name) -> Self {
        let (mut code, places) = compile(file, entry, Marks::EveryArm);
        code.arms = Some(Arc::new(Arms { source: file.source.clone(), places }));
        code
    }

    pub fn precondition(file: &File, entry: Name) -> Self {
        Self { is_precondition: true, ..compile(file, entry, Marks::None).0 }
    }

    pub fn derived(file: &File, stand_ins: &[StandIn]) -> Self {
        let (mut code, _) = compile(file, Program::MAIN, Marks::None);
        let numbers = numbers(&file.program);
        for StandIn { record, unary_apply: apply, .. } in stand_ins {
            if let Some(&tag) = code.tags.get(record) {
                code.records[tag as usize].role =
                    Role::Function { apply: apply.and_then(|apply| numbers.get(apply).copied()) };
            }
        }
        code
    }
}

fn numbers(program: &Program) -> FxHashMap<Name, u32> {
    program.defs.iter().map(|def| def.name).zip(0..).collect()
}

/// Whether the code notes the arms that it reaches, for coverage.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Marks {
    None,
    EveryArm,
}

fn compile(file: &File, entry: Name, marks: Marks) -> (Code, Vec<Option<ArmPlace>>) {
    let globals = numbers(&file.program);
    let mut code = Code {
        sources: file.sources.clone(),
        functions: vec![FunctionCode::default(); file.program.defs.len()],
        main: globals.get(entry).copied().unwrap_or_default(),
        ..Code::default()
    };
    for record in file.program.records() {
        code.tags.entry(record.name.text).or_insert_with(|| {
            code.records.push(RecordCode {
                name: record.name.text,
                arity: record.fields.len() as u32,
                role: Role::Data,
            });
            code.records.len() as u32 - 1
        });
    }

    let marks_arms = marks == Marks::EveryArm;
    let arms = marks_arms.then(Vec::new);
    let mut compiler = Compiler { file, code, globals, frame: Frame::default(), arms, def: None };
    // With several entries or a library, each entry answers only for the arms that it can reach.
    let is_shared = file.program.entries().count() > 1 || file.has_imports();
    let reached = (marks_arms && is_shared).then(|| file.program.reached_from(entry));
    let of_the_given = file.program.given.map(|given| file.program.reached_from(given));
    for (number, def) in file.program.defs.iter().enumerate() {
        let side = match &of_the_given {
            Some(defs) if defs.contains(def.name) => Side::Given,
            Some(_) => Side::BehindTheGiven,
            None => Side::Unguarded,
        };
        let is_reported = reached.as_ref().is_none_or(|reached| reached.contains(def.name));
        compiler.def = is_reported.then_some((def.name, side));
        compiler.function(number, def.name, &def.function);
    }

    let Compiler { mut code, arms, .. } = compiler;
    if code.instructions.iter().any(|each| matches!(each, Instruction::Choose { .. })) {
        code.needs.resize_with(code.instructions.len(), Default::default);
    }
    (code, arms.unwrap_or_default())
}

/// Where a definition stands to the file's `#:given`.
#[derive(Clone, Copy)]
enum Side {
    Unguarded,
    /// It is a part of it.
    Given,
    BehindTheGiven,
}

struct Compiler<'a> {
    file: &'a File,
    code: Code,
    globals: FxHashMap<Name, u32>,
    frame: Frame,
    arms: Option<Vec<Option<ArmPlace>>>,
    /// The definition that is being compiled, unless its arms are left out of reports.
    def: Option<(Name, Side)>,
}

/// The function being compiled. Its jumps count from its own first instruction.
#[derive(Default)]
struct Frame {
    instructions: Vec<Instruction>,
    variables: FxHashMap<Var, Operand>,
    captures: Vec<Var>,
    next_slot: Slot,
    slots: Slot,
}

/// Where a value goes. None is the caller.
type Destination = Option<Slot>;

impl Compiler<'_> {
    /// Gives the variables that the function captures.
    fn function(&mut self, number: usize, name: Name, function: &Function) -> Vec<Var> {
        let outer = std::mem::take(&mut self.frame);
        let arity = function.params.len() as u32;
        self.reserve(1 + arity);
        self.frame
            .variables
            .extend(function.params.iter().map(|param| param.var).zip((1..).map(Operand::Slot)));
        self.expr(&function.body, None);
        let Frame { mut instructions, captures, slots, .. } =
            std::mem::replace(&mut self.frame, outer);
        let entry = self.code.instructions.len() as u32;
        for target in instructions.iter_mut().filter_map(target) {
            *target += entry;
        }
        self.code.instructions.extend(instructions);
        self.code.functions[number] = FunctionCode { name, arity, slots, entry };
        captures
    }

    /// Takes `count` more slots of the frame, and gives the first.
    fn reserve(&mut self, count: u32) -> Slot {
        self.frame.next_slot += count;
        self.frame.slots = self.frame.slots.max(self.frame.next_slot);
        self.frame.next_slot - count
    }

    fn emit(&mut self, instruction: Instruction) -> usize {
        self.frame.instructions.push(instruction);
        self.frame.instructions.len() - 1
    }

    /// Makes these jumps lead to the next instruction.
    fn land(&mut self, jumps: Vec<usize>) {
        let here = self.frame.instructions.len() as u32;
        for jump in jumps {
            if let Some(target) = target(&mut self.frame.instructions[jump]) {
                *target = here;
            }
        }
    }

    fn variable(&mut self, var: Var) -> Operand {
        let Frame { variables, captures, .. } = &mut self.frame;
        *variables.entry(var).or_insert_with(|| {
            captures.push(var);
            Operand::Captured(captures.len() as u32 - 1)
        })
    }

    fn atom(&mut self, atom: &Node) -> Operand {
        Operand::Constant(match atom {
            Node::Int(value) => Value::Int(*value),
            Node::Big(value) => {
                let to = self.reserve(1);
                self.emit(Instruction::Big { to, value: value.clone() });
                return Operand::Slot(to);
            }
            Node::Str(text) => {
                Value::Str(*self.code.string_numbers.entry(text.clone()).or_insert_with(|| {
                    self.code.strings.push(text.clone());
                    self.code.strings.len() as u32 - 1
                }))
            }
            truth => Value::Bool(*truth == Node::Bool(true)),
        })
    }

    fn operand(&mut self, expr: &Expr) -> Operand {
        match &*expr.kind {
            Kind::Var(var) => self.variable(*var),
            Kind::Global(name) => {
                Operand::Constant(Value::Function { code: self.globals[name], length: 0, at: 0 })
            }
            Kind::Atom(atom) => self.atom(atom),
            _ => {
                let slot = self.reserve(1);
                self.expr(expr, Some(slot));
                Operand::Slot(slot)
            }
        }
    }

    fn operands(&mut self, exprs: &[Expr]) -> Box<[Operand]> {
        exprs.iter().map(|expr| self.operand(expr)).collect()
    }

    fn expr(&mut self, expr: &Expr, destination: Destination) {
        let free = self.frame.next_slot;
        limits::grow(|| match &*expr.kind {
            Kind::Var(_) | Kind::Global(_) | Kind::Atom(_) => {
                let from = self.operand(expr);
                self.emit(
                    destination
                        .map_or(Instruction::Return(from), |to| Instruction::Move { to, from }),
                );
            }
            Kind::Record(name, fields) => {
                let tag = self.code.tags[name];
                let fields = self.operands(fields);
                self.produce(destination, |to| Instruction::Record { to, tag, fields });
            }
            Kind::Primitive(Primitive::Choose, _) => {
                let count = expr.as_choice().unwrap_or(0);
                self.produce(destination, |to| Instruction::Choose { to, count });
            }
            &Kind::Primitive(primitive, ref operands) => {
                let operands = self.operands(operands);
                let position = expr.span.start as Position;
                self.produce(destination, |to| Instruction::Primitive {
                    to,
                    primitive,
                    operands,
                    position,
                });
            }
            Kind::Fun(function) => self.closure(function, destination),
            Kind::Call(parts) => {
                let operands = self.operands(parts);
                self.emit(Instruction::Call {
                    to: destination,
                    operands,
                    position: expr.span.start as Position,
                });
            }
            Kind::Match(spelling, subject, arms) => {
                self.dispatch(*spelling, subject, arms, expr.span, destination)
            }
            Kind::Let(pattern, value, body) => {
                self.bind(pattern, value, expr.span);
                self.expr(body, destination);
            }
            Kind::Error(text) => {
                self.emit(Instruction::Error(text.clone()));
            }
        });
        self.frame.next_slot = free;
    }

    fn closure(&mut self, function: &Function, destination: Destination) {
        let number = self.code.functions.len();
        self.code.functions.push(FunctionCode::default());
        let by_line = || intern(&format!("fun:{}", self.file.line(function.span)));
        let name = function.notes.name.unwrap_or_else(by_line);

        let captured = self.function(number, name, function);
        let captures = captured.into_iter().map(|var| self.variable(var)).collect();
        self.produce(destination, |to| Instruction::Closure { to, code: number as u32, captures });
    }

    /// The first half of a `let`, which is stuck unless the value matches.
    fn bind(&mut self, pattern: &Pattern, value: &Expr, span: Span) {
        let subject = self.operand(value);
        let mut failures = Vec::new();
        self.pattern(pattern, subject, &mut failures);
        if !failures.is_empty() {
            let success = self.emit(Instruction::Jump(0));
            self.land(failures);
            self.emit(Instruction::NoMatch {
                subject,
                spelling: None,
                position: span.start as Position,
            });
            self.land(vec![success]);
        }
    }

    /// Emits an instruction that fills a slot, and a return if the value goes to the caller.
    fn produce(&mut self, destination: Destination, instruction: impl FnOnce(Slot) -> Instruction) {
        let to = destination.unwrap_or_else(|| self.reserve(1));
        self.emit(instruction(to));
        if destination.is_none() {
            self.emit(Instruction::Return(Operand::Slot(to)));
        }
    }

    fn dispatch(
        &mut self,
        spelling: Spelling,
        subject: &Expr,
        arms: &[Arm],
        span: Span,
        destination: Destination,
    ) {
        let subject = self.operand(subject);
        let mut exits = Vec::new();
        for arm in arms {
            let free = self.frame.next_slot;
            let mut failures = Vec::new();
            self.pattern(&arm.pattern, subject, &mut failures);
            let place = self.place_of(arm).filter(|_| spelling == Spelling::Match);
            if let Some(places) = &mut self.arms {
                places.push(place);
                let mark = Instruction::Mark(places.len() as u32 - 1);
                self.emit(mark);
            }
            self.expr(&arm.body, destination);
            if destination.is_some() {
                exits.push(self.emit(Instruction::Jump(0)));
            }
            self.land(failures);
            self.frame.next_slot = free;
        }
        self.emit(Instruction::NoMatch {
            subject,
            spelling: Some(spelling),
            position: span.start as Position,
        });
        self.land(exits);
    }

    /// None for an arm by which the `#:given` refuses, as accepted inputs needn't reach that.
    fn place_of(&self, arm: &Arm) -> Option<ArmPlace> {
        let (function, side) = self.def?;
        let is_ruled_out = match (side, &*arm.body.kind) {
            (Side::Given, Kind::Atom(Node::Bool(false)) | Kind::Error(_)) => return None,
            (Side::BehindTheGiven, Kind::Error(_)) => true,
            _ => false,
        };
        let (source, pattern) = self.file.sources.locate(arm.span);
        Some(ArmPlace { source: source.clone(), pattern, function, is_ruled_out })
    }

    /// Emits a pattern's tests, and adds to `failures` the jumps that they take on a mismatch.
    fn pattern(&mut self, pattern: &Pattern, subject: Operand, failures: &mut Vec<usize>) {
        let test = match pattern {
            Pattern::Var(var) => {
                self.frame.variables.insert(*var, subject);
                return;
            }
            Pattern::Atom(atom) => Test::Equals(self.atom(atom)),
            Pattern::Typed(base, var) => {
                self.frame.variables.insert(*var, subject);
                Test::Is(*base)
            }
            Pattern::Record(name, fields) => Test::Record {
                tag: self.code.tags[name],
                fields: self.reserve(fields.len() as u32),
            },
        };
        failures.push(self.emit(Instruction::Test { subject, test, otherwise: 0 }));
        if let (Pattern::Record(_, patterns), Test::Record { fields, .. }) = (pattern, test) {
            for (pattern, slot) in patterns.iter().zip(fields..) {
                self.pattern(pattern, Operand::Slot(slot), failures);
            }
        }
    }
}

/// Where an instruction may jump to.
fn target(instruction: &mut Instruction) -> Option<&mut u32> {
    match instruction {
        Instruction::Jump(target) | Instruction::Test { otherwise: target, .. } => Some(target),
        _ => None,
    }
}
