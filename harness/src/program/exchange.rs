//! Asks a program about several inputs.
//!
//! All the requests go at once. That is quick, but when something goes wrong the first one left
//! unanswered need not be the cause: replies may have died in a buffer, or the harm was done
//! after the last reply. So from there on the requests go one at a time, each followed by the
//! greeting, which shows that it left the program sound.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::{Duration, Instant};

use coincide_semantics::Term;
use coincide_semantics::run::{Ending, Run};

use super::process::{Process, Stop, Trouble};
use super::{Mishap, Patience, Program, json};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Every input must be answered.
    Answers,
    /// Inputs may be withheld, to save time for others.
    Search,
}

pub struct Exchange<'a> {
    program: &'a Program<'a>,
    purpose: Purpose,
    /// The greeting shows that the requests left the program sound, and that none got two replies.
    ends_with_greeting: bool,
    lines: Vec<u8>,
    /// None for an input that is withheld.
    requests: Vec<Option<Request>>,
    state: State,
    /// The runs from `taken` on that are known.
    ready: VecDeque<Run>,
    taken: usize,
}

#[derive(Clone)]
struct Request {
    line: Range<usize>,
    patience: Patience,
}

enum State {
    Unsent,
    Sent(Process),
    /// Something went wrong at the input with this index, and no input has been charged yet.
    Suspecting(usize, Mishap),
    OneAtATime,
}

impl<'a> Exchange<'a> {
    /// A greeting is worth its time after this many requests, or in a search of a program this quick.
    const MANY: usize = 16;
    const QUICK: Duration = Duration::from_millis(20);

    pub fn new(
        program: &'a Program<'a>,
        inputs: &[Term],
        purpose: Purpose,
        patience: impl Fn(usize) -> Patience,
    ) -> Self {
        let (lines, requests, ready) = Default::default();
        let ends_with_greeting = inputs.len() >= Self::MANY
            || (purpose == Purpose::Search && program.health().slowest_reply < Self::QUICK);
        let mut this = Self {
            program,
            purpose,
            ends_with_greeting,
            lines,
            requests,
            state: State::Unsent,
            ready,
            taken: 0,
        };
        for (index, input) in inputs.iter().enumerate() {
            let (start, patience) = (this.lines.len(), patience(index));
            let is_sent = !this.withholds(input, patience);
            if is_sent {
                json::write_request(input, &mut this.lines);
            }
            this.requests
                .push(is_sent.then_some(Request { line: start..this.lines.len(), patience }));
        }
        this
    }

    fn withholds(&self, input: &Term, patience: Patience) -> bool {
        let mut health = self.program.health();
        let is_harmful = self.purpose == Purpose::Search && health.should_withhold(input);
        health.withheld += u64::from(is_harmful);
        is_harmful || (patience == Patience::Brief && health.hangs_often())
    }

    /// Sends every request, without waiting for any reply.
    pub fn send(&mut self, stop: Stop) {
        if !matches!(self.state, State::Unsent) {
            return;
        }
        self.state = State::OneAtATime;
        if self.requests.len() == 1 && self.program.health().has_misbehaved {
            return;
        }
        if let Ok(mut process) = self.program.take(stop) {
            self.write_to(&mut process);
            self.state = State::Sent(process);
        }
    }

    fn write_to(&self, process: &mut Process) {
        process.send(self.lines.clone(), self.requests.iter().flatten().count());
        if let Some((greeting, _)) = self.program.greeting.get().filter(|_| self.ends_with_greeting)
        {
            process.send(greeting.clone(), 1);
        }
    }

    /// Waits for the replies to what was sent. The `next` requests are queued behind these first,
    /// so that the program never waits for us; if it has to be killed, they count as unsent.
    pub fn gather(&mut self, next: Option<&mut Self>, stop: Stop) {
        self.send(stop);
        let next = next.filter(|_| self.ends_with_greeting);
        if let (State::Sent(process), Some(next)) = (&mut self.state, &next) {
            next.write_to(process);
        }
        match std::mem::replace(&mut self.state, State::OneAtATime) {
            State::Sent(mut process) => match self.receive(&mut process, stop) {
                Ok(()) => match next {
                    Some(next) => next.state = State::Sent(process),
                    None => self.program.put_back(process),
                },
                Err(Trouble::Stopped) => {}
                Err(trouble) => {
                    self.program.health().has_misbehaved = true;
                    let suspect = self.ready.len().min(self.requests.len() - 1);
                    self.state =
                        State::Suspecting(suspect, Mishap { trouble, errors: process.bury() });
                    let last_answered =
                        self.requests[..self.ready.len()].iter().rposition(Option::is_some);
                    self.ready.truncate(last_answered.unwrap_or(0));
                }
            },
            state => self.state = state,
        }
    }

