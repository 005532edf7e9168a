//! Terms, signals and outcomes (Sections 2.1 and 2.2), which all thirteen artifacts share.

use std::rc::Rc;

use crate::{Syntax, ToTerm};

/// A term, the status it starts in, and the answers that polling will get.
#[derive(Syntax, Debug, Clone)]
pub struct Case {
    pub term: Rc<Term>,
    #[term(implied = "{U}")]
    pub status: Status,
    #[term(implied = "[]")]
    pub signals: Vec<bool>,
}

#[derive(Syntax, Debug, Clone, PartialEq, Eq)]
pub enum Term {
    #[term(bare, weight = 4)]
    Lit(i64),
    Add(Rc<Term>, Rc<Term>),
    Seq(Rc<Term>, Rc<Term>),
    Catch(Rc<Term>, Rc<Term>),
    #[term(weight = 2)]
    Throw,
    Block(Rc<Term>),
    Unblock(Rc<Term>),
    Error,
}

/// Blocked or unblocked. It is global: leaving a `Block` doesn't restore it.
#[derive(Syntax, Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    B,
    U,
}

#[derive(Syntax, Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Value(i64, Status, u64),
    Uncaught(Status, u64),
    Stuck,
}

/// The status and the signal stream, which the paper passes side by side as `s` and `is`.
#[derive(ToTerm, Clone, Copy)]
pub struct State<'a> {
    pub status: Status,
    pub polls: u64,
    #[term(skip)]
    signals: &'a [bool],
}

impl Case {
    pub fn initial_state(&self) -> State<'_> {
        State { status: self.status, polls: 0, signals: &self.signals }
    }
}

impl State<'_> {
    /// Whether the next signal is an interrupt. Past the end of the list, none is.
    pub fn poll(self) -> (bool, Self) {
        let interrupted = self.signals.get(self.polls as usize) == Some(&true);
        (interrupted, Self { polls: self.polls + 1, ..self })
    }

    pub fn with(self, status: Status) -> Self {
        Self { status, ..self }
    }

    pub fn value(self, n: i64) -> Outcome {
        Outcome::Value(n, self.status, self.polls)
    }

    pub fn uncaught(self) -> Outcome {
        Outcome::Uncaught(self.status, self.polls)
    }
}

impl Term {
    /// Whether `test` holds of this term or of any inside it.
    pub fn contains(&self, test: fn(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::Add(a, b) | Self::Seq(a, b) | Self::Catch(a, b) => {
                    a.contains(test) || b.contains(test)
                }
                Self::Block(body) | Self::Unblock(body) => body.contains(test),
                Self::Lit(_) | Self::Throw | Self::Error => false,
            }
    }
}
