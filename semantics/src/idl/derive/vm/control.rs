//! Gives every evaluator a continuation, and keeps all that never evaluates in direct style.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluators::Evaluators;
use crate::idl::File;
use crate::idl::derive::anf::anf;
use crate::idl::derive::cps::cps;
use crate::idl::flow::{Flow, Value, analyse};
use crate::idl::syntax::{Def, Expr, Function, Kind, Name, Pattern, Program, Var};

/// The parameter that holds an evaluator's continuation.
#[derive(Clone, Copy)]
pub struct Continuation {
    pub position: usize,
    /// How many results it takes.
    pub arity: usize,
}

/// The program in A-normal form. It goes through CPS, unless all its evaluators are in that style.
pub fn with_continuations(
    program: Program,
    evaluators: &Evaluators,
    file: &File,
) -> (Program, FxHashMap<Name, Continuation>) {
    let mut program = anf(program);
    let flow = analyse(&program);
    let defs = || program.defs.iter().filter(|def| evaluators.term(def.name).is_some());
    let own = |def: &Def| Some((def.name, own_continuation(def, evaluators, &flow)?));
    if let Some(continuations) = defs().map(own).collect() {
        return (program, continuations);
    }

    let added = |def: &Def| Continuation { position: def.function.params.len(), arity: 1 };
    let continuations = defs().map(|def| (def.name, added(def))).collect();
    mark_atomic(&mut program, &flow, evaluators.names());
    (anf(cps(program, file, &mut Vec::new())), continuations)
}

/// Some evaluators with a continuation still wait for a call, as at a `reset`. Their machines get a
/// second stack for that.
pub fn with_tail_calls(mut program: Program, exec: Name, file: &File) -> Program {
    let flow = analyse(&program);
    match mark_atomic(&mut program, &flow, [exec].into_iter()) {
        Position::Tail => program,
        Position::Inner => cps(anf(program), file, &mut Vec::new()),
    }
}

/// The functions that are bound by a `let`, which in A-normal form is all but those in tail position.
pub fn named_functions(body: &Expr) -> FxHashMap<Var, &Function> {
    let named = body.walk().filter_map(|expr| match &*expr.kind {
        Kind::Let(Pattern::Var(var), value, _) => match &*value.kind {
            Kind::Fun(function) => Some((*var, function)),
            _ => None,
        },
        _ => None,
    });
    named.collect()
}

/// A continuation is always a function of one arity, and is never passed to a call that is waited
/// for, as an environment is. Of several, the one that the clauses extend most is for results.
fn own_continuation(def: &Def, evaluators: &Evaluators, flow: &Flow) -> Option<Continuation> {
    let functions = named_functions(&def.function.body);
    let mut awaited = FxHashSet::default();
    let mut extensions = vec![0; def.function.params.len()];
    for Call { expr, position, .. } in calls(&def.function) {
        let Some(evaluation) = evaluators.evaluation(expr) else { continue };
        for (at, var) in evaluation.arguments.iter().enumerate() {
            let Some(var) = var.as_var() else { continue };
            if position == Position::Inner {
                awaited.insert(var);
            } else if evaluation.evaluator == def.name && functions.contains_key(&var) {
                extensions[at] += 1;
            }
        }
    }

    let candidate = |(position, var): (usize, Var)| {
        let arity = |value: &Value| Some(flow.callees[value.as_function()?].params.len());
        let mut arities = flow.values(var.label).map(arity);
        let arity = arities.next()??;
        let fits = !awaited.contains(&var) && arities.all(|other| other == Some(arity));
        fits.then_some(Continuation { position, arity })
    };
    let candidates = def.function.vars().enumerate().filter_map(candidate);
    candidates.min_by_key(|each| (Reverse(extensions[each.position]), each.arity == 0))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Tail,
    Inner,
}

#[derive(Clone, Copy)]
struct Call<'a> {
    expr: &'a Expr,
    caller: &'a Function,
    position: Position,
}

/// The calls in a function, and in the functions that it makes.
fn calls(function: &Function) -> Vec<Call<'_>> {
    let mut calls = Vec::new();
    let mut pending =
        vec![Call { expr: &function.body, caller: function, position: Position::Tail }];
    while let Some(call @ Call { expr, caller, position }) = pending.pop() {
        let passes_on = matches!(*expr.kind, Kind::Match(..) | Kind::Let(..));
        for (at, child) in expr.children().into_iter().enumerate() {
            pending.push(match &*expr.kind {
                Kind::Fun(inner) => Call { expr: child, caller: inner, position: Position::Tail },
                _ if passes_on && at > 0 => Call { expr: child, caller, position },
                _ => Call { expr: child, caller, position: Position::Inner },
            });
        }
        calls.extend(matches!(*expr.kind, Kind::Call(_)).then_some(call));
    }
    calls
}

/// Marks as atomic just the functions that never lead to one of the `roots`. The result is `Inner`
/// if any function but `main` waits for a call that does.
fn mark_atomic(program: &mut Program, flow: &Flow, roots: impl Iterator<Item = Name>) -> Position {
    // The graph has a node for each function, and after those one for each space.
    let numbers: FxHashMap<Name, usize> =
        program.defs.iter().map(|def| def.name).zip(0..).collect();
    let node_of_space = |space: usize| flow.callees.len() + space;
    let mut callers = vec![Vec::new(); node_of_space(flow.sites.len())];
    let mut awaited = Vec::new();
    for Call { expr, caller, position } in program.defs.iter().flat_map(|def| calls(&def.function))
    {
        let by_name = expr.as_call().map(|(name, _)| numbers[name]);
        let Some(callee) = by_name.or(flow.site(expr).map(|site| node_of_space(site.space))) else {
            continue;
        };
        callers[callee].push(flow.number(caller));
        if position == Position::Inner && flow.number(caller) != numbers[Program::MAIN] {
            awaited.push(callee);
        }
    }
    for function in 0..flow.callees.len() {
        if let Some(space) = flow.space(function).map(node_of_space) {
            callers[function].push(space);
            callers[space].push(function);
        }
    }

    let mut leads_there = vec![false; callers.len()];
    let mut pending: Vec<_> = roots.filter_map(|root| numbers.get(root).copied()).collect();
    while let Some(node) = pending.pop() {
        leads_there[node] = true;
        pending.append(&mut callers[node]);
    }

    let mark =
        |function: &mut Function| function.notes.atomic = !leads_there[flow.number(function)];
    program.defs.iter_mut().for_each(|def| mark(&mut def.function));
    program.rewrite(|expr| {
        if let Kind::Fun(function) = &mut *expr.kind {
            mark(function);
        }
    });
    if awaited.iter().any(|&callee| leads_there[callee]) { Position::Inner } else { Position::Tail }
}
