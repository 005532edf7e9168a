//! Terms with de Bruijn indices, which `krivine` and the two artifacts derived from it run on.

use super::Term;
use crate::ToTerm;

#[derive(ToTerm)]
pub enum Nameless {
    /// How many binders lie between here and the variable's own. A free one is past them all.
    Index(usize),
    #[term(bare)]
    Lit(i64),
    Abs(Box<Self>),
    App(Box<Self>, Box<Self>),
    Add(Box<Self>, Box<Self>),
}

impl Nameless {
    pub fn of(term: &Term) -> Box<Self> {
        Self::under(term, &mut Vec::new())
    }

    fn under<'a>(term: &'a Term, binders: &mut Vec<&'a str>) -> Box<Self> {
        Box::new(match term {
            Term::Var(x) => {
                Self::Index(binders.iter().rev().take_while(|name| **name != &**x).count())
            }
            Term::Lit(n) => Self::Lit(*n),
            Term::Abs(x, body) => {
                binders.push(x);
                let body = Self::under(body, binders);
                binders.pop();
                Self::Abs(body)
            }
            Term::App(function, argument) => {
                Self::App(Self::under(function, binders), Self::under(argument, binders))
            }
            Term::Add(left, right) => {
                Self::Add(Self::under(left, binders), Self::under(right, binders))
            }
        })
    }
}
