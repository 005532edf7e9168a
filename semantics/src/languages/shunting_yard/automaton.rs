//! Figure 7: the algorithm as an automaton with two stacks. Its one function looks at the next
//! token and the top operator together.
//!
//! Nothing checks that operands and operators alternate, so it also accepts lists such as `1 1 +`.

use super::syntax::{Expression, Operands, Operator, Token};
use crate::{Meter, Metered};

pub fn parse(mut tokens: &[Token], meter: &Meter) -> Metered<Option<Expression>> {
    let (mut operands, mut operators) = (Operands::default(), Vec::new());
    loop {
        meter.step("run", (tokens, &operands, &operators))?;
        match (tokens.first(), operators.last()) {
            (None, None) => return Ok(operands.into_only()),
            // Reduce, and look at the same token again.
            (None | Some(Token::Add | Token::RParen), Some(Operator::Add))
                if operands.has_two() =>
            {
                operands.join(Expression::Plus);
                operators.pop();
                continue;
            }
            (None | Some(Token::Add | Token::Mul | Token::RParen), Some(Operator::Mul))
                if operands.has_two() =>
            {
                operands.join(Expression::Times);
                operators.pop();
                continue;
            }
            // Shift.
            (Some(Token::Lit(n)), _) => operands.push(*n),
            (Some(Token::Add), None | Some(Operator::Par)) => operators.push(Operator::Add),
            (Some(Token::Mul), None | Some(Operator::Par | Operator::Add)) => {
                operators.push(Operator::Mul)
            }
            (Some(Token::LParen), _) => operators.push(Operator::Par),
            (Some(Token::RParen), Some(Operator::Par)) => _ = operators.pop(),
            _ => return Ok(None),
        }
        tokens = &tokens[1..];
    }
}
