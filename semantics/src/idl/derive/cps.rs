//! Selective continuation-passing style (Section 3.3), in one pass over A-normal form.
//!
//! Atomic functions and `main` stay in direct style, and pass the identity when they call one that
//! doesn't. No administrative redex is made.

use rustc_hash::{FxHashMap, FxHashSet};

use super::selection::{Pass, Selection};
use crate::Diagnostic;
use crate::idl::File;
use crate::idl::flow::{Flow, analyse};
use crate::idl::names::{Names, with_number};
use crate::idl::syntax::{
    Def, Expr, Function, Kind, Name, Notes, Param, Pattern, Program, Span, Spelling, Var,
};
use crate::term::limits;

pub fn cps(mut program: Program, file: &File, warnings: &mut Vec<Diagnostic>) -> Program {
    split_main(&mut program);
    let flow = analyse(&program);
    let selection = Selection::new(Pass::Cps, &flow, file, warnings);
    let globals =
        program.defs.iter().map(|def| def.name).zip(selection.functions.iter().copied()).collect();
    let translator =
        Translator { flow: &flow, selection, globals, name: name_for_continuations(&program) };
    for def in &mut program.defs {
        translator.function(&mut def.function);
    }
    program
}

/// `main` stays in direct style for the caller's sake. If the program calls it too, its body
/// becomes a function like any other.
pub fn split_main(program: &mut Program) {
    if !program.exprs().any(|expr| expr.as_global() == Some(Program::MAIN)) {
        return;
    }
    let start = Names::of(program).fresh("start");
    program.rewrite(|expr| {
        if expr.as_global() == Some(Program::MAIN) {
            *expr.kind = Kind::Global(start);
        }
    });
    let Some(main) = program.def_mut(Program::MAIN) else { return };
    main.name = start;
    let span = main.function.span;
    let twin = |param: &Param| Param { var: param.var.twin(), ..*param };
    let params: Vec<_> = main.function.params.iter().map(twin).collect();
    let arguments = Expr::vars(span, params.iter().map(|param| param.var));
    let body = Expr::call(span, Kind::Global(start), arguments);
    program.defs.push(Def {
        name: Program::MAIN,
        function: Function { params, ..Function::new(span, Notes::default(), [], body) },
    });
}

/// A name that no variable or definition of the program has.
fn name_for_continuations(program: &Program) -> Name {
    let mut taken: FxHashSet<Name> = program
        .defs
        .iter()
        .flat_map(|def| def.function.vars().map(|var| var.name).chain([def.name]))
        .collect();
    for expr in program.exprs() {
        taken.extend(expr.binders().iter().map(|var| var.name));
    }
    let mut names =
        ["k", "cont", "stack"].into_iter().chain((1..).map(|number| with_number("k", number)));
    names.find(|name| !taken.contains(name)).unwrap_or("k")
}

struct Translator<'a> {
    flow: &'a Flow,
    selection: Selection,
    /// Whether each definition takes a continuation.
    globals: FxHashMap<Name, bool>,
    /// The name of the new parameters.
    name: Name,
}

enum Continuation {
    Named(Var),
    /// The rest of a body, translated already, and the variable that it awaits. It is used once.
    Rest(Var, Expr),
}

impl Continuation {
    fn as_value(&mut self, span: Span) -> Expr {
        match self {
            Self::Named(k) => Expr::var(span, *k),
            Self::Rest(var, rest) => {
                let notes = Notes { continuation: true, ..Notes::default() };
                Expr::new(span, Kind::Fun(Function::new(span, notes, [*var], rest.take())))
            }
        }
    }

    fn applied_to(&mut self, value: Expr) -> Expr {
        match self {
            Self::Named(k) => Expr::call(value.span, Kind::Var(*k), [value]),
            Self::Rest(var, rest) => Expr::binding(Pattern::Var(*var), value, rest.take()),
        }
    }
}

impl Translator<'_> {
    fn function(&self, function: &mut Function) {
        if !self.selection.functions[self.flow.number(function)] {
            return self.direct(&mut function.body);
        }
        let k = Var::continuation(self.name);
        function.notes.atomic = false;
        function.params.push(Param { var: k, annotation: None });
        self.serious(&mut function.body, &mut Continuation::Named(k));
    }

    fn takes_continuation(&self, expr: &Expr) -> bool {
        let Kind::Call(parts) = &*expr.kind else { return false };
        match parts[0].as_global() {
            Some(name) => self.globals[name],
            None => self.flow.site(expr).is_some_and(|site| self.selection.has(site)),
        }
    }

    /// Whether evaluating it may make a call that takes a continuation.
    fn is_serious(&self, expr: &Expr) -> bool {
        match &*expr.kind {
            Kind::Match(..) | Kind::Let(..) => {
                limits::grow(|| expr.children().into_iter().any(|child| self.is_serious(child)))
            }
            _ => self.takes_continuation(expr),
        }
    }

    /// Translates an expression that stays in direct style. Its calls may have to pass the
    /// identity.
    fn direct(&self, expr: &mut Expr) {
        let span = expr.span;
        let takes_continuation = self.takes_continuation(expr);
        match &mut *expr.kind {
            Kind::Fun(function) => limits::grow(|| self.function(function)),
            Kind::Call(parts) if takes_continuation => {
                let value = Var::generated("value");
                parts.push(Continuation::Rest(value, Expr::var(span, value)).as_value(span));
            }
            _ => expr.each_child(|child| self.direct(child)),
        }
    }

    /// Translates an expression so that it gives its value to `k`.
    fn serious(&self, expr: &mut Expr, k: &mut Continuation) {
        let span = expr.span;
        let takes_continuation = self.takes_continuation(expr);
        let is_simple_connective =
            matches!(*expr.kind, Kind::Match(Spelling::And | Spelling::Or, ..))
                && !self.is_serious(expr);
        limits::grow(|| match &mut *expr.kind {
            Kind::Let(Pattern::Var(var), value, body) if self.is_serious(value) => {
                self.serious(body, k);
                *expr = self.then(value.take(), Continuation::Rest(*var, body.take()));
            }
            Kind::Let(_, value, body) => {
                self.direct(value);
                self.serious(body, k);
            }
            Kind::Match(_, _, arms) if !is_simple_connective => {
                for arm in arms {
                    self.serious(&mut arm.body, k);
                }
            }
            Kind::Call(parts) if takes_continuation => parts.push(k.as_value(span)),
            Kind::Error(_) => {}
            _ => {
                self.direct(expr);
                *expr = k.applied_to(expr.take());
            }
        });
    }

    /// Translates `value`, followed by `rest`. A `match` with several ways out shares the rest
    /// under a name, so that it is not copied.
    fn then(&self, mut value: Expr, mut rest: Continuation) -> Expr {
        if exits(&value) <= 1 {
            self.serious(&mut value, &mut rest);
            return value;
        }
        let join = Var::continuation("join");
        self.serious(&mut value, &mut Continuation::Named(join));
        Expr::binding(Pattern::Var(join), rest.as_value(value.span), value)
    }
}

/// The number of places from which it may give a value.
fn exits(expr: &Expr) -> usize {
    limits::grow(|| match &*expr.kind {
        Kind::Match(_, _, arms) => arms.iter().map(|arm| exits(&arm.body)).sum(),
        Kind::Let(_, _, body) => exits(body),
        Kind::Error(_) => 0,
        _ => 1,
    })
}
