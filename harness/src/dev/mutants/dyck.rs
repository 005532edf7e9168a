//! A loop with a counter.

use coincide_semantics::languages::dyck::{Outcome, Parenthesis};

use super::bugs::bugs;

bugs! {
    OpenIsAccepted "open-is-accepted" 1 "The counter isn't looked at when the word ends",
    CounterStopsAtZero "counter-stops-at-zero" 1 "A stray closing bracket is ignored",
    CounterGoesNegative "counter-goes-negative" 2 "Only the totals have to agree",
    StopsWhenBalanced "stops-when-balanced" 3 "The word is accepted as soon as the counter is zero again",
    CounterIsFourBits "counter-is-four-bits" 16 "The counter wraps round at 16",
    CounterSaturates "counter-saturates" 15 "The counter sticks at 7",
}

pub fn run(bugs: Bugs, word: &[Parenthesis]) -> Outcome {
    let mut open = 0_i64;
    for parenthesis in word {
        open = match parenthesis {
            Parenthesis::L if bugs.has(Bug::CounterIsFourBits) => (open + 1) % 16,
            Parenthesis::L if bugs.has(Bug::CounterSaturates) => (open + 1).min(7),
            Parenthesis::L => open + 1,
            Parenthesis::R if bugs.has(Bug::CounterStopsAtZero) => (open - 1).max(0),
            Parenthesis::R if bugs.has(Bug::StopsWhenBalanced) && open == 1 => {
                return Outcome::Accept;
            }
            Parenthesis::R if open == 0 && !bugs.has(Bug::CounterGoesNegative) => {
                return Outcome::Reject;
            }
            Parenthesis::R => open - 1,
        };
    }
    if open == 0 || bugs.has(Bug::OpenIsAccepted) { Outcome::Accept } else { Outcome::Reject }
}
