//! A recursive evaluator, where `None` is an exception.

use coincide_semantics::languages::interrupts::syntax::{Case, Outcome, Status, Term};
use coincide_semantics::{Meter, Metered};

use super::bugs::bugs;

bugs! {
    SumIs32Bits "sum-is-32-bits" 5 "A sum is wrong past 2^31",
    SumSaturates "sum-saturates" 5 "A sum sticks at the largest integer",
    AddStopsAtThrow "add-stops-at-throw" 5 "The right operand is skipped after an exception",
    RightOperandFirst "right-operand-first" 7 "Operands are evaluated right to left",
    SeqKeepsFirst "seq-keeps-first" 5 "A sequence gives its first value",
    SeqSwallowsThrow "seq-swallows-throw" 5 "A sequence goes on after an exception",
    HandlerRestoresStatus "handler-restores-status" 6 "A handler runs in its Catch's status",
    BlockIsScoped "block-is-scoped" 4 "Leaving a Block restores the status",
    UnblockIgnored "unblock-ignored" 4 "Unblock leaves the status alone",
    BlockDoesNotPoll "block-does-not-poll" 4 "Block takes effect before its poll",
    ErrorIsCatchable "error-is-catchable" 3 "Error is an exception",
    InterruptBlocks "interrupt-blocks" 4 "Delivering an interrupt blocks further ones",
    BlockedPollsConsume "blocked-polls-consume" 5 "A signal is used up while blocked",
    ThirdHandlerLost "third-handler-lost" 9 "The innermost of three nested handlers is not installed",
    SecondInterruptLost "second-interrupt-lost" 10 "After an interrupt and a change of status, the next one is lost",
    SixteenFrames "sixteen-frames" 37 "The stack fails past 16 frames",
    EightSignals "eight-signals" 20 "Signals past the eighth are lost",
}

struct Machine<'a> {
    bugs: Bugs,
    signals: &'a [bool],
    status: Status,
    polls: u64,
    next_signal: usize,
    interrupts: usize,
    has_changed_since_interrupt: bool,
    frames: usize,
    handlers: usize,
}

struct Stuck;

pub fn run(bugs: Bugs, case: &Case, _: &Meter) -> Metered<Outcome> {
    let signals = &case.signals[..];
    let status = case.status;
    let mut machine = Machine {
        bugs,
        signals,
        status,
        polls: 0,
        next_signal: 0,
        interrupts: 0,
        has_changed_since_interrupt: false,
        frames: 0,
        handlers: 0,
    };
    Ok(match machine.eval(&case.term) {
        Ok(Some(n)) => Outcome::Value(n, machine.status, machine.polls),
        Ok(None) => Outcome::Uncaught(machine.status, machine.polls),
        Err(Stuck) => Outcome::Stuck,
    })
}

impl Machine<'_> {
    fn is_interrupted(&mut self) -> bool {
        if self.status == Status::B {
            self.next_signal += usize::from(self.bugs.has(Bug::BlockedPollsConsume));
            return false;
        }
        let is_lost = (self.bugs.has(Bug::EightSignals) && self.next_signal >= 8)
            || (self.bugs.has(Bug::SecondInterruptLost) && self.has_changed_since_interrupt);
        let is_signalled = self.signals.get(self.next_signal) == Some(&true) && !is_lost;
        (self.polls, self.next_signal) = (self.polls + 1, self.next_signal + 1);
        self.interrupts += usize::from(is_signalled);
        if is_signalled && self.bugs.has(Bug::InterruptBlocks) {
            self.status = Status::B;
        }
        is_signalled
    }

    /// Evaluates under one more frame.
    fn operand(&mut self, term: &Term) -> Result<Option<i64>, Stuck> {
        if self.frames == 16 && self.bugs.has(Bug::SixteenFrames) {
            return Err(Stuck);
        }
        self.frames += 1;
        self.eval(term).inspect(|_| self.frames -= 1)
    }

    fn eval(&mut self, term: &Term) -> Result<Option<i64>, Stuck> {
        match term {
            Term::Lit(n) => Ok(Some(*n)),
            Term::Throw => Ok(None),
            Term::Add(left, right) if self.bugs.has(Bug::RightOperandFirst) => {
                self.add(right, left)
            }
            Term::Add(left, right) => self.add(left, right),
            Term::Seq(first, second) => {
                let value = self.operand(first)?;
                if self.is_interrupted()
                    || (value.is_none() && !self.bugs.has(Bug::SeqSwallowsThrow))
                {
                    return Ok(None);
                }
                Ok(self.eval(second)?.and_then(|last| {
                    if self.bugs.has(Bug::SeqKeepsFirst) { value } else { Some(last) }
                }))
            }
            Term::Catch(body, handler) => self.catch(body, handler),
            Term::Block(body) => self.with_status(Status::B, body),
            Term::Unblock(body) => self.with_status(
                if self.bugs.has(Bug::UnblockIgnored) { self.status } else { Status::U },
                body,
            ),
            Term::Error if self.is_interrupted() || self.bugs.has(Bug::ErrorIsCatchable) => {
                Ok(None)
            }
            Term::Error => Err(Stuck),
        }
    }

    fn add(&mut self, left: &Term, right: &Term) -> Result<Option<i64>, Stuck> {
        let left = self.operand(left)?;
        let right = if left.is_none() && self.bugs.has(Bug::AddStopsAtThrow) {
            None
        } else {
            self.operand(right)?
        };
        Ok(if self.is_interrupted() { None } else { left.zip(right) }.map(|(a, b)| {
            let sum = if self.bugs.has(Bug::SumSaturates) {
                a.saturating_add(b)
            } else {
                a.wrapping_add(b)
            };
            if self.bugs.has(Bug::SumIs32Bits) { i64::from(sum as i32) } else { sum }
        }))
    }

    fn catch(&mut self, body: &Term, handler: &Term) -> Result<Option<i64>, Stuck> {
        let status = self.status;
        let is_installed = self.handlers < 2 || !self.bugs.has(Bug::ThirdHandlerLost);
        self.handlers += 1;
        let value = self.operand(body)?;
        self.handlers -= 1;
        if self.is_interrupted() {
            return Ok(None);
        }
        if value.is_some() || !is_installed {
            return Ok(value);
        }
        if self.bugs.has(Bug::HandlerRestoresStatus) {
            self.status = status;
        }
        self.eval(handler)
    }

    fn with_status(&mut self, status: Status, body: &Term) -> Result<Option<i64>, Stuck> {
        let outer = self.status;
        let blocks = status == Status::B;
        if !(blocks && self.bugs.has(Bug::BlockDoesNotPoll)) && self.is_interrupted() {
            return Ok(None);
        }
        self.has_changed_since_interrupt |= self.interrupts > 0 && status != outer;
        self.status = status;
        self.eval(body).inspect(|_| {
            if blocks && self.bugs.has(Bug::BlockIsScoped) {
                self.status = outer;
            }
        })
    }
}
