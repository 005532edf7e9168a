//! What the two languages of token lists, `dyck` and `shunting-yard`, have in common.

use crate::{Choices, Claim};

/// Danvy and Millikin say this of both their examples.
pub fn disentangling_at_most_doubles_the_steps<I: 'static, O: 'static>() -> Claim<I, O> {
    Claim::agreement("disentangling-at-most-doubles", ["automaton", "disentangled"])
        .with_steps("one or two steps for each of the original's", |original, disentangled| {
            (original..=2 * original).contains(&disentangled)
        })
}

/// Three times in ten: drops a token, swaps two, or puts one of `others` in the place of one.
pub fn sometimes_spoil<T: Copy>(tokens: &mut Vec<T>, others: &[T], choices: &mut Choices) {
    if tokens.is_empty() || !choices.chance(3, 10) {
        return;
    }
    let (here, there) = (choices.below(tokens.len()), choices.below(tokens.len()));
    match choices.below(3) {
        0 => _ = tokens.remove(here),
        1 => tokens.swap(here, there),
        _ => tokens[here] = *choices.pick(others),
    }
}
