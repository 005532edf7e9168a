//! Makes the stack one list of values, in place of a frame for each continuation. Instructions
//! that save the same things are then equal, wherever they came from.

use super::machine::Machine;
use crate::idl::names::{Names, declare};
use crate::idl::syntax::{Declaration, Expr, Kind, Name, Pattern, Program, Span, Var};

/// Gives the type of the stack, if the machine builds any.
pub fn flatten(program: &mut Program, machine: &Machine, names: &mut Names) -> Option<Declaration> {
    let (nil, cons) = (names.fresh_or("Nil", "Bottom"), names.fresh_or("Cons", "Top"));
    let (mut has_nil, mut has_cons) = (false, false);
    program.rewrite(|expr| {
        let span = expr.span;
        match &mut *expr.kind {
            Kind::Record(name, _) if *name == Machine::BOTTOM => {
                has_nil = true;
                *name = nil;
            }
            Kind::Record(name, fields) if machine.frames.contains(name) => {
                has_cons = true;
                let items = fields.drain(..).rev();
                let list = items.reduce(|rest, top| Expr::record(span, cons, [top, rest]));
                *expr = list.unwrap_or_else(|| Expr::stuck(span));
            }
            Kind::Let(frame @ Pattern::Record(..), stack, body) => {
                if frame.as_record().is_some_and(|name| machine.frames.contains(name))
                    && let Some(stack) = stack.as_var()
                {
                    has_cons = true;
                    *expr = pops(cons, &frame.vars(), stack, body.take());
                }
            }
            _ => {}
        }
    });

    let fields = ["top", "rest"].map(Var::generated);
    let record = |name, fields| names.declaration(name, fields, Span::default());
    let records = [has_nil.then(|| record(nil, &[])), has_cons.then(|| record(cons, &fields))];
    let records: Vec<_> = records.into_iter().flatten().collect();
    (!records.is_empty()).then(|| declare(|| names.fresh("Stack"), records))
}

/// `body`, after popping a frame's variables, of which the last is the rest of the stack. What
/// would only be pushed again stays where it is.
fn pops(cons: Name, frame: &[Var], stack: Var, mut body: Expr) -> Expr {
    let Some((&rest, items)) = frame.split_last() else { return body };
    let between = items.iter().skip(1).map(|_| Var::generated(stack.name));
    let stacks: Vec<_> = [stack].into_iter().chain(between).chain([rest]).collect();
    body.rewrite(&mut |expr| {
        if let Kind::Record(name, fields) = &*expr.kind
            && *name == cons
            && let Some(at) = items.iter().position(|item| fields[0].as_var() == Some(*item))
            && fields[1].as_var() == Some(stacks[at + 1])
        {
            *expr.kind = Kind::Var(stacks[at]);
        }
    });

    let span = body.span;
    let used = body.free_vars();
    let named =
        |var: Var| Pattern::Var(if used.contains(&var) { var } else { Var::generated("_") });
    let mut below = None;
    for (at, &item) in items.iter().enumerate().rev() {
        let rest = stacks[at + 1];
        let tail = match below.take() {
            Some(pattern) if used.contains(&rest) => {
                body = Expr::binding(pattern, Expr::var(span, rest), body);
                Pattern::Var(rest)
            }
            Some(pattern) => pattern,
            None if used.contains(&item) || used.contains(&rest) => named(rest),
            None => continue,
        };
        below = Some(Pattern::Record(cons, vec![named(item), tail]));
    }
    match below {
        Some(pattern) => Expr::binding(pattern, Expr::var(span, stack), body),
        None => body,
    }
}
