//! What a program has cost so far, and so how long to wait for it.
//!
//! A hang is only ever charged after the full time and a retry. Everything here limits the time
//! that is lost to hangs and restarts which can no longer change the verdict.

use std::time::Duration;

use coincide_semantics::Term;
use coincide_semantics::term::Node;

/// How long to wait for one reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Patience {
    /// The timeout.
    Full,
    /// The timeout until the program has reached it once, and brief from then on.
    Wary,
    /// Several times its slowest reply so far.
    Brief,
    /// Three times the timeout.
    Retry,
}

#[derive(Default)]
pub struct Health {
    pub slowest_reply: Duration,
    pub start_up: Duration,
    pub has_misbehaved: bool,
    /// Whether it has outlasted a retry, and so has failed its claim.
    pub is_known_to_hang: bool,
    /// Inputs that were not sent, since it hung or died on so many like them.
    pub withheld: u64,
    hangs: u32,
    lost_to_deaths: Duration,
    /// The constructors of inputs that caused trouble. No set includes an earlier one.
    harmful: Vec<Vec<&'static str>>,
}

impl Health {
    const BRIEFEST: Duration = Duration::from_millis(50);
    const HANGS_ALLOWED: u32 = 30;
    const RESTARTS_ALLOWED: Duration = Duration::from_secs(20);
    const MAX_HARMFUL: usize = 100;

    pub fn limit(&self, patience: Patience, timeout: Duration) -> Duration {
        match patience {
            Patience::Full => timeout,
            Patience::Wary if self.hangs == 0 => timeout,
            Patience::Wary | Patience::Brief => {
                (self.slowest_reply * 10).max(Self::BRIEFEST).min(timeout)
            }
            Patience::Retry => timeout.saturating_mul(3),
        }
    }

    pub fn note_hang(&mut self, input: &Term) {
        self.hangs += 1;
        if self.is_known_to_hang {
            self.note_harmful(input);
        }
    }

    pub fn note_death(&mut self, input: &Term) {
        self.lost_to_deaths += self.start_up;
        self.note_harmful(input);
    }

    fn note_harmful(&mut self, input: &Term) {
        let names = constructors(input);
        if self.harmful.len() < Self::MAX_HARMFUL && !self.resembles_harmful(&names) {
            self.harmful.push(names);
        }
    }

    pub fn hangs_often(&self) -> bool {
        self.hangs >= Self::HANGS_ALLOWED
    }

    /// Whether a search should leave `input` out, and spend its time on other bugs.
    pub fn should_withhold(&self, input: &Term) -> bool {
        let is_costly = (self.is_known_to_hang && self.hangs_often())
            || self.lost_to_deaths > Self::RESTARTS_ALLOWED;
        is_costly
            && (self.harmful.len() == Self::MAX_HARMFUL
                || self.resembles_harmful(&constructors(input)))
    }

    fn resembles_harmful(&self, names: &[&str]) -> bool {
        self.harmful
            .iter()
            .any(|harmful| harmful.iter().all(|name| names.binary_search(name).is_ok()))
    }
}

fn constructors(input: &Term) -> Vec<&'static str> {
    let name = |node: &Node| if let Node::Record(name, _) = node { Some(*name) } else { None };
    let mut names: Vec<_> = input.nodes().iter().filter_map(name).collect();
    names.sort_unstable();
    names.dedup();
    names
}
