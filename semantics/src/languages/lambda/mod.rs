//! The λ-calculus with integers, by value, by name and by need, after Maciej Buszka, "The
//! Functional Correspondence Applied", and Section 8 of Danvy's "Defunctionalized Interpreters".
//!
//! `Add`, and `App` by value, evaluate both parts and only then check them. A free variable is
//! stuck when it is evaluated, not before.

mod by_name;
mod by_name_substitution;
mod cek;
mod closed;
mod cps;
mod environment;
mod generate;
mod krivine;
mod lazy;
mod meta_circular;
mod nameless;
mod secd;
mod secd_vm;
mod simplify;
mod substitution;

use std::rc::Rc;

use crate::{Claim, DefinitionError, Language, Syntax};

type Name = Rc<str>;

#[derive(Syntax, Debug, Clone)]
pub enum Term {
    #[term(bare, weight = 2)]
    Var(Name),
    #[term(bare)]
    Lit(i64),
    #[term(weight = 2)]
    Abs(Name, Rc<Term>),
    #[term(weight = 2)]
    App(Rc<Term>, Rc<Term>),
    Add(Rc<Term>, Rc<Term>),
}

#[derive(Syntax, Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Value(i64),
    Function,
    Stuck,
}

pub fn language() -> Result<Language, DefinitionError> {
    let integers_carry_over =
        Claim::agreement("by-value-integer-is-by-name-result", ["cek", "krivine"])
            .related_by("an integer by value is the result by name", |by_value, by_name| {
                !matches!(by_value, Outcome::Value(_)) || by_value == by_name
            });
    let strategies_differ = Claim::divergence("strategies-differ", ["cek", "krivine"])
        .related_by("what is stuck by value gives no integer by name", |by_value, by_name| {
            !matches!((by_value, by_name), (Outcome::Stuck, Outcome::Value(_)))
        });
    Language::define("lambda")
        .about("The λ-calculus with integers, under three strategies (Buszka)")
        .outcomes("{Value integer} | {Function} | {Stuck}")
        .generator(generate::term)
        .simplifier(simplify::candidates)
        .metered("meta-circular", "Buszka, Figure 1.1", meta_circular::run)
        .metered("cps", "Buszka, Figure 2.2", cps::run)
        .metered("cek", "Buszka, Figure 2.5", cek::run)
        .metered("substitution", "A reduction semantics, by value", substitution::run)
        .metered("secd", "Landin's machine; Danvy, Section 8", secd::run)
        .metered("secd-vm", "secd, as compiler and VM; Danvy, Section 8", secd_vm::run)
        .metered("krivine", "Buszka, Figure 1.3", krivine::run)
        .metered("by-name", "Buszka, Figure 1.3, refunctionalized, in direct style", by_name::run)
        .metered(
            "by-name-substitution",
            "A structural semantics, by name",
            by_name_substitution::run,
        )
        .metered("lazy", "krivine, with a heap and update frames", lazy::run)
        .claim(Claim::agreement("by-value-agree", ["meta-circular", "cps", "cek", "substitution"]))
        .claim(Claim::agreement("by-name-agree", ["krivine", "by-name", "by-name-substitution"]))
        .claim(
            Claim::agreement("secd-agrees-with-cek", ["cek", "secd", "secd-vm"])
                .where_both_finish(),
        )
        .claim(Claim::agreement("by-need-equals-by-name", ["krivine", "lazy"]).where_both_finish())
        .claim(integers_carry_over.where_both_finish())
        .claim(strategies_differ.where_both_finish())
        .build()
}
