//! A small-step semantics by name, with substitution. Beside `substitution`, it lacks the rule that
//! reduces an argument: the argument goes into the body as it is.

use super::closed::{Expr, Node, load, substitute, unmarked};
use super::{Outcome, Term};
use crate::{Meter, Metered};

enum Reduced {
    To(Expr),
    /// The term is a value, or is stuck.
    Final(Outcome),
}

pub fn run(term: &Term, meter: &Meter) -> Metered<Outcome> {
    let mut program = load(term);
    loop {
        match reduce(&program, meter)? {
            Reduced::To(next) => program = next,
            Reduced::Final(outcome) => return Ok(outcome),
        }
    }
}

fn reduce(expr: &Expr, meter: &Meter) -> Metered<Reduced> {
    use Reduced::{Final, To};
    meter.step("reduce", (expr,))?;
    let within = |part| meter.recurse(|| reduce(part, meter));
    Ok(match &**unmarked(expr) {
        Node::Lit(n) => Final(Outcome::Value(*n)),
        Node::Abs(..) => Final(Outcome::Function),
        Node::App(function, argument) => match &**unmarked(function) {
            Node::Abs(x, body) => To(substitute(body, x, argument, meter)?),
            _ => match within(function)? {
                To(function) => To(Expr::new(Node::App(function, argument.clone()))),
                Final(_) => Final(Outcome::Stuck),
            },
        },
        Node::Add(left, right) => match within(left)? {
            To(left) => To(Expr::new(Node::Add(left, right.clone()))),
            Final(Outcome::Stuck) => Final(Outcome::Stuck),
            Final(first) => match (first, within(right)?) {
                (_, To(right)) => To(Expr::new(Node::Add(left.clone(), right))),
                (Outcome::Value(n), Final(Outcome::Value(m))) => {
                    To(Expr::new(Node::Lit(n.wrapping_add(m))))
                }
                _ => Final(Outcome::Stuck),
            },
        },
        Node::Var(_) | Node::Free(_) | Node::Closed(_) => Final(Outcome::Stuck),
    })
}
