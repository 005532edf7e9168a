//! One running copy of a program. Threads tend its three pipes, so that nothing it does can
//! block the caller.

use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::process::ExitStatus;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use coincide_semantics::artifact::Run;
use coincide_semantics::text::clipped;
use coincide_semantics::{Language, Term};

use crate::base::{is_interrupted, lock};
use crate::execute::json::{read_reply, write_request};
use crate::execute::process::janitor::{Charge, Janitor};
use crate::execute::process::{
    self, Call, Child, ErrorLog, Errors, Surroundings, find_program, kill_session,
};
use crate::execute::server::{Channel, Trouble};

pub struct Process {
    child: Child,
    language: Arc<Language>,
    /// None once it has been killed.
    charge: Option<Charge>,
    /// When its input was closed.
    closed_at: Option<Instant>,
    /// To the thread that writes its input. `None` once that is closed.
    requests: Option<Sender<Vec<u8>>>,
    /// From the thread that reads its output.
    chunks: Receiver<Vec<u8>>,
    /// Output received. The bytes before `unread` have been taken, and those from there to
    /// `scanned` are known to hold no line end.
    output: Vec<u8>,
    unread: usize,
    scanned: usize,
    shared: Arc<Shared>,
    error_reader: thread::JoinHandle<()>,
}

/// What the threads on the pipes share with their [`Process`].
#[derive(Default)]
struct Shared {
    /// Requests sent and not yet answered.
    awaited: AtomicUsize,
    errors: Mutex<ErrorLog>,
}

const MAX_REPLY: usize = 64 << 20;
const CHUNK: usize = 64 << 10;
/// How often a wait looks at the clock and the child.
const TICK: Duration = Duration::from_millis(20);
/// How long a program gets to finish dying.
const DYING: Duration = Duration::from_millis(250);
/// How long it gets to exit when its input ends, and how long after Ctrl-C.
const TIDYING: Duration = Duration::from_secs(2);
const HURRIED_TIDYING: Duration = Duration::from_millis(700);

impl Process {
    pub fn start(
        words: &[String],
        folder: &Path,
        language: Arc<Language>,
        janitor: &Arc<Janitor>,
    ) -> io::Result<Self> {
        let program = find_program(&words[0], std::env::var_os("PATH").as_deref());
        let program = program.ok_or(io::Error::from_raw_os_error(libc::ENOENT))?;
        let call = Call { program, words: words.iter().map(Into::into).collect() };
        let (its_input, input) = io::pipe()?;
        let (output, its_output) = io::pipe()?;
        let (errors, its_errors) = io::pipe()?;
        let streams = [its_input.as_fd(), its_output.as_fd(), its_errors.as_fd()];
        let surroundings = Surroundings::new(folder, std::env::vars_os())?;
        let child = process::spawn(&call, &surroundings, streams, || Ok(()))?;
        let charge = Some(janitor.charge(child.pid));

        let shared = Arc::new(Shared::default());
        let (requests, queue) = mpsc::channel();
        let (sender, chunks) = mpsc::sync_channel(16);
        let (for_output, for_errors) = (shared.clone(), shared.clone());
        spawn(move || feed(input, &queue))?;
        spawn(move || forward(output, &sender, &for_output))?;
        let error_reader = spawn(move || log_errors(errors, &for_errors))?;

        Ok(Self {
            child,
            language,
            charge,
            closed_at: None,
            requests: Some(requests),
            chunks,
            output: Vec::new(),
            unread: 0,
            scanned: 0,
            shared,
            error_reader,
        })
    }

    /// Takes the next reply from the output so far, if that has a whole line which isn't blank.
    fn take_reply(&mut self) -> Result<Option<Run>, Trouble> {
        while let Some(offset) = self.output[self.scanned..].iter().position(|&byte| byte == b'\n')
        {
            let start = self.unread;
            let end = self.scanned + offset;
            self.unread = end + 1;
            self.scanned = end + 1;
            if end - start > MAX_REPLY {
                return Err(too_long());
            }
            let line = self.output[start..end].trim_ascii();
            if !line.is_empty() {
                self.shared.awaited.fetch_sub(1, Relaxed);
                return read_reply(line).map(Some).map_err(|cause| not_a_reply(line, &cause));
            }
        }

        self.output.drain(..self.unread);
        self.unread = 0;
        self.scanned = self.output.len();
        if self.output.len() > MAX_REPLY { Err(too_long()) } else { Ok(None) }
    }

    /// Says how the program ended, once its output has.
    fn death(&mut self) -> Trouble {
        wait_until(DYING, || self.child.has_exited());
        Trouble::Broke(match self.child.has_exited().then(|| self.end()) {
            Some(Ok(status)) => format!("died ({status})"),
            _ => "closed its standard output".into(),
        })
    }

    /// Kills it with its descendants, if that is yet to be done.
    fn end(&mut self) -> io::Result<ExitStatus> {
        if let Some(_charge) = self.charge.take() {
            kill_session(self.child.pid);
        }
        self.child.wait()
    }
}

