//! What an outside executor has cost so far, and so how long to wait for it.
//!
//! A hang is only ever charged after the full time and a retry. A search gives every input that
//! time until its claim is sure to fail, since a shorter wait could hide the only failure.

use std::time::Duration;

use coincide_semantics::term::Node;
use coincide_semantics::text::{clipped, counted};
use coincide_semantics::{Diagnostic, Term};

use super::executor::{Purpose, Request};
use super::server::Trouble;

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

/// The timings and faults of one executor, shared by all its sessions.
#[derive(Default)]
pub struct Health {
    pub timeout: Duration,
    /// How much longer the first reply of a new copy takes.
    pub start_up: Duration,
    /// How long a small input takes.
    pub latency: Duration,
    slowest_reply: Duration,
    /// Whether it has ever died, hung or broken the protocol. Requests then go more carefully.
    pub has_misbehaved: bool,
    /// Whether it died or hung while it was being introduced.
    pub has_stumbled: bool,
    /// Whether it has outlasted a retry.
    pub is_known_to_hang: bool,
    /// Whether its claim is sure to fail.
    pub is_hurried: bool,
    /// Inputs that were not sent, since it hung or died on so many like them.
    pub left_out: u64,
    /// Hangs that didn't come back when they were followed up.
    pub lost_hangs: u64,
    /// Inputs that it answered, but only after the timeout.
    slow_inputs: u64,
    /// An input that got another answer than at first.
    changed_answer: Option<String>,
    hangs: u32,
    /// The time spent on starting it again.
    lost_to_deaths: Duration,
    /// The constructors of inputs that caused trouble. No set includes an earlier one.
    harmful: Vec<Vec<&'static str>>,
}

impl Health {
    const BRIEFEST: Duration = Duration::from_millis(50);
    const HANGS_ALLOWED: u32 = 30;
    const RESTARTS_ALLOWED: Duration = Duration::from_secs(20);
    const REPLAYS_ALLOWED: u64 = 5;
    const MAX_HARMFUL: usize = 100;

    pub fn new(timeout: Duration) -> Self {
        Self { timeout, ..Self::default() }
    }

    /// For the first try at an input. `seems_endless` is as in [`Request`].
    pub fn patience(&self, purpose: Purpose, seems_endless: bool) -> Patience {
        match purpose {
            Purpose::Show | Purpose::Confirm => Patience::Full,
            Purpose::Search if !self.is_hurried => Patience::Full,
            _ if seems_endless => Patience::Brief,
            _ => Patience::Wary,
        }
    }

    /// Whether a run that timed out goes without its retry, to save time. While shrinking it is
    /// then taken for a hang, which is confirmed later. In a search it is inconclusive.
    pub fn skips_retry(&self, purpose: Purpose) -> bool {
        self.is_known_to_hang
            && match purpose {
                Purpose::Search => self.is_hurried,
                Purpose::Shrink | Purpose::Replay => true,
                Purpose::Confirm | Purpose::Show => false,
            }
    }

    /// How long to wait for a reply.
    pub fn wait(&self, patience: Patience) -> Duration {
        match patience {
            Patience::Retry => self.timeout.saturating_mul(3),
            _ if self.is_brief(patience) => {
                (self.slowest_reply * 10).max(Self::BRIEFEST).min(self.timeout)
            }
            _ => self.timeout,
        }
    }

    /// How long to wait for the first reply of a copy, which may still be starting up.
    pub fn first_wait(&self, patience: Patience) -> Duration {
        let start_ups_allowed = match patience {
            Patience::Retry => 12,
            _ if self.is_brief(patience) => 2,
            _ => 4,
        };
        self.wait(patience).saturating_add(self.start_up * start_ups_allowed)
    }

    fn is_brief(&self, patience: Patience) -> bool {
        patience == Patience::Brief || (patience == Patience::Wary && self.hangs > 0)
    }

