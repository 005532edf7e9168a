//! Tokens, trees and the stack of trees, which the parsers share.

use crate::{Shared, Syntax, ToTerm};

#[derive(Syntax, Debug, Clone, Copy)]
pub enum Token {
    #[term(bare, weight = 2)]
    Lit(i64),
    Add,
    Mul,
    LParen,
    RParen,
}

/// A flat list can parse to a tree half its length deep, hence `Shared`.
#[derive(Syntax, Debug, Clone)]
pub enum Expression {
    #[term(bare)]
    Int(i64),
    Plus(Shared<Expression>, Shared<Expression>),
    Times(Shared<Expression>, Shared<Expression>),
}

#[derive(Syntax, Debug, Clone)]
pub enum Outcome {
    Accept(Expression),
    Reject,
}

#[derive(ToTerm, Clone, Copy)]
pub enum Operator {
    Add,
    Mul,
    Par,
}

/// The top is last.
#[derive(ToTerm, Default)]
#[term(bare)]
pub struct Operands(Vec<Expression>);

impl Operands {
    pub fn push(&mut self, n: i64) {
        self.0.push(Expression::Int(n));
    }

    pub fn has_two(&self) -> bool {
        self.0.len() >= 2
    }

    /// Joins the top two under `node`. The caller has seen that there are two.
    pub fn join(&mut self, node: fn(Shared<Expression>, Shared<Expression>) -> Expression) {
        if let (Some(right), Some(left)) = (self.0.pop(), self.0.pop()) {
            self.0.push(node(Shared::new(left), Shared::new(right)));
        }
    }

    /// The one tree, if that is all there is.
    pub fn into_only(mut self) -> Option<Expression> {
        self.0.pop().filter(|_| self.0.is_empty())
    }
}