impl Channel for Process {
    fn send(&mut self, inputs: &[Arc<Term>]) {
        let mut lines = Vec::new();
        for input in inputs {
            write_request(&self.language, input, &mut lines);
        }
        self.shared.awaited.fetch_add(inputs.len(), Relaxed);
        if let Some(requests) = &self.requests {
            // A program that has closed its input is found out when it doesn't answer.
            let _ = requests.send(lines);
        }
    }

    fn close(&mut self) {
        self.requests = None;
        self.closed_at.get_or_insert_with(Instant::now);
    }

    fn has_output(&mut self, wait: Duration) -> bool {
        if self.output[self.unread..].trim_ascii().is_empty() {
            self.output.extend(self.chunks.recv_timeout(wait).unwrap_or_default());
        }
        !self.output[self.unread..].trim_ascii().is_empty()
    }

    fn receive(&mut self, limit: Duration) -> Result<Run, Trouble> {
        let started = Instant::now();
        let mut has_exited = false;
        loop {
            if let Some(run) = self.take_reply()? {
                return Ok(run);
            }
            if is_interrupted() {
                return Err(Trouble::Interrupted);
            }

            let is_late = started.elapsed() > limit;
            match self.chunks.recv_timeout(TICK.min(limit)) {
                Ok(chunk) => {
                    let has_reply = chunk.contains(&b'\n') && !chunk.trim_ascii().is_empty();
                    self.output.extend(chunk);
                    if is_late && !has_reply {
                        return Err(Trouble::Silent(limit));
                    }
                }
                // A descendant may hold the pipe open after the program has gone.
                Err(RecvTimeoutError::Timeout) if !has_exited => {
                    has_exited = self.child.has_exited();
                    if !has_exited && started.elapsed() > limit {
                        return Err(Trouble::Silent(limit));
                    }
                }
                // The last line may lack its end.
                Err(_) if read_reply(&self.output).is_ok() => self.output.push(b'\n'),
                Err(_) => return Err(self.death()),
            }
        }
    }

    fn kill(&mut self) -> Errors {
        _ = self.end();
        wait_until(DYING, || self.error_reader.is_finished());
        std::mem::take(&mut *lock(&self.shared.errors)).finish()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.close();
        if self.shared.awaited.load(Relaxed) == 0 {
            let time = if is_interrupted() { HURRIED_TIDYING } else { TIDYING };
            let spent = self.closed_at.map_or(Duration::ZERO, |closed_at| closed_at.elapsed());
            wait_until(time.saturating_sub(spent), || self.child.has_exited());
        }
        _ = self.end();
    }
}

fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<thread::JoinHandle<()>> {
    thread::Builder::new().stack_size(1 << 20).spawn(work)
}

fn wait_until(most: Duration, mut is_done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_done() && started.elapsed() < most {
        thread::sleep(started.elapsed().clamp(Duration::from_micros(100), TICK));
    }
}

fn feed(mut input: impl Write, requests: &Receiver<Vec<u8>>) {
    for bytes in requests {
        if input.write_all(&bytes).is_err() {
            return;
        }
    }
}

fn forward(mut output: impl Read, chunks: &SyncSender<Vec<u8>>, shared: &Shared) {
    let mut buffer = vec![0; CHUNK];
    let mut nap = Duration::ZERO;
    while let Some(length) = read_some(&mut output, &mut buffer) {
        let chunk = &buffer[..length];
        let lines = chunk.iter().filter(|&&byte| byte == b'\n').count();
        let still_awaited = shared.awaited.load(Relaxed).saturating_sub(lines);
        if chunks.send(chunk.to_vec()).is_err() {
            return;
        }
        // Waking us for each reply would cost the program more than a small case does. So we nap,
        // but never for so long that, at its present pace, it runs out of work or fills the pipe.
        let naps_of_work = still_awaited.saturating_sub(8) / lines.max(1);
        nap = match naps_of_work {
            _ if lines == 0 || length > CHUNK / 4 => Duration::ZERO,
            0 | 1 if still_awaited <= 8 => Duration::ZERO,
            0 | 1 => nap / 4,
            2 | 3 => nap,
            _ => (nap * 2).clamp(Duration::from_micros(100), Duration::from_millis(4)),
        };
        thread::sleep(nap);
    }
}

fn log_errors(mut errors: impl Read, shared: &Shared) {
    let mut buffer = vec![0; CHUNK];
    while let Some(length) = read_some(&mut errors, &mut buffer) {
        lock(&shared.errors).add(&buffer[..length]);
    }
}

fn read_some(pipe: &mut impl Read, buffer: &mut [u8]) -> Option<usize> {
    loop {
        match pipe.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            read => return read.ok().filter(|&length| length > 0),
        }
    }
}

fn too_long() -> Trouble {
    Trouble::Broke(format!("wrote a line longer than the limit of {} MiB", MAX_REPLY >> 20))
}

fn not_a_reply(line: &[u8], cause: &str) -> Trouble {
    let start = String::from_utf8_lossy(&line[..line.len().min(400)]);
    Trouble::Broke(format!(
        "wrote `{}`, which is no reply: {}",
        clipped(&start, 80),
        clipped(cause, 200)
    ))
}
