//! Shrinking steps that know about binders. They are only suggestions, which the shrinker tests, so
//! capture does no harm.

use std::rc::Rc;

use super::{Name, Term};

/// Each candidate is a copy of the term, so large terms are left to the general passes.
const LARGEST: usize = 300;

/// The term with one redex reduced, or one binder renamed along with its uses.
pub fn candidates(term: &Term) -> Vec<Term> {
    if size(term) > LARGEST { Vec::new() } else { rewrites(term) }
}

fn size(term: &Term) -> usize {
    match term {
        Term::Var(_) | Term::Lit(_) => 1,
        Term::Abs(_, body) => 2 + size(body),
        Term::App(left, right) | Term::Add(left, right) => 1 + size(left) + size(right),
    }
}

fn rewrites(term: &Term) -> Vec<Term> {
    let mut found = Vec::new();
    match term {
        Term::Var(_) | Term::Lit(_) => {}
        Term::Abs(x, body) => {
            let plain = Name::from("x");
            found.push(Term::Abs(plain.clone(), replace(body, x, &Term::Var(plain)).into()));
            found.extend(rewrites(body).into_iter().map(|body| Term::Abs(x.clone(), body.into())));
        }
        Term::App(left, right) | Term::Add(left, right) => {
            let node = if matches!(term, Term::App(..)) { Term::App } else { Term::Add };
            if let (Term::App(..), Term::Abs(x, body)) = (term, &**left) {
                found.push(replace(body, x, right));
            }
            found.extend(rewrites(left).into_iter().map(|left| node(left.into(), right.clone())));
            found.extend(rewrites(right).into_iter().map(|right| node(left.clone(), right.into())));
        }
    }
    found
}

fn replace(term: &Term, x: &Name, new: &Term) -> Term {
    let inside = |part| Rc::new(replace(part, x, new));
    match term {
        Term::Var(y) if y == x => new.clone(),
        Term::Abs(y, body) if y != x => Term::Abs(y.clone(), inside(body)),
        Term::App(left, right) => Term::App(inside(left), inside(right)),
        Term::Add(left, right) => Term::Add(inside(left), inside(right)),
        _ => term.clone(),
    }
}
