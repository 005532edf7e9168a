//! One thread's requests to a server.
//!
//! A batch of requests goes at once. That is quick, but when something goes wrong, the first
//! request without a reply need not be the cause: replies may have died in a buffer, or the harm
//! was done after the last reply. So the rest of that batch goes again one at a time, each request
//! followed by the sentinel.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use coincide_semantics::artifact::{Ending, Run};
use coincide_semantics::{Diagnostic, Term};

use super::connection::{Bookmark, Connection, Mishap, Trouble};
use super::pool::Supervisor;
use crate::base::{Deadline, lock};
use crate::execute::executor::{History, Input, Limits, Purpose, Readiness, Request, Session};
use crate::execute::health::Patience;

/// A batch of this many requests is always followed by the sentinel.
const LARGE_BATCH: usize = 16;
/// So is a smaller one, if replies come within this time and no input is being shrunk.
const QUICK_REPLY: Duration = Duration::from_millis(20);
/// How long a reply that nobody asked for gets to arrive.
const STRAGGLER: Duration = Duration::from_millis(50);

/// The expected inputs are, in order, those in `answers`, in `singles` and in `batches`.
pub struct ServerSession<'a> {
    supervisor: &'a Supervisor,
    purpose: Purpose,
    connection: Option<Connection>,
    /// Runs that have not been asked for yet.
    answers: VecDeque<Answer>,
    /// Requests to be sent one at a time.
    singles: VecDeque<Request>,
    batches: VecDeque<Batch>,
    /// The answer that `run` or `retry` last gave.
    latest: Option<Answer>,
    /// The inputs to send before each request, when confirming or replaying.
    history: History,
}

struct Batch {
    requests: Vec<Request>,
    /// For each request, whether it was sent or left out. Empty until the batch has gone.
    was_sent: Vec<bool>,
    has_sentinel: bool,
}

impl Batch {
    fn has_gone(&self) -> bool {
        !self.was_sent.is_empty()
    }
}

/// Why the replies to a batch stopped short.
enum Shortfall {
    OutOfTime,
    Trouble(Trouble),
}

#[derive(Clone)]
struct Answer {
    input: Arc<Term>,
    run: Run,
    /// Of the request that decided the run.
    bookmark: Bookmark,
    /// What ended the copy, if anything did.
    trouble: Option<Trouble>,
}

impl Answer {
    fn new(input: &Arc<Term>, run: Run, bookmark: Bookmark) -> Self {
        Self { input: input.clone(), run, bookmark, trouble: None }
    }

    fn declined(input: &Arc<Term>, why: &str) -> Self {
        Self::new(input, Run::ended(Ending::Declined, why), Bookmark::default())
    }

    fn has_broken(&self) -> bool {
        matches!(self.trouble, Some(Trouble::Broke(_)))
    }
}

impl<'a> ServerSession<'a> {
    pub fn new(supervisor: &'a Supervisor, purpose: Purpose) -> Self {
        Self {
            supervisor,
            purpose,
            connection: None,
            answers: VecDeque::new(),
            singles: VecDeque::new(),
            batches: VecDeque::new(),
            latest: None,
            history: History::new(),
        }
    }

    fn patience(&self, request: &Request) -> Patience {
        self.supervisor.health().patience(self.purpose, request.seems_endless)
    }

    fn leaves_out(&self, request: &Request) -> bool {
        self.purpose == Purpose::Search && self.supervisor.health().leaves_out(request)
    }

    fn receive(&self, connection: &mut Connection, patience: Patience) -> Result<Run, Trouble> {
        let started = Instant::now();
        let is_new = connection.is_new();
        let wait = if is_new {
            self.supervisor.health().first_wait(patience)
        } else {
            self.supervisor.health().wait(patience)
        };
        let run = connection.receive(wait)?;
        if !is_new {
            self.supervisor.health().note_reply(started.elapsed());
        }
        Ok(run)
    }

    /// Receives the reply to the sentinel. If it is the wrong one, and more follows, then some
    /// earlier input got two.
    fn receive_sentinel(&self, connection: &mut Connection, wait: Patience) -> Result<(), Trouble> {
        let run = self.receive(connection, wait).map_err(|trouble| match trouble {
            Trouble::Broke(what) => Trouble::Broke(format!("answered, but then {what}")),
            other => other,
        })?;
        if let Some(sentinel) = self.supervisor.sentinel.get()
            && sentinel.outcome != run.outcome
        {
            if connection.channel.has_output(STRAGGLER) {
                return Err(out_of_step());
            }
            self.supervisor.health().note_changed_answer(&sentinel.input);
        }
        Ok(())
    }

