//! One running copy of a server, and what it has been asked.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use coincide_semantics::Term;
use coincide_semantics::artifact::{Ending, Run};
use coincide_semantics::text::clipped;

use crate::base::lock;
use crate::execute::executor::History;
use crate::execute::process::Errors;

/// The way to one running copy. Dropping it ends the copy.
pub trait Channel: Send {
    /// It must not wait for the server to read them.
    fn send(&mut self, inputs: &[Arc<Term>]);

    fn receive(&mut self, wait: Duration) -> Result<Run, Trouble>;

    /// Whether it has written anything that has not been received, or does within `wait`.
    fn has_output(&mut self, wait: Duration) -> bool;

    /// Says that no more requests will come.
    fn close(&mut self);

    /// Ends the copy at once, and gives what it wrote on standard error.
    fn kill(&mut self) -> Errors;
}

/// Why there is no reply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trouble {
    /// It died or broke the protocol, as the text says.
    Broke(String),
    /// It gave no reply for this long.
    Silent(Duration),
    /// It answered only once its input had ended.
    Unflushed,
    Interrupted,
}

/// Trouble that ended a copy.
pub struct Mishap {
    pub trouble: Trouble,
    pub errors: Errors,
}

impl Mishap {
    /// So many bytes of standard error go into a report.
    const ERROR_TAIL: usize = 2000;

    pub fn run(&self) -> Run {
        if let (Trouble::Broke(_), Some(report)) = (&self.trouble, &self.errors.sanitizer) {
            return report.run();
        }
        let errors = self.errors.text.trim();
        let mut starts = errors.len().saturating_sub(Self::ERROR_TAIL)..;
        let errors = starts.find_map(|start| errors.get(start..)).unwrap_or_default();
        let run = match (&self.trouble, errors.lines().next_back()) {
            (Trouble::Broke(what), Some(last)) => {
                Run::ended(Ending::Crashed, &format!("{what}: {}", clipped(last.trim(), 200)))
            }
            (Trouble::Broke(what), None) => Run::ended(Ending::Crashed, what),
            (Trouble::Interrupted, _) => Run::ended(Ending::Declined, "interrupted"),
            (Trouble::Silent(_) | Trouble::Unflushed, _) => Run::ended(Ending::TimedOut, ""),
        };
        let detail = format!("standard error ended with:\n{errors}");
        Run { detail: (!errors.is_empty()).then(|| detail.into()), ..run }
    }
}

/// A channel, with a record of the requests that went through it.
pub struct Connection {
    pub channel: Box<dyn Channel>,
    transcript: Arc<Mutex<Transcript>>,
    /// The replies received.
    answered: usize,
}

/// The requests to one copy. Only the latest are kept, so that memory is bounded.
#[derive(Default)]
struct Transcript {
    latest: VecDeque<Arc<Term>>,
    nodes: usize,
    forgotten: usize,
}

impl Transcript {
    const MOST_REQUESTS: usize = 4096;
    const MOST_NODES: usize = 1 << 20;
    /// A longer history would take too long to replay.
    const LONGEST_HISTORY: usize = 200_000;

    fn record(&mut self, inputs: &[Arc<Term>]) {
        while self.latest.len() > Self::MOST_REQUESTS || self.nodes > Self::MOST_NODES {
            self.nodes -= self.latest.pop_front().map_or(0, |oldest| oldest.nodes().len());
            self.forgotten += 1;
        }
        self.nodes += inputs.iter().map(|input| input.nodes().len()).sum::<usize>();
        self.latest.extend(inputs.iter().cloned());
    }
}

/// A place among the requests to one copy.
#[derive(Clone, Default)]
pub struct Bookmark {
    transcript: Arc<Mutex<Transcript>>,
    position: usize,
}

impl Bookmark {
    /// The requests before it, with `filler` for each one that has been forgotten.
    pub fn history(&self, filler: &Arc<Term>) -> History {
        let transcript = lock(&self.transcript);
        let forgotten = transcript.forgotten.min(self.position);
        let kept = transcript.latest.iter().take(self.position - forgotten);
        let fillers = std::iter::repeat_n(filler, forgotten.min(Transcript::LONGEST_HISTORY));
        fillers.chain(kept).cloned().collect()
    }
}

impl Connection {
    pub fn new(channel: Box<dyn Channel>) -> Self {
        Self { channel, transcript: Arc::default(), answered: 0 }
    }

    /// Whether it may still be starting up.
    pub fn is_new(&self) -> bool {
        self.answered == 0
    }

    /// The place of the first request that has no reply yet.
    pub fn bookmark(&self) -> Bookmark {
        Bookmark { transcript: self.transcript.clone(), position: self.answered }
    }

    pub fn send(&mut self, inputs: &[Arc<Term>]) {
        self.channel.send(inputs);
        lock(&self.transcript).record(inputs);
    }

    pub fn receive(&mut self, wait: Duration) -> Result<Run, Trouble> {
        self.channel.receive(wait).inspect(|_| self.answered += 1)
    }

    /// Ends the copy, which has had this `trouble`.
    pub fn kill(mut self, trouble: Trouble) -> Mishap {
        Mishap { trouble, errors: self.channel.kill() }
    }
}
