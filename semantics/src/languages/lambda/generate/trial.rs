//! A short trial run by value, to pick among candidates. It uses no artifact, so that a bug in one
//! can't keep away the inputs that would show it.

use crate::languages::lambda::Term;

const MOST_CALLS: usize = 40;

/// The call that bound the innermost name.
type Scope = Option<usize>;

#[derive(Clone, Copy)]
enum Value<'t> {
    Integer,
    Function(Closure<'t>),
}

#[derive(Clone, Copy)]
struct Closure<'t> {
    parameter: &'t str,
    body: &'t Term,
    scope: Scope,
}

struct Call<'t> {
    closure: Closure<'t>,
    argument: Value<'t>,
}

/// How much a term does: one for each abstraction that is called, and one more if another closure
/// of it is called too. An integer result triples it, since all functions look alike.
/// None if it makes many calls.
pub fn activity(term: &Term) -> Option<usize> {
    let mut calls = Vec::new();
    let factor = if let Some(Value::Integer) = value(term, None, &mut calls) { 3 } else { 1 };
    let identity = |call: &Call| (std::ptr::from_ref(call.closure.body), call.closure.scope);
    let mut closures: Vec<_> = calls.iter().map(identity).collect();
    closures.sort_unstable();
    closures.dedup();
    let called: usize = closures.chunk_by(|a, b| a.0 == b.0).map(|alike| alike.len().min(2)).sum();
    (calls.len() < MOST_CALLS).then_some(factor * called)
}

fn value<'t>(term: &'t Term, scope: Scope, calls: &mut Vec<Call<'t>>) -> Option<Value<'t>> {
    match term {
        Term::Lit(_) => Some(Value::Integer),
        Term::Var(name) => std::iter::successors(scope, |&at| calls[at].closure.scope)
            .find(|&at| *calls[at].closure.parameter == **name)
            .map(|at| calls[at].argument),
        Term::Abs(parameter, body) => Some(Value::Function(Closure { parameter, body, scope })),
        Term::App(left, right) | Term::Add(left, right) => {
            match (term, value(left, scope, calls)?, value(right, scope, calls)?) {
                (Term::Add(..), Value::Integer, Value::Integer) => Some(Value::Integer),
                (Term::App(..), Value::Function(closure), argument) if calls.len() < MOST_CALLS => {
                    calls.push(Call { closure, argument });
                    value(closure.body, Some(calls.len() - 1), calls)
                }
                _ => None,
            }
        }
    }
}
