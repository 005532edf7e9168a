//! Inlines the apply functions that have only one record to take apart.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::idl::syntax::{Expr, Function, Kind, Name, Pattern, Program};
use crate::term::limits;

/// One that is called in several places is inlined only if it has at most this many expressions.
const LARGEST_COPY: usize = 12;

/// Works on a pruned program, in which such a function starts with a `let`.
pub fn inline_applies(mut program: Program, records: &FxHashSet<Name>) -> Program {
    let mut calls: FxHashMap<Name, usize> = FxHashMap::default();
    for name in program.exprs().filter_map(Expr::as_global) {
        *calls.entry(name).or_default() += 1;
    }

    let has_one_arm = |function: &Function| match &*function.body.kind {
        Kind::Let(Pattern::Record(name, _), ..) => records.contains(name),
        _ => false,
    };
    let all: FxHashSet<_> =
        program.defs.iter().filter(|def| has_one_arm(&def.function)).map(|def| def.name).collect();
    let is_small = |body: &Expr| {
        let is_apply = |expr: &Expr| expr.as_global().is_some_and(|name| all.contains(name));
        body.walk().nth(LARGEST_COPY).is_none() && !body.walk().any(is_apply)
    };

    let inlined = program.defs.extract_if(.., |def| {
        all.contains(def.name) && (calls.get(def.name) == Some(&1) || is_small(&def.function.body))
    });
    let applies = inlined.map(|def| (def.name, def.function)).collect();
    for def in &mut program.defs {
        unfold(&mut def.function.body, &applies);
    }
    program
}

/// Inlines each call of these definitions.
pub fn unfold(body: &mut Expr, applies: &FxHashMap<Name, Function>) {
    body.rewrite(&mut |expr| {
        if let Kind::Call(parts) = &mut *expr.kind
            && let Some(apply) = parts[0].as_global().and_then(|name| applies.get(name))
        {
            let mut apply = apply.copy();
            limits::grow(|| unfold(&mut apply.body, applies));
            let lets = apply.vars().map(Pattern::Var).zip(parts.drain(1..)).collect();
            *expr = Expr::after(lets, apply.body);
        }
    });
}