    pub fn note_latency(&mut self, latency: Duration) {
        self.start_up = self.start_up.saturating_sub(latency);
        self.latency = latency;
        self.note_reply(latency);
        self.note_slow_input(latency);
    }

    pub fn note_reply(&mut self, time: Duration) {
        self.slowest_reply = self.slowest_reply.max(time);
    }

    /// It answered an input after more than this time.
    pub fn note_slow_input(&mut self, time: Duration) {
        self.note_reply(time);
        if time >= self.timeout {
            self.slow_inputs += 1;
        }
    }

    pub fn note_changed_answer(&mut self, input: &Term) {
        self.changed_answer.get_or_insert_with(|| input.to_string());
    }

    /// Notes the trouble that one input caused.
    pub fn note_trouble(&mut self, trouble: &Trouble, input: &Term) {
        match trouble {
            Trouble::Broke(_) => self.lost_to_deaths += self.start_up,
            _ => self.hangs += 1,
        }
        let names = constructors(input);
        if (self.is_known_to_hang || matches!(trouble, Trouble::Broke(_)))
            && self.harmful.len() < Self::MAX_HARMFUL
            && !self.resembles_harmful(&names)
        {
            self.harmful.push(names);
        }
    }

    /// Whether a hang is still worth a replay of all that came before it.
    pub fn may_replay(&self) -> bool {
        self.lost_hangs < Self::REPLAYS_ALLOWED
    }

    /// Whether a search should leave a request out, and spend its time on other bugs.
    pub fn leaves_out(&mut self, Request { input, seems_endless }: &Request) -> bool {
        if !self.is_hurried {
            return false;
        }
        let hangs_often = self.hangs >= Self::HANGS_ALLOWED;
        let is_costly =
            (self.is_known_to_hang && hangs_often) || self.lost_to_deaths > Self::RESTARTS_ALLOWED;
        let is_harmful = is_costly
            && (self.harmful.len() == Self::MAX_HARMFUL
                || self.resembles_harmful(&constructors(input)));
        if is_harmful {
            self.left_out += 1;
        }
        is_harmful || (*seems_endless && hangs_often)
    }

    pub fn warnings(&self, name: &str) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        let mut warn = |what: String, help: &str| {
            warnings.push(Diagnostic::new(format!("`{name}` {what}")).help(help).warning());
        };
        if self.left_out > 0 {
            let what = "hung or died so often that inputs like those were left out";
            warn(what.into(), "they count as inconclusive: fix that, and run again");
        }
        if self.has_stumbled && !self.has_misbehaved {
            let what = "died or hung on one of its first requests, and never again";
            warn(what.into(), "the fault may depend on more than the inputs");
        }
        if self.lost_hangs > 0 {
            let times = counted(self.lost_hangs, "time");
            let what = format!("seemed to hang {times}, but answered when it was asked again");
            warn(what, "the machine may be busy, or the hang may depend on more than the inputs");
        }
        if self.slow_inputs > 0 {
            let timeout = self.timeout;
            let inputs = counted(self.slow_inputs, "input");
            let what = format!("took longer than --timeout, which is {timeout:?}, on {inputs}");
            warn(what, "raise --timeout, and give the run time enough for such replies");
        }
        if let Some(input) = &self.changed_answer {
            let what = format!("gave two different answers to {}", clipped(input, 200));
            warn(what, "an answer must depend on the input alone");
        }
        warnings
    }

    /// Whether the sorted `names` include all the constructors of some input that caused trouble.
    fn resembles_harmful(&self, names: &[&str]) -> bool {
        self.harmful
            .iter()
            .any(|harmful| harmful.iter().all(|name| names.binary_search(name).is_ok()))
    }
}

/// The names of the records in `input`, sorted and without repeats.
fn constructors(input: &Term) -> Vec<&'static str> {
    let name = |node: &Node| if let Node::Record(name, _) = node { Some(*name) } else { None };
    let mut names: Vec<_> = input.nodes().iter().filter_map(name).collect();
    names.sort_unstable();
    names.dedup();
    names
}
