//! Not from the paper: a recursive-descent parser, which says what "infix" means.
//!
//! ```text
//! sum     = product { Add product }
//! product = factor { Mul factor }
//! factor  = integer | LParen sum RParen
//! ```

use super::syntax::{Expression, Token};
use crate::{Meter, Metered, Shared};

/// A tree, and the tokens after it.
type Parsed<'a> = Metered<Option<(Expression, &'a [Token])>>;

pub fn parse(tokens: &[Token], meter: &Meter) -> Metered<Option<Expression>> {
    Ok(sum(tokens, meter)?.filter(|(_, rest)| rest.is_empty()).map(|(tree, _)| tree))
}

fn sum<'a>(tokens: &'a [Token], meter: &Meter) -> Parsed<'a> {
    meter.step("sum", (tokens,))?;
    let mut parsed = product(tokens, meter)?;
    while let Some((left, [Token::Add, rest @ ..])) = parsed {
        parsed = product(rest, meter)?
            .map(|(right, rest)| (Expression::Plus(Shared::new(left), Shared::new(right)), rest));
    }
    Ok(parsed)
}

fn product<'a>(tokens: &'a [Token], meter: &Meter) -> Parsed<'a> {
    meter.step("product", (tokens,))?;
    let mut parsed = factor(tokens, meter)?;
    while let Some((left, [Token::Mul, rest @ ..])) = parsed {
        parsed = factor(rest, meter)?
            .map(|(right, rest)| (Expression::Times(Shared::new(left), Shared::new(right)), rest));
    }
    Ok(parsed)
}

fn factor<'a>(tokens: &'a [Token], meter: &Meter) -> Parsed<'a> {
    meter.step("factor", (tokens,))?;
    Ok(match tokens {
        [Token::Lit(n), rest @ ..] => Some((Expression::Int(*n), rest)),
        [Token::LParen, rest @ ..] => match meter.recurse(|| sum(rest, meter))? {
            Some((inner, [Token::RParen, rest @ ..])) => Some((inner, rest)),
            _ => None,
        },
        _ => None,
    })
}
