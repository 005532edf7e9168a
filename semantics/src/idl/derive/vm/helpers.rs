//! Inlines the helpers to which a clause hands a subterm or a function, such as one that evaluates
//! two operands. Their recursive calls are then the clause's own, and are compiled in line.

use rustc_hash::FxHashMap;

use super::evaluators::Evaluators;
use crate::idl::derive::inline::inline;
use crate::idl::syntax::{Expr, Function, Kind, Name, Pattern, Program, Var, called_from};

/// These keep the output within a constant factor of the source. A helper that stays is given code.
const LARGEST: usize = 80;
const DEEPEST: usize = 3;

pub fn unfold(mut program: Program, evaluators: &Evaluators) -> Program {
    let source = program.clone();
    let mut unfolder = Unfolder {
        evaluators,
        functions: source.defs.iter().map(|def| (def.name, &def.function)).collect(),
        fits: FxHashMap::default(),
    };
    for def in program.defs.iter_mut().filter(|def| evaluators.has_clauses(def.name)) {
        unfolder.unfold(&mut def.function.body, DEEPEST);
    }

    // A function that the helper calls once has now moved to that call.
    let mut program = inline(program);
    for def in program.defs.iter_mut().filter(|def| evaluators.has_clauses(def.name)) {
        def.function.body.rewrite(&mut apply_in_place);
    }
    let reached = program.reached_from(Program::MAIN);
    program.defs.retain(|def| reached.contains(def.name));
    inline(program)
}

struct Unfolder<'a> {
    evaluators: &'a Evaluators,
    functions: FxHashMap<Name, &'a Function>,
    /// A cache for [`Self::fits`].
    fits: FxHashMap<Name, bool>,
}

impl Unfolder<'_> {
    /// Whether a definition is small, isn't recursive, and does more than make a closure.
    fn fits(&mut self, name: Name) -> bool {
        let Self { evaluators, functions, fits } = self;
        *fits.entry(name).or_insert_with(|| {
            let body = |name: Name| &functions[name].body;
            let is_a_helper = |name| !evaluators.has_clauses(name);
            is_a_helper(name)
                && !matches!(*body(name).kind, Kind::Fun(_))
                && body(name).walk().nth(LARGEST).is_none()
                && !called_from(name, body, is_a_helper).contains(&name)
        })
    }

    fn unfold(&mut self, body: &mut Expr, depth: usize) {
        body.rewrite(&mut |expr| {
            let Some((name, arguments)) = expr.as_call() else { return };
            let matters = |argument: &Expr| match &*argument.kind {
                Kind::Var(var) => self.evaluators.subterms.contains(var),
                kind => matches!(kind, Kind::Fun(_)),
            };
            let helper = self.functions[name];
            if helper.params.len() != arguments.len()
                || !arguments.iter().any(matters)
                || !self.fits(name)
            {
                return;
            }

            let mut lets = Vec::new();
            let mut bind = |(param, argument): (Var, &Expr)| {
                let var = argument.as_var().unwrap_or_else(|| {
                    let var = Var::generated(param.name);
                    lets.push((Pattern::Var(var), argument.clone()));
                    var
                });
                (param, var)
            };
            let mut body = helper.body.copy(helper.vars().zip(arguments).map(&mut bind).collect());
            if depth > 1 {
                self.unfold(&mut body, depth - 1);
            }
            *expr = Expr::after(lets, body);
        });
    }
}

/// `((fun (x) body) value)` becomes `(let x value) body`.
fn apply_in_place(expr: &mut Expr) {
    if let Kind::Call(parts) = &mut *expr.kind
        && let [operator, operands @ ..] = &mut parts[..]
        && let Kind::Fun(function) = &mut *operator.kind
        && function.params.len() == operands.len()
    {
        let lets = function.vars().map(Pattern::Var).zip(operands.iter_mut().map(Expr::take));
        *expr = Expr::after(lets.collect(), function.body.take());
    }
}
