//! Terms under substitution, which `substitution` and `by_name_substitution` share.
//!
//! Reduction never goes under a binder, so whatever is substituted is closed, but for the program's
//! own free variables. Those are marked at the start, and so can't be captured. What has been
//! substituted is marked too, and shared rather than copied or searched again.

use super::{Name, Term};
use crate::{Meter, Metered, Shared, ToTerm};

pub type Expr = Shared<Node>;

#[derive(ToTerm)]
pub enum Node {
    #[term(bare)]
    Var(Name),
    Free(Name),
    #[term(bare)]
    Lit(i64),
    Abs(Name, Expr),
    App(Expr, Expr),
    Add(Expr, Expr),
    /// A term that substitution has put here. It is never another `Closed`.
    #[term(bare)]
    Closed(Expr),
}

pub fn load(term: &Term) -> Expr {
    fn under<'a>(term: &'a Term, bound: &mut Vec<&'a Name>) -> Expr {
        Expr::new(match term {
            Term::Var(x) if bound.iter().rev().any(|name| *name == x) => Node::Var(x.clone()),
            Term::Var(x) => Node::Free(x.clone()),
            Term::Lit(n) => Node::Lit(*n),
            Term::Abs(x, body) => {
                bound.push(x);
                let body = under(body, bound);
                bound.pop();
                Node::Abs(x.clone(), body)
            }
            Term::App(function, argument) => {
                Node::App(under(function, bound), under(argument, bound))
            }
            Term::Add(left, right) => Node::Add(under(left, bound), under(right, bound)),
        })
    }
    under(term, &mut Vec::new())
}

/// The term, without the mark that substitution left on it.
pub fn unmarked(expr: &Expr) -> &Expr {
    if let Node::Closed(inner) = &**expr { inner } else { expr }
}

/// `body` with `argument` for `x`. It goes no deeper than the source text of `body` did.
pub fn substitute(body: &Expr, x: &Name, argument: &Expr, meter: &Meter) -> Metered<Expr> {
    meter.step("substitute", (body, x, argument))?;
    let inside = |part| meter.recurse(|| substitute(part, x, argument, meter));
    Ok(Expr::new(match &**body {
        Node::Var(y) if y == x => Node::Closed(unmarked(argument).clone()),
        Node::Abs(y, inner) if y != x => Node::Abs(y.clone(), inside(inner)?),
        Node::App(function, operand) => Node::App(inside(function)?, inside(operand)?),
        Node::Add(left, right) => Node::Add(inside(left)?, inside(right)?),
        _ => return Ok(body.clone()),
    }))
}