    fn receive(&mut self, process: &mut Process, stop: Stop) -> Result<(), Trouble> {
        for index in 0..self.requests.len() {
            let run = match &self.requests[index] {
                Some(request) => self.reply(process, request.patience, stop)?,
                None => withheld(),
            };
            self.ready.push_back(run);
        }
        let known = self.program.greeting.get().filter(|_| self.ends_with_greeting);
        let is_in_step = match known {
            Some((_, known)) => self.reply(process, Patience::Wary, stop)?.outcome == known.outcome,
            None => !process.has_unread_output(),
        };
        if is_in_step {
            return Ok(());
        }
        self.ready.clear();
        Err(out_of_step())
    }

    fn limit(&self, patience: Patience) -> Duration {
        self.program.health().limit(patience, self.program.timeout)
    }

    fn reply(&self, process: &mut Process, patience: Patience, stop: Stop) -> Result<Run, Trouble> {
        let started = Instant::now();
        let run = process.reply(self.limit(patience), stop)?;
        let mut health = self.program.health();
        health.slowest_reply = health.slowest_reply.max(started.elapsed());
        Ok(run)
    }

    /// The run on the next of `inputs`, unless the wait was stopped.
    pub fn next(&mut self, inputs: &[Term], stop: Stop) -> Option<Run> {
        self.gather(None, stop);
        if self.ready.is_empty() {
            self.ask_next(inputs, stop)?;
        }
        while matches!(self.state, State::Suspecting(..)) {
            if self.taken + self.ready.len() < inputs.len() {
                self.ask_next(inputs, stop)?;
            } else {
                self.charge_suspect();
            }
        }
        self.taken += 1;
        self.ready.pop_front()
    }

    fn ask_next(&mut self, inputs: &[Term], stop: Stop) -> Option<()> {
        let index = self.taken + self.ready.len();
        let request = self.requests[index]
            .clone()
            .filter(|request| !self.withholds(&inputs[index], request.patience));
        let Some(mut request) = request else {
            self.ready.push_back(withheld());
            return Some(());
        };
        // The suspect of a hang has had its time already.
        if let State::Suspecting(suspect, Mishap { trouble: Trouble::Silent, .. }) = self.state
            && suspect == index
        {
            request.patience = Patience::Brief;
        }
        let run = match self.ask_alone(&request, stop) {
            Ok(run) => run,
            Err(Mishap { trouble: Trouble::Stopped, .. }) => return None,
            Err(mishap) => {
                let mut health = self.program.health();
                health.has_misbehaved = true;
                match mishap.trouble {
                    Trouble::Silent => health.note_hang(&inputs[index]),
                    _ => health.note_death(&inputs[index]),
                }
                self.state = State::OneAtATime;
                mishap.into_run()
            }
        };
        self.ready.push_back(run);
        Some(())
    }

    fn ask_alone(&self, request: &Request, stop: Stop) -> Result<Run, Mishap> {
        let mut process = self.program.take(stop)?;
        process.send(self.lines[request.line.clone()].to_vec(), 1);
        let asked = self.reply(&mut process, request.patience, stop).and_then(|run| {
            match self.program.greet(&mut process, self.limit(request.patience), stop) {
                Ok(true) if !process.has_unread_output() => Ok(run),
                Ok(_) => Err(out_of_step()),
                Err(Trouble::Broke(what)) => {
                    Err(Trouble::Broke(format!("answered, but then {what}")))
                }
                Err(trouble) => Err(trouble),
            }
        });
        match asked {
            Ok(run) => {
                self.program.put_back(process);
                Ok(run)
            }
            Err(trouble) => Err(Mishap { trouble, errors: process.bury() }),
        }
    }

    /// No input caused the trouble by itself. A pause is forgiven, but a death is still a crash,
    /// unless an earlier exchange may have done the harm.
    fn charge_suspect(&mut self) {
        if let State::Suspecting(suspect, Mishap { trouble: Trouble::Broke(what), errors }) =
            std::mem::replace(&mut self.state, State::OneAtATime)
            && (suspect > 0 || self.ends_with_greeting)
            && let Some(run) = self.ready.get_mut(suspect.saturating_sub(self.taken))
        {
            let trouble = Trouble::Broke(format!("{what}, though only after other inputs"));
            *run = Mishap { trouble, errors }.into_run();
        }
    }
}

fn withheld() -> Run {
    Run::ended(Ending::Declined, "not sent")
}

fn out_of_step() -> Trouble {
    Trouble::Broke("wrote more than one reply, or changed its answer to an earlier input".into())
}
