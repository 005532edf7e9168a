//! Figure 9: `cps`, back in direct style. The operator stack is now the call stack: to shift is to
//! loop or to call, and to reduce is to return. Rejection is an early return.

use super::syntax::{Expression, Operands, Token};
use crate::{Meter, Metered, OutOfFuel};

enum Exit {
    Reject,
    OutOfFuel,
}

/// The tokens that a function leaves unread.
type Rest<'a> = Result<&'a [Token], Exit>;

struct Parser<'m> {
    operands: Operands,
    meter: &'m Meter,
}

pub fn parse(tokens: &[Token], meter: &Meter) -> Metered<Option<Expression>> {
    let mut parser = Parser { operands: Operands::default(), meter };
    match parser.run_nil(tokens) {
        Ok(_) => Ok(parser.operands.into_only()),
        Err(Exit::Reject) => Ok(None),
        Err(Exit::OutOfFuel) => Err(OutOfFuel),
    }
}

impl Parser<'_> {
    fn step(&self, name: &'static str, ts: &[Token]) -> Result<(), Exit> {
        self.meter.step(name, (ts, &self.operands)).map_err(|_| Exit::OutOfFuel)
    }

    /// A call that is not in tail position.
    fn call<'a>(
        &mut self,
        function: fn(&mut Self, &'a [Token]) -> Rest<'a>,
        ts: &'a [Token],
    ) -> Rest<'a> {
        self.meter.recurse(|| Ok(function(self, ts))).map_err(|_| Exit::OutOfFuel)?
    }

    fn shift<'a>(&mut self, n: i64, rest: &'a [Token]) -> &'a [Token] {
        self.operands.push(n);
        rest
    }

    fn run_nil<'a>(&mut self, mut ts: &'a [Token]) -> Rest<'a> {
        loop {
            self.step("run-nil", ts)?;
            ts = match ts {
                [] => return Ok(ts),
                [Token::Lit(n), rest @ ..] => self.shift(*n, rest),
                [Token::Add, rest @ ..] => self.call(Self::run_add, rest)?,
                [Token::Mul, rest @ ..] => self.call(Self::run_mul, rest)?,
                [Token::LParen, rest @ ..] => self.call(Self::run_par, rest)?,
                [Token::RParen, ..] => return Err(Exit::Reject),
            };
        }
    }

    fn run_add<'a>(&mut self, mut ts: &'a [Token]) -> Rest<'a> {
        loop {
            self.step("run-add", ts)?;
            ts = match ts {
                [Token::Lit(n), rest @ ..] => self.shift(*n, rest),
                [Token::Mul, rest @ ..] => self.call(Self::run_mul, rest)?,
                [Token::LParen, rest @ ..] => self.call(Self::run_par, rest)?,
                [] | [Token::Add | Token::RParen, ..] if self.operands.has_two() => {
                    self.operands.join(Expression::Plus);
                    return Ok(ts);
                }
                _ => return Err(Exit::Reject),
            };
        }
    }

    fn run_mul<'a>(&mut self, mut ts: &'a [Token]) -> Rest<'a> {
        loop {
            self.step("run-mul", ts)?;
            ts = match ts {
                [Token::Lit(n), rest @ ..] => self.shift(*n, rest),
                [Token::LParen, rest @ ..] => self.call(Self::run_par, rest)?,
                [] | [Token::Add | Token::Mul | Token::RParen, ..] if self.operands.has_two() => {
                    self.operands.join(Expression::Times);
                    return Ok(ts);
                }
                _ => return Err(Exit::Reject),
            };
        }
    }

    fn run_par<'a>(&mut self, mut ts: &'a [Token]) -> Rest<'a> {
        loop {
            self.step("run-par", ts)?;
            ts = match ts {
                [Token::Lit(n), rest @ ..] => self.shift(*n, rest),
                [Token::Add, rest @ ..] => self.call(Self::run_add, rest)?,
                [Token::Mul, rest @ ..] => self.call(Self::run_mul, rest)?,
                [Token::LParen, rest @ ..] => self.call(Self::run_par, rest)?,
                [Token::RParen, rest @ ..] => return Ok(rest),
                [] => return Err(Exit::Reject),
            };
        }
    }
}
