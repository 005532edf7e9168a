//! The grammar of the terms that carry derivations. It orders them, and says nothing of scope.

use std::collections::HashSet;

use super::file::{Kind, RuleFile};
use crate::Diagnostic;
use crate::grammar::{Alternative, Builder, Form, Grammar, IntegerType};

pub fn of(file: &RuleFile) -> Result<Grammar, Diagnostic> {
    let mut builder = Builder::default();
    let [any, block] = ["rule", ""].map(|name| builder.declare(name));
    builder.define(block, vec![Alternative::of(Form::List, vec![any])]);
    let tag = builder.atom(Form::String);
    let number =
        builder.atom(Form::Integer(IntegerType::Between(i64::MIN.into(), i64::MAX.into())));

    let mut shapes = HashSet::new();
    let records = file.rules.iter().filter(|rule| shapes.insert(rule.shape)).map(|rule| {
        let holes = rule.holes.iter().map(|hole| match hole.kind {
            Kind::Value => any,
            Kind::Block { .. } => block,
            Kind::Range(..) | Kind::Var(_) | Kind::New(_) | Kind::Param(_) => number,
        });
        Alternative::record(rule.shape, [tag].into_iter().chain(holes).collect())
    });
    builder.define(any, records.collect());
    builder.finish(any).map_err(|error| Diagnostic::new(error.to_string()))
}
