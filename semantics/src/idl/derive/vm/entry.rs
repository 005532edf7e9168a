//! Splits `main` in two: the part that picks the program out of the input, and `run`.

use std::cmp::Reverse;

use super::sorts::Sorts;
use crate::grammar::SortId;
use crate::idl::derive::cps::split_main;
use crate::idl::derive::inline::inline;
use crate::idl::names::Names;
use crate::idl::syntax::{Def, Expr, Function, Kind, Name, Notes, Pattern, Program, Var};

pub const COMPILE: Name = "compile";
pub const RUN: Name = "run";

pub struct Entry {
    /// It ends in a call of `run`, whose first argument is the program.
    main: Def,
    /// The first parameter of `run`.
    pub program: Var,
    pub sort: SortId,
}

/// A part of the input.
type Input = (Var, SortId);

impl Entry {
    /// The program is the input whose terms may hold the most kinds of record.
    pub fn split_off(program: &mut Program, sorts: &Sorts) -> Self {
        prepare(program);
        let start = Names::of(program).fresh("start");
        let at = program.position(Program::MAIN).unwrap_or_default();
        let function = &mut program.defs[at].function;
        let span = function.span;

        let mut inputs: Vec<Input> = function.vars().zip(sorts.inputs()).collect();
        let mut body = function.body.take();
        let mut lets = Vec::new();
        while let Some(opening) = open(&mut body, &mut inputs, sorts) {
            lets.push(opening);
        }
        let richest = richest(&inputs, sorts);
        let sort = richest.map_or(sorts.grammar.root(), |at| inputs[at].1);
        let term = richest.map_or_else(|| Var::generated("program"), |at| inputs.remove(at).0);
        let params: Vec<_> = [term].into_iter().chain(inputs.iter().map(|input| input.0)).collect();

        let call = |name| Expr::call(span, Kind::Global(name), Expr::vars(span, params.clone()));
        function.body = Expr::after(lets, call(RUN));
        let main = program.defs[at].clone();
        // `run` never sees the program, so a `main` that takes it apart is an evaluator of its own.
        if body.walk().any(|expr| expr.opened_var() == Some(term)) {
            let evaluator = std::mem::replace(&mut body, call(start));
            program.defs.push(Def::new(start, params.clone(), evaluator));
        }
        let mut run = Def::new(RUN, params, body);
        run.function.span = span;
        let term = run.function.params[0].var;
        program.defs.push(run);
        Self { main, program: term, sort }
    }

    /// Puts `run` in the place of `main`, which is where the other passes start.
    pub fn stand_aside(&self, program: &mut Program) {
        program.defs.retain(|def| def.name != Program::MAIN);
        if let Some(run) = program.def_mut(RUN) {
            run.name = Program::MAIN;
        }
    }

    /// The compiler, the machine, and a `main` that calls one after the other.
    pub fn rejoin(self, mut program: Program, compiler: Vec<Def>) -> Program {
        if let Some(run) = program.def_mut(Program::MAIN) {
            run.name = RUN;
        }
        let mut main = self.main;
        main.function.body.each_tail(&mut |call| {
            if let Kind::Call(parts) = &mut *call.kind {
                parts[1] = Expr::call(call.span, Kind::Global(COMPILE), [parts[1].take()]);
            }
        });
        main.function = Function { notes: Notes::default(), ..main.function };
        program.defs.splice(0..0, inline(Program { defs: compiler, ..Program::default() }).defs);
        program.defs.push(main);
        program
    }
}

/// Drops what `main` doesn't need, and makes sure that nothing calls it or has the names that the
/// output needs.
fn prepare(program: &mut Program) {
    program.given = None;
    program.properties.clear();
    let reached = program.reached_from(Program::MAIN);
    program.defs.retain(|def| reached.contains(def.name));
    for name in [COMPILE, RUN] {
        if program.def(name).is_some() {
            let other = Names::of(program).numbered(name);
            program.rename_def(name, other);
        }
        program.comments.remove(name);
    }
    split_main(program);
}

fn richest(inputs: &[Input], sorts: &Sorts) -> Option<usize> {
    (0..inputs.len()).min_by_key(|&at| Reverse(sorts.records_of(&sorts.within(inputs[at].1)).len()))
}

/// Takes off the start of `body`, if that only opens a record of the input which pairs the program
/// with data for its run.
fn open(body: &mut Expr, inputs: &mut Vec<Input>, sorts: &Sorts) -> Option<(Pattern, Expr)> {
    let (pattern, subject, rest) = match &mut *body.kind {
        Kind::Let(pattern, subject, rest) => (pattern, subject, rest),
        Kind::Match(_, subject, arms) => match &mut arms[..] {
            [only] => (&mut only.pattern, subject, &mut only.body),
            _ => return None,
        },
        _ => return None,
    };
    let at = inputs.iter().position(|(var, _)| subject.as_var() == Some(*var))?;
    let Pattern::Record(name, patterns) = &*pattern else { return None };
    let field = |(pattern, &sort): (&Pattern, &SortId)| match pattern {
        Pattern::Var(var) => Some((*var, sort)),
        _ => None,
    };
    let fields: Vec<Input> =
        patterns.iter().zip(sorts.fields(name)?).map(field).collect::<Option<_>>()?;
    let (_, program) = fields[richest(&fields, sorts)?];
    let shares_syntax = |(_, sort): &&Input| {
        let within = sorts.within(*sort);
        within.contains(&program)
            || (sorts.within(program).contains(sort) && sorts.records(*sort).next().is_some())
    };
    if rest.mentions(inputs[at].0) || fields.iter().filter(shares_syntax).count() > 1 {
        return None;
    }
    inputs.splice(at..=at, fields.into_iter().filter(|(var, _)| var.name != "_"));
    let opening = (pattern.clone(), subject.take());
    *body = rest.take();
    Some(opening)
}

impl Expr {
    /// The variable that this `match` or `let` tests for a record.
    pub(super) fn opened_var(&self) -> Option<Var> {
        let (Kind::Match(_, subject, _) | Kind::Let(_, subject, _)) = &*self.kind else {
            return None;
        };
        subject.as_var().filter(|_| self.patterns().iter().any(|each| each.as_record().is_some()))
    }
}
