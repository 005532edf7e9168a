//! Dijkstra's parser for infix expressions, after Olivier Danvy and Kevin Millikin,
//! "Refunctionalization at Work", Section 5, with an ordinary parser to compare it with.

mod automaton;
mod cps;
mod direct;
mod disentangled;
mod grammar;
pub mod syntax;

use super::token_lists;
use crate::{Choices, Claim, DefinitionError, Language, Meter, Metered, ToTerm};
use syntax::{Expression, Outcome, Token};

const DERIVED: [&str; 4] = ["automaton", "disentangled", "cps", "direct"];

pub fn language() -> Result<Language, DefinitionError> {
    let artifact = |parse: fn(&[Token], &Meter) -> Metered<Option<Expression>>| {
        move |tokens: &Vec<Token>, meter: &Meter| {
            Ok(parse(tokens, meter)?.map_or(Outcome::Reject, Outcome::Accept))
        }
    };
    let accepts_infix =
        Claim::agreement("accepts-all-infix", ["grammar"].into_iter().chain(DERIVED)).related_by(
            "what grammar accepts is accepted, with the same tree",
            |infix, other: &Outcome| {
                matches!(infix, Outcome::Reject) || infix.to_term() == other.to_term()
            },
        );
    let accepts_more = Claim::divergence("accepts-more-than-infix", ["automaton", "grammar"])
        .comparing("the same lists are accepted", |outcome| matches!(outcome, Outcome::Reject));
    Language::define("shunting-yard")
        .about("Dijkstra's parser for infix expressions (Danvy and Millikin)")
        .always_terminates()
        .generator(generate)
        .metered("automaton", "Danvy and Millikin, Figure 7", artifact(automaton::parse))
        .metered("disentangled", "Danvy and Millikin, Figure 8", artifact(disentangled::parse))
        .metered("cps", "Danvy and Millikin, Figure 8, refunctionalized", artifact(cps::parse))
        .metered("direct", "Danvy and Millikin, Figure 9", artifact(direct::parse))
        .metered("grammar", "A recursive-descent parser", artifact(grammar::parse))
        .claim(Claim::agreement("derived-agree", DERIVED))
        .claim(token_lists::disentangling_at_most_doubles_the_steps())
        .claim(accepts_infix)
        .claim(accepts_more)
        .build()
}

/// An infix expression, or now and then a list that is a slip away from one.
fn generate(choices: &mut Choices, size: usize) -> Vec<Token> {
    let (mut tokens, mut open) = (Vec::new(), 0);
    let (opening, products) = (choices.below(5), choices.below(9));
    loop {
        while tokens.len() + open + 3 <= size && choices.chance(opening, 8) {
            tokens.push(Token::LParen);
            open += 1;
        }
        tokens.push(Token::Lit(choices.integer()));
        let is_full = tokens.len() + open + 2 > size;
        while open > 0 && (is_full || choices.chance(1, 3)) {
            tokens.push(Token::RParen);
            open -= 1;
        }
        if is_full {
            break;
        }
        tokens.push(if choices.chance(products, 8) { Token::Mul } else { Token::Add });
    }
    let any = [Token::Lit(0), Token::Add, Token::Mul, Token::LParen, Token::RParen];
    token_lists::sometimes_spoil(&mut tokens, &any, choices);
    tokens
}
