//! A loop with a counter.

use crate::languages::dyck::{Outcome, Parenthesis};

bugs! {
    OpenIsAccepted "open-is-accepted" 1 "The counter isn't looked at when the word ends",
    CounterStopsAtZero "counter-stops-at-zero" 1 "A stray closing bracket is ignored",
    CounterGoesNegative "counter-goes-negative" 2 "Only the totals have to agree",
    StopsWhenBalanced "stops-when-balanced" 3 "The word is accepted as soon as the counter is zero again",
    CounterIsFourBits "counter-is-four-bits" 16 "The counter wraps round at 16",
    CounterSaturates "counter-saturates" 15 "The counter sticks at 7",
}

pub fn run(bug: Bug, word: &[Parenthesis]) -> Outcome {
    let mut open = 0_i64;
    for parenthesis in word {
        open = match (parenthesis, bug) {
            (Parenthesis::L, Bug::CounterIsFourBits) => (open + 1) % 16,
            (Parenthesis::L, Bug::CounterSaturates) => (open + 1).min(7),
            (Parenthesis::L, _) => open + 1,
            (Parenthesis::R, Bug::CounterStopsAtZero) => (open - 1).max(0),
            (Parenthesis::R, Bug::StopsWhenBalanced) if open == 1 => return Outcome::Accept,
            (Parenthesis::R, _) if open == 0 && bug != Bug::CounterGoesNegative => {
                return Outcome::Reject;
            }
            (Parenthesis::R, _) => open - 1,
        };
    }
    if open == 0 || bug == Bug::OpenIsAccepted { Outcome::Accept } else { Outcome::Reject }
}
