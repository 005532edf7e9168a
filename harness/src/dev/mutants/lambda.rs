//! Two evaluators by value: one with an environment register, and one by substitution.

use std::rc::Rc;

use coincide_semantics::languages::lambda::{Outcome, Term};
use coincide_semantics::{Meter, Metered, Stack};

use super::bugs::bugs;

bugs! {
    DynamicScope "dynamic-scope" 9 "A function's body runs in its caller's environment",
    OldestBindingWins "oldest-binding-wins" 9 "An outer binding hides an inner one",
    EnvironmentNotRestored "environment-not-restored" 7 "A sum's right operand runs in the environment that its left one ended in",
    FunctionAddsAsZero "function-adds-as-zero" 5 "A function counts as 0 in a sum",
    ClosureKeepsThree "closure-keeps-three" 21 "A closure keeps only the newest three bindings",
    OperatorCheckedEarly "operator-checked-early" 13 "The operator is checked before the operand has run",
    SubstitutionCaptures "substitution-captures" 13 "Substitution lets a binder capture a free variable",
    SubstitutesUnderShadow "substitutes-under-shadow" 9 "Substitution goes on under a binder of the same name",
}

type Env<'a> = Stack<(&'a str, Value<'a>)>;

#[derive(Clone)]
enum Value<'a> {
    Int(i64),
    Closure(&'a str, &'a Term, Env<'a>),
}

pub fn run(bugs: Bugs, term: &Term, meter: &Meter) -> Metered<Outcome> {
    if bugs.has(Bug::SubstitutionCaptures) || bugs.has(Bug::SubstitutesUnderShadow) {
        let term = if bugs.has(Bug::SubstitutionCaptures) {
            Rc::new(term.clone())
        } else {
            mark_free(term, &Stack::new())
        };
        return Ok(match reduce(bugs, &term, meter)?.as_deref() {
            Some(Term::Lit(n)) => Outcome::Value(*n),
            Some(_) => Outcome::Function,
            None => Outcome::Stuck,
        });
    }
    Ok(match eval(bugs, term, &mut Env::new(), meter)? {
        Some(Value::Int(n)) => Outcome::Value(n),
        Some(Value::Closure(..)) => Outcome::Function,
        None => Outcome::Stuck,
    })
}

/// Leaves the last environment that it used in `env`.
fn eval<'a>(
    bugs: Bugs,
    term: &'a Term,
    env: &mut Env<'a>,
    meter: &Meter,
) -> Metered<Option<Value<'a>>> {
    meter.step("eval", (term,))?;
    let saved = env.clone();
    meter.recurse(|| {
        Ok(match term {
            Term::Lit(n) => Some(Value::Int(*n)),
            Term::Var(x) => {
                // Under dynamic scope, the environment grows with the run.
                meter.charge(env.iter().count() as u64 / 8)?;
                let mut bindings =
                    env.iter().filter(|(name, _)| *name == &**x).map(|(_, value)| value);
                if bugs.has(Bug::OldestBindingWins) { bindings.last() } else { bindings.next() }
                    .cloned()
            }
            Term::Abs(x, body) if bugs.has(Bug::ClosureKeepsThree) => {
                let newest: Vec<_> = saved.iter().take(3).cloned().collect();
                Some(Value::Closure(
                    x,
                    body,
                    newest.into_iter().rfold(Env::new(), |env, binding| env.pushed(binding)),
                ))
            }
            Term::Abs(x, body) => Some(Value::Closure(x, body, saved)),
            Term::Add(left, right) => {
                let Some(left) = eval(bugs, left, env, meter)? else { return Ok(None) };
                if !bugs.has(Bug::EnvironmentNotRestored) {
                    *env = saved;
                }
                let number = |value| match value {
                    Value::Int(n) => Some(n),
                    Value::Closure(..) => (bugs.has(Bug::FunctionAddsAsZero)).then_some(0),
                };
                eval(bugs, right, env, meter)?
                    .and_then(number)
                    .zip(number(left))
                    .map(|(a, b)| Value::Int(a.wrapping_add(b)))
            }
            Term::App(function, argument) => {
                let function = eval(bugs, function, env, meter)?;
                let Some(function) = function.filter(|value| {
                    !bugs.has(Bug::OperatorCheckedEarly) || matches!(value, Value::Closure(..))
                }) else {
                    return Ok(None);
                };
                *env = saved.clone();
                let (Some(argument), Value::Closure(x, body, captured)) =
                    (eval(bugs, argument, env, meter)?, function)
                else {
                    return Ok(None);
                };
                *env = if bugs.has(Bug::DynamicScope) { saved } else { captured }
                    .pushed((x, argument));
                eval(bugs, body, env, meter)?
            }
        })
    })
}

/// Gives the free variables a name that no binder has, which is all that avoiding capture takes.
fn mark_free<'a>(term: &'a Term, bound: &Stack<&'a str>) -> Rc<Term> {
    Rc::new(match term {
        Term::Var(x) if !bound.iter().any(|name| *name == &**x) => Term::Var("#<free>".into()),
        Term::Var(_) | Term::Lit(_) => term.clone(),
        Term::Abs(x, body) => Term::Abs(x.clone(), mark_free(body, &bound.pushed(x))),
        Term::App(left, right) => Term::App(mark_free(left, bound), mark_free(right, bound)),
        Term::Add(left, right) => Term::Add(mark_free(left, bound), mark_free(right, bound)),
    })
}

fn reduce(bugs: Bugs, term: &Rc<Term>, meter: &Meter) -> Metered<Option<Rc<Term>>> {
    meter.step("reduce", (term,))?;
    let (Term::App(left, right) | Term::Add(left, right)) = &**term else {
        return Ok((!matches!(**term, Term::Var(_))).then(|| term.clone()));
    };
    meter.recurse(|| {
        let Some(left) = reduce(bugs, left, meter)? else { return Ok(None) };
        let Some(right) = reduce(bugs, right, meter)? else { return Ok(None) };
        match (&**term, &*left, &*right) {
            (Term::App(..), Term::Abs(x, body), _) => {
                reduce(bugs, &substitute(bugs, body, x, &right, meter)?, meter)
            }
            (Term::Add(..), Term::Lit(a), Term::Lit(b)) => {
                Ok(Some(Rc::new(Term::Lit(a.wrapping_add(*b)))))
            }
            _ => Ok(None),
        }
    })
}

fn substitute(
    bugs: Bugs,
    term: &Rc<Term>,
    x: &str,
    value: &Rc<Term>,
    meter: &Meter,
) -> Metered<Rc<Term>> {
    meter.charge(1)?;
    let inside = |part| meter.recurse(|| substitute(bugs, part, x, value, meter));
    Ok(match &**term {
        Term::Var(y) if &**y == x => value.clone(),
        Term::Abs(y, body) if &**y != x || bugs.has(Bug::SubstitutesUnderShadow) => {
            Rc::new(Term::Abs(y.clone(), inside(body)?))
        }
        Term::App(left, right) => Rc::new(Term::App(inside(left)?, inside(right)?)),
        Term::Add(left, right) => Rc::new(Term::Add(inside(left)?, inside(right)?)),
        _ => term.clone(),
    })
}
