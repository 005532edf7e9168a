//! The algorithm as textbooks give it, with precedences.

use coincide_semantics::Shared;
use coincide_semantics::languages::shunting_yard::syntax::{Expression, Outcome, Token};

use super::bugs::bugs;

bugs! {
    AddLeansRight "add-leans-right" 5 "Sums associate to the right",
    MulLeansRight "mul-leans-right" 5 "Products associate to the right",
    OnePrecedence "one-precedence" 5 "Products bind no tighter than sums",
    ReducesOnce "reduces-once" 7 "An operator is pushed after one reduction",
    UnclosedIsAccepted "unclosed-is-accepted" 2 "A parenthesis left open is dropped",
    StrayCloseIgnored "stray-close-ignored" 2 "A parenthesis that closes nothing is dropped",
    TopOfStack "top-of-stack" 2 "The result is the top tree, however many there are",
    TwelveOperators "twelve-operators" 27 "The stack of operators holds twelve",
}

struct Yard {
    bugs: Bugs,
    trees: Vec<Expression>,
    operators: Vec<Token>,
}

pub fn run(bugs: Bugs, tokens: &[Token]) -> Outcome {
    Yard { bugs, trees: Vec::new(), operators: Vec::new() }
        .parse(tokens)
        .map_or(Outcome::Reject, Outcome::Accept)
}

impl Yard {
    fn precedence(&self, token: Token) -> u8 {
        match token {
            Token::Mul if !self.bugs.has(Bug::OnePrecedence) => 2,
            Token::Add | Token::Mul => 1,
            _ => 0,
        }
    }

    /// Reduces the operators on top whose precedence is at least `least`, but no more than `most` of them.
    fn reduce(&mut self, least: u8, most: usize) -> Option<()> {
        for _ in 0..most {
            let Some(&top) = self.operators.last().filter(|&&top| self.precedence(top) >= least)
            else {
                break;
            };
            let (right, left) = (Shared::new(self.trees.pop()?), Shared::new(self.trees.pop()?));
            self.trees.push(if matches!(top, Token::Add) {
                Expression::Plus(left, right)
            } else {
                Expression::Times(left, right)
            });
            self.operators.pop();
        }
        Some(())
    }

    fn parse(mut self, tokens: &[Token]) -> Option<Expression> {
        for &token in tokens {
            match token {
                Token::Lit(n) => self.trees.push(Expression::Int(n)),
                Token::LParen => self.operators.push(token),
                Token::RParen => {
                    self.reduce(1, usize::MAX)?;
                    self.operators
                        .pop()
                        .or((self.bugs.has(Bug::StrayCloseIgnored)).then_some(token))?;
                }
                Token::Add | Token::Mul => {
                    let bug = if matches!(token, Token::Add) {
                        Bug::AddLeansRight
                    } else {
                        Bug::MulLeansRight
                    };
                    let leans_right = self.bugs.has(bug);
                    self.reduce(
                        self.precedence(token) + u8::from(leans_right),
                        if self.bugs.has(Bug::ReducesOnce) { 1 } else { usize::MAX },
                    )?;
                    self.operators.push(token);
                }
            }
            if self.bugs.has(Bug::TwelveOperators) && self.operators.len() > 12 {
                return None;
            }
        }
        if self.bugs.has(Bug::UnclosedIsAccepted) {
            self.operators.retain(|operator| !matches!(operator, Token::LParen));
        }
        self.reduce(1, usize::MAX)?;
        self.trees.pop().filter(|_| {
            self.operators.is_empty() && (self.trees.is_empty() || self.bugs.has(Bug::TopOfStack))
        })
    }
}
