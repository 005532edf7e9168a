//! Figure 8: `automaton`, disentangled. There is a function for each top of the operator stack,
//! which looks only at the tokens, and `run_aux` alone looks at that stack.

use super::syntax::{Expression, Operands, Operator, Token};
use crate::{Meter, Metered};

/// Which function is called next.
#[derive(Clone, Copy)]
enum Run {
    Nil,
    Add,
    Mul,
    Par,
    Aux,
}

pub fn parse(mut tokens: &[Token], meter: &Meter) -> Metered<Option<Expression>> {
    let (mut operands, mut operators) = (Operands::default(), Vec::new());
    let mut run = Run::Nil;
    loop {
        let name = ["run-nil", "run-add", "run-mul", "run-par", "run-aux"][run as usize];
        meter.step(name, (tokens, &operands, &operators))?;
        // The call to make, the operator to push under it, and the tokens that it gets.
        let pushed;
        (run, pushed, tokens) = match (run, tokens) {
            (Run::Aux, _) => match operators.pop() {
                None => (Run::Nil, None, tokens),
                Some(Operator::Add) => (Run::Add, None, tokens),
                Some(Operator::Mul) => (Run::Mul, None, tokens),
                Some(Operator::Par) => (Run::Par, None, tokens),
            },
            (_, [Token::Lit(n), rest @ ..]) => {
                operands.push(*n);
                (run, None, rest)
            }

            (Run::Nil, []) => return Ok(operands.into_only()),
            (Run::Nil, [Token::Add, rest @ ..]) => (Run::Add, None, rest),
            (Run::Nil, [Token::Mul, rest @ ..]) => (Run::Mul, None, rest),
            (Run::Nil, [Token::LParen, rest @ ..]) => (Run::Par, None, rest),

            (Run::Add, [] | [Token::Add | Token::RParen, ..]) if operands.has_two() => {
                operands.join(Expression::Plus);
                (Run::Aux, None, tokens)
            }
            (Run::Add, [Token::Mul, rest @ ..]) => (Run::Mul, Some(Operator::Add), rest),
            (Run::Add, [Token::LParen, rest @ ..]) => (Run::Par, Some(Operator::Add), rest),

            (Run::Mul, [] | [Token::Add | Token::Mul | Token::RParen, ..])
                if operands.has_two() =>
            {
                operands.join(Expression::Times);
                (Run::Aux, None, tokens)
            }
            (Run::Mul, [Token::LParen, rest @ ..]) => (Run::Par, Some(Operator::Mul), rest),

            (Run::Par, [Token::Add, rest @ ..]) => (Run::Add, Some(Operator::Par), rest),
            (Run::Par, [Token::Mul, rest @ ..]) => (Run::Mul, Some(Operator::Par), rest),
            (Run::Par, [Token::LParen, rest @ ..]) => (Run::Par, Some(Operator::Par), rest),
            (Run::Par, [Token::RParen, rest @ ..]) => (Run::Aux, None, rest),

            _ => return Ok(None),
        };
        operators.extend(pushed);
    }
}