    fn sentinel(&self) -> Option<Arc<Term>> {
        self.supervisor.sentinel.get().map(|sentinel| sentinel.input.clone())
    }

    fn connect(&mut self) -> Result<Connection, Trouble> {
        let connection = match (self.connection.take(), self.purpose) {
            (Some(connection), _) => Ok(connection),
            (None, Purpose::Search | Purpose::Shrink) => self.supervisor.take(),
            (None, Purpose::Confirm | Purpose::Replay | Purpose::Show) => self.supervisor.start(),
        };
        connection.map_err(failed_start)
    }

    /// Ends a copy, and charges its trouble to `input`.
    fn charge(&self, input: &Arc<Term>, connection: Connection, trouble: Trouble) -> Answer {
        self.supervisor.health().has_misbehaved = true;
        let bookmark = connection.bookmark();
        let mishap = connection.kill(trouble);
        Answer {
            trouble: Some(mishap.trouble.clone()),
            ..Answer::new(input, mishap.run(), bookmark)
        }
    }

    /// Sends the batches that have not gone yet, without waiting for any reply.
    fn send_batches(&mut self) {
        let Ok(mut connection) = self.connect() else { return };
        let mut batches = std::mem::take(&mut self.batches);
        for batch in batches.iter_mut().filter(|batch| !batch.has_gone()) {
            let mut inputs = Vec::with_capacity(batch.requests.len() + 1);
            for request in &batch.requests {
                let is_sent = !self.leaves_out(request);
                batch.was_sent.push(is_sent);
                if is_sent {
                    inputs.push(request.input.clone());
                }
            }
            if batch.has_sentinel {
                inputs.extend(self.sentinel());
            }
            connection.send(&inputs);
        }
        self.connection = Some(connection);
        self.batches = batches;
    }

    /// Turns the first batch into answers. Requests that get no reliable reply become singles.
    fn gather(&mut self, deadline: Deadline) {
        self.send_batches();
        let Some(batch) = self.batches.pop_front() else { return };
        let Some(mut connection) = self.connection.take() else {
            self.singles.extend(batch.requests);
            return;
        };

        let mut answers = Vec::new();
        match self.receive_batch(&mut connection, &batch, deadline, &mut answers) {
            Ok(()) => {
                self.connection = Some(connection);
                self.answers.extend(answers);
            }
            Err(Shortfall::OutOfTime) => self.break_up(&batch, answers),
            Err(Shortfall::Trouble(trouble)) => {
                let suspect = &batch.requests[answers.len().min(batch.requests.len() - 1)];
                // The last request that got a reply may have done the harm afterwards. After two
                // replies to one request, none of the batch's can be trusted.
                let last_sent = batch.was_sent[..answers.len()].iter().rposition(|&sent| sent);
                let trusted = if trouble == out_of_step() { 0 } else { last_sent.unwrap_or(0) };
                answers.truncate(trusted);

                let suspect = self.charge(&suspect.input, connection, trouble);
                self.break_up(&batch, answers);
                self.look_for_the_cause(suspect, deadline);
            }
        }
    }

    /// Adds the replies to a batch to `answers`. Once the time is up it awaits no further one, but
    /// it always sees the current wait through.
    fn receive_batch(
        &self,
        connection: &mut Connection,
        batch: &Batch,
        deadline: Deadline,
        answers: &mut Vec<Answer>,
    ) -> Result<(), Shortfall> {
        // Replies that are there already cost no time.
        let grace = Deadline::after(Some(STRAGGLER));
        for (request, &was_sent) in batch.requests.iter().zip(&batch.was_sent) {
            if !was_sent {
                answers.push(Answer::declined(&request.input, "not sent"));
                continue;
            }
            if !answers.is_empty() && deadline.has_passed() && grace.has_passed() {
                return Err(Shortfall::OutOfTime);
            }
            let bookmark = connection.bookmark();
            let run =
                self.receive(connection, self.patience(request)).map_err(Shortfall::Trouble)?;
            answers.push(Answer::new(&request.input, run, bookmark));
        }

        if batch.has_sentinel {
            let patience = self.supervisor.health().patience(self.purpose, false);
            self.receive_sentinel(connection, patience).map_err(Shortfall::Trouble)
        } else if !self.awaits_replies() && connection.channel.has_output(Duration::ZERO) {
            Err(Shortfall::Trouble(out_of_step()))
        } else {
            Ok(())
        }
    }

