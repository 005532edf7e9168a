//! Hutton and Wright's later semantics of interrupts, which Danvy's `interrupts` builds on.
//!
//! There is no stream of signals: an interrupt may come whenever the status allows, so the outcome
//! is a set. And the status is scoped: it changes back when a `Block` or `Unblock` is left.

pub(super) mod natural;
mod vm;

use crate::{DefinitionError, Language, Syntax, ToTerm};

#[derive(Syntax, Debug, Clone)]
pub struct Case {
    pub term: Term,
    #[term(implied = "{U}")]
    pub status: Status,
}

#[derive(Syntax, Debug, Clone)]
pub enum Term {
    #[term(bare, weight = 4)]
    Lit(i64),
    Add(Box<Term>, Box<Term>),
    Seq(Box<Term>, Box<Term>),
    Catch(Box<Term>, Box<Term>),
    Throw,
    Block(Box<Term>),
    Unblock(Box<Term>),
}

#[derive(Syntax, Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Status {
    B,
    U,
}

#[derive(ToTerm, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Possibility {
    #[term(bare)]
    Value(i64),
    Throw,
}

#[derive(ToTerm)]
pub struct Outcomes(pub std::collections::BTreeSet<Possibility>);

const FUEL: u64 = 100_000;

pub fn language() -> Result<Language, DefinitionError> {
    Language::define("scoped-interrupts")
        .about("Interrupts at any time, with a scoped status (Hutton and Wright)")
        .outcomes("{Outcomes [integer … {Throw}]}, in ascending order, with {Throw} only if it is possible")
        .default_fuel(FUEL)
        // Each state may also start unwinding, under either status.
        .generating_only(|case: &Case| 3.0 * Extent::of(&case.term).states < FUEL as f64)
        .metered("natural", "Hutton and Wright's later natural semantics", natural::run)
        .metered("vm", "Hutton and Wright's later compiler, under every schedule", vm::run)
        .build()
}

/// Upper bounds on a term's values, and on the machine states that lead to them. Both can be
/// exponential in its size.
struct Extent {
    values: f64,
    states: f64,
}

impl Extent {
    fn of(term: &Term) -> Self {
        let (values, states) = match term {
            Term::Lit(_) | Term::Throw => (1.0, 0.0),
            Term::Block(body) | Term::Unblock(body) => {
                let body = Self::of(body);
                (body.values, body.states)
            }
            Term::Add(x, y) | Term::Seq(x, y) | Term::Catch(x, y) => {
                let (x, y) = (Self::of(x), Self::of(y));
                match term {
                    Term::Add(..) => (x.values * y.values, x.states + x.values * y.states),
                    Term::Seq(..) => (y.values, x.states + y.states),
                    _ => (x.values + y.values, x.states + y.states),
                }
            }
        };
        Self { values, states: states + values + 1.0 }
    }
}
