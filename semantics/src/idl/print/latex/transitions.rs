//! Tells a machine's transitions, whose calls are configurations, from ordinary functions.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::idl::syntax::{Expr, Name, Program};

/// For each definition, those that it mentions.
type Graph = FxHashMap<Name, Vec<Name>>;

/// The definitions that a loop of tail calls goes through or ends in. One is a function instead if
/// anything but the code that starts the machine waits for its result.
pub fn transitions(program: &Program) -> FxHashSet<Name> {
    let (mut calls, mut jumps, mut waits) = (Graph::default(), Graph::default(), Graph::default());
    for def in &program.defs {
        let mut body = def.function.body.clone();
        let mut operators = FxHashSet::default();
        body.each_tail(&mut |tail| {
            operators.extend(tail.as_call().map(|_| tail.children()[0].label));
        });
        let globals = body.walk().filter(|expr| expr.as_global().is_some());
        let (tails, others): (Vec<_>, Vec<_>) =
            globals.partition(|global| operators.contains(&global.label));
        let names = |exprs: &[&Expr]| exprs.iter().filter_map(|expr| expr.as_global()).collect();
        calls.insert(def.name, names(&[&tails[..], &others].concat()));
        jumps.insert(def.name, names(&tails));
        waits.insert(def.name, names(&others));
    }

    let mut transitions = after_a_cycle(&jumps);
    let callers = after_a_cycle(&calls);
    let mut functions: Vec<_> = callers.iter().flat_map(|name| &waits[name]).copied().collect();
    while let Some(name) = functions.pop() {
        transitions.remove(name);
        functions.extend(jumps.remove(name).into_iter().flatten());
    }
    transitions
}

/// What is left once all that nothing left leads to has been taken away.
fn after_a_cycle(graph: &Graph) -> FxHashSet<Name> {
    let mut incoming: FxHashMap<Name, usize> = graph.keys().map(|name| (*name, 0)).collect();
    for target in graph.values().flatten() {
        *incoming.entry(target).or_default() += 1;
    }
    let mut free: Vec<Name> = graph.keys().copied().filter(|name| incoming[name] == 0).collect();
    while let Some(name) = free.pop() {
        incoming.remove(name);
        for target in &graph[name] {
            let count = incoming.entry(target).or_default();
            *count -= 1;
            free.extend((*count == 0).then_some(target));
        }
    }
    incoming.into_keys().collect()
}