    fn awaits_replies(&self) -> bool {
        self.batches.iter().any(Batch::has_gone)
    }

    /// For a batch whose copy is given up: keeps the `answers` to its first requests, and makes
    /// singles of the rest. Later batches must be sent again.
    fn break_up(&mut self, batch: &Batch, answers: Vec<Answer>) {
        for later in &mut self.batches {
            later.was_sent.clear();
        }
        self.singles.extend(batch.requests[answers.len()..].iter().cloned());
        self.answers.extend(answers);
    }

    /// Asks one input at a time until the trouble comes again. If it doesn't, no input causes it
    /// alone, and it stays charged to the `suspect`.
    fn look_for_the_cause(&mut self, suspect: Answer, deadline: Deadline) {
        let mut suspect_at = None;
        while let Some(request) = self.singles.pop_front() {
            let is_suspect = Arc::ptr_eq(&request.input, &suspect.input);
            // The suspect of a hang has had its time already.
            let has_waited = is_suspect && matches!(suspect.trouble, Some(Trouble::Silent(_)));
            let patience = if has_waited { Patience::Brief } else { self.patience(&request) };
            let answer = self.ask_alone(&request, patience);
            let is_the_cause =
                answer.trouble.is_some() && answer.has_broken() == suspect.has_broken();
            if is_suspect && suspect_at.is_none() {
                suspect_at = Some(self.answers.len());
            }
            self.answers.push_back(answer);
            if is_the_cause {
                return;
            }
            // Only a death can take replies to earlier requests with it.
            if suspect_at.is_some() && (!suspect.has_broken() || deadline.has_passed()) {
                break;
            }
        }
        if let Some(at) = suspect_at {
            self.answers[at] = suspect;
        }
    }

    fn ask_alone(&mut self, request: &Request, patience: Patience) -> Answer {
        if self.leaves_out(request) {
            return Answer::declined(&request.input, "not sent");
        }
        let connection = self.connect();
        let (answer, sound) = self.ask(connection, &[], &request.input, patience);
        self.connection = sound;
        if let Some(trouble) = &answer.trouble {
            self.supervisor.health().note_trouble(trouble, &request.input);
        }
        answer
    }

    /// Asks in a new copy, which is closed afterwards.
    fn ask_afresh(&self, history: &[Arc<Term>], input: &Arc<Term>, patience: Patience) -> Answer {
        let started = self.supervisor.start().map_err(failed_start);
        let (answer, sound) = self.ask(started, history, input, patience);
        if let Some(connection) = sound {
            self.supervisor.close(connection);
        }
        answer
    }

    /// Asks about `input` after `history`, and gives the copy back if it is still sound.
    fn ask(
        &self,
        connection: Result<Connection, Trouble>,
        history: &[Arc<Term>],
        input: &Arc<Term>,
        patience: Patience,
    ) -> (Answer, Option<Connection>) {
        let mut connection = match connection {
            Ok(connection) => connection,
            Err(trouble) => {
                let run = Mishap { trouble, errors: Default::default() }.run();
                return (Answer::new(input, run, Bookmark::default()), None);
            }
        };

        connection.send(history);
        for _ in history {
            if self.receive(&mut connection, Patience::Full).is_err() {
                return (Answer::declined(input, "it broke on an earlier input"), None);
            }
        }

        let bookmark = connection.bookmark();
        connection.send(std::slice::from_ref(input));
        // After a history there is no sentinel, as that is a request that the history doesn't list.
        let wants_sentinel = history.is_empty() && self.supervisor.health().has_misbehaved;
        let asked = self.receive(&mut connection, patience).and_then(|run| {
            if wants_sentinel && let Some(sentinel) = self.sentinel() {
                connection.send(&[sentinel]);
                self.receive_sentinel(&mut connection, patience)?;
            }
            if connection.channel.has_output(Duration::ZERO) { Err(out_of_step()) } else { Ok(run) }
        });
        match asked {
            Ok(run) => (Answer::new(input, run, bookmark), Some(connection)),
            Err(trouble) => (self.charge(input, connection, trouble), None),
        }
    }

