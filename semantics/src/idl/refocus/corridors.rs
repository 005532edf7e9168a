//! Transition compression (Section 8). A **corridor** is a call of a transition whose arguments
//! already decide which arm it takes. Such a call is replaced by that arm.

use std::cell::Cell;

use super::outline::Outline;
use super::roles::OnContext;
use super::symbolic::{Call, Code, Facts, Head, Records, Stop, Then, Walker};
use super::tidy;
use crate::idl::flow::{Address, Flow, Value};
use crate::idl::syntax::{Expr, Name, Pattern, Program, Var};

/// The most transitions inlined in a row. A term that loops would make a corridor without end.
const LONGEST: usize = 8;

/// Inlines the corridors in `main` and in the transitions.
pub fn compress(outline: &Outline, transitions: &[Name]) -> Result<Program, Stop> {
    let length = Cell::new(0);
    let on_call = |walker: &Walker, call: Call, facts: &Facts, then: Then| {
        if !transitions.contains(&call.name) {
            return helper(walker, call, facts, then);
        }
        if length.get() == LONGEST || corridor(outline, &call, facts).is_none() {
            return walker.keep(call, facts, then);
        }
        length.set(length.get() + 1);
        let code = walker.unfold(call, facts, then);
        length.set(length.get() - 1);
        code
    };

    let made = [transitions, &[Program::MAIN]].concat();
    let walker = Walker { records: Records::Rebuilt, ..Walker::new(outline, &on_call) };
    let program = tidy::rewalk(&walker, &made)?;
    Ok(tidy::prune(outline, program, &made))
}

/// Inlines a helper that is given a known record, as `contract` is for each redex.
fn helper(walker: &Walker, call: Call, facts: &Facts, then: Then) -> Code {
    let is_known = |value: &Expr| matches!(facts.heads(value).as_deref(), Some([Head::Record(_)]));
    let outline = walker.outline;
    let may_inline = !outline.is_recursive(call.name) && !outline.is_predicate(call.name);
    if may_inline && call.arguments.iter().any(is_known) {
        walker.unfold(call, facts, then)
    } else {
        walker.keep(call, facts, then)
    }
}

/// The code of a transition, if the facts leave it no choice to make.
fn corridor(outline: &Outline, call: &Call, facts: &Facts) -> Option<Expr> {
    // Going through every arm at every call would be quadratic.
    let subject = outline.subject(call.name).and_then(|at| call.arguments.get(at));
    let has_several_arms = outline.function(call.name).body.children().len() > 2;
    if has_several_arms && subject.is_some_and(|subject| facts.heads(subject).is_none()) {
        return None;
    }
    let code = Walker::new(outline, &helper).body(call.name, call.arguments.clone(), facts).ok()?;
    // A transition with one arm, which calls it again, would be unrolled and never used up.
    let opens_a_record =
        code.walk().any(|expr| !expr.patterns().iter().all(|it| it.as_record().is_none()));
    let goes_round = opens_a_record && code.walk().any(|expr| expr.as_global() == Some(call.name));
    (!code.has_a_choice() && !goes_round).then_some(code)
}

/// Inlines a call of `eval` if it takes the same course for every term that may flow to it. So a
/// value that comes out of an environment is not evaluated again.
pub fn skip_values(outline: &Outline, eval: OnContext) -> Program {
    let mut program = outline.program.clone();
    let params: Vec<_> =
        outline.function(eval.name).vars().map(|var| Var::generated(var.name)).collect();
    let term = eval.term_position();
    program.rewrite(|expr| {
        let Some((_, arguments)) = expr.as_call().filter(|(name, _)| *name == eval.name) else {
            return;
        };
        let call = Call::new(expr.span, eval.name, Expr::vars(expr.span, params.iter().copied()));
        let mut ways = outline.flow.values(arguments[term].label).map(|value| {
            let mut facts = Facts::default();
            describe_with_fields(outline, params[term], value, &mut facts);
            corridor(outline, &call, &facts)
                .filter(|code| code.free_vars().iter().all(|var| params.contains(var)))
        });
        if let Some(Some(first)) = ways.next()
            && ways.all(|way| way.is_some_and(|way| way.is_same(&first)))
        {
            let lets = params.iter().copied().map(Pattern::Var).zip(arguments.to_vec()).collect();
            *expr = Expr::after(lets, first).copy(Default::default());
        }
    });
    program
}

/// Notes that `var` holds an abstract value. For a record, it gives a variable for each field.
fn describe(outline: &Outline, var: Var, value: &Value, facts: &mut Facts) -> Vec<Var> {
    match value {
        Value::Atom(base) => facts.restrict(var, &[Head::Base(*base)]),
        Value::Record(name, _) => {
            let pattern = outline.test(&Head::Record(name), &[]);
            facts.define(var, pattern.rebuilt(Default::default()));
            return pattern.vars();
        }
        Value::Input | Value::Function(_) => {}
    }
    Vec::new()
}

/// Also describes each field that can hold only one sort of value. It gives the fields.
pub fn describe_with_fields(
    outline: &Outline,
    var: Var,
    value: &Value,
    facts: &mut Facts,
) -> Vec<(Var, Address)> {
    let parts = describe(outline, var, value, facts);
    let Value::Record(_, fields) = value else { return Vec::new() };
    let fields: Vec<_> = parts.into_iter().zip(fields.iter().copied()).collect();
    for &(part, field) in &fields {
        if let Some(only) = only_sort(&outline.flow, field) {
            describe(outline, part, only, facts);
        }
    }
    fields
}

/// One of the field's values, if all of them have the same head.
fn only_sort(flow: &Flow, field: Address) -> Option<&Value> {
    let mut values = flow.at(field);
    values.next().filter(|first| values.all(|value| value.is_like(first)))
}