    /// The answer for `wanted`. Expected inputs before it have been passed over.
    fn answer(&mut self, wanted: Request, deadline: Deadline) -> Answer {
        let is_wanted = |input: &Arc<Term>| Arc::ptr_eq(input, &wanted.input);
        loop {
            if let Some(answer) = self.answers.pop_front() {
                if is_wanted(&answer.input) {
                    return answer;
                }
            } else if let Some(request) = self.singles.pop_front() {
                if is_wanted(&request.input) {
                    return self.ask_alone(&request, self.patience(&request));
                }
            } else if !self.batches.is_empty() {
                self.gather(deadline);
            } else if self.supervisor.health().has_misbehaved {
                self.singles.push_back(wanted.clone());
            } else {
                self.expect(std::slice::from_ref(&wanted));
            }
        }
    }

    /// Tries a hang again in a fresh copy: alone, and then after the same requests as before.
    fn follow_up(&self, hang: &Answer, waited: Duration) -> Answer {
        let started = Instant::now();
        let alone = self.ask_afresh(&[], &hang.input, Patience::Retry);
        if alone.trouble.is_some() {
            return alone;
        }

        let start_up = self.supervisor.health().start_up;
        if started.elapsed().saturating_sub(start_up) > waited {
            self.supervisor.health().note_slow_input(waited);
            return alone;
        }

        let history = self.history();
        if !history.is_empty() && self.supervisor.health().may_replay() {
            let replayed = self.ask_afresh(&history, &hang.input, Patience::Retry);
            if replayed.trouble.is_some() {
                return replayed;
            }
        }
        self.supervisor.health().lost_hangs += 1;
        alone
    }
}

impl Session for ServerSession<'_> {
    fn expect(&mut self, requests: &[Request]) {
        let is_quick = self.supervisor.health().latency < QUICK_REPLY;
        let has_sentinel =
            requests.len() >= LARGE_BATCH || (is_quick && self.purpose != Purpose::Shrink);
        self.batches.push_back(Batch {
            requests: requests.to_vec(),
            was_sent: vec![],
            has_sentinel,
        });
        if self.singles.is_empty() {
            self.send_batches();
        }
    }

    fn run(&mut self, input: Input, limits: Limits, run: &mut Run) {
        let request = Request { input: input.term.clone(), seems_endless: limits.seems_endless };
        let answer = match self.purpose {
            Purpose::Confirm | Purpose::Replay => {
                self.ask_afresh(&self.history, input.term, self.patience(&request))
            }
            _ => self.answer(request, limits.deadline),
        };
        run.clone_from(&answer.run);
        self.latest = Some(answer);
    }

    fn retry(&mut self, _: Input, _: Limits, run: &mut Run) {
        let Some(hang @ Answer { trouble: Some(Trouble::Silent(waited)), .. }) = &self.latest
        else {
            return;
        };
        if self.supervisor.health().skips_retry(self.purpose) {
            run.is_endless = self.purpose != Purpose::Search;
            return;
        }
        let answer = self.follow_up(hang, *waited);
        *run = Run { is_endless: answer.run.ending == Ending::TimedOut, ..answer.run.clone() };
        self.supervisor.health().is_known_to_hang |= run.is_endless;
        self.latest = Some(answer);
    }

    fn readiness(&self, input: &Arc<Term>) -> Readiness {
        match self.answers.iter().find(|answer| Arc::ptr_eq(&answer.input, input)) {
            Some(answer) if answer.trouble.is_some() => Readiness::Faulted,
            Some(_) => Readiness::Answered,
            None => Readiness::Unanswered,
        }
    }

    fn history(&self) -> History {
        match (&self.latest, self.sentinel()) {
            (Some(answer), Some(filler)) => answer.bookmark.history(&filler),
            _ => History::new(),
        }
    }

    fn set_history(&mut self, history: &[Arc<Term>]) {
        self.history = history.to_vec();
    }
}

impl Drop for ServerSession<'_> {
    /// A copy that still owes replies is of no use to the next session.
    fn drop(&mut self) {
        if !self.awaits_replies() {
            lock(&self.supervisor.idle).extend(self.connection.take());
        }
    }
}

fn failed_start(error: Diagnostic) -> Trouble {
    Trouble::Broke(error.message().to_owned())
}

fn out_of_step() -> Trouble {
    Trouble::Broke("wrote more than one reply".into())
}
