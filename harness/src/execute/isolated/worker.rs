//! Our side of one worker: it sends a request, and watches the worker until that is answered.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use coincide_semantics::Term;
use coincide_semantics::artifact::{Ending, Run};

use super::order::{Order, Printing};
use super::process::Process;
use super::relations::{Pair, Relations};
use super::serve::{LENGTH_BYTES, take_printed};
use super::wire::{Decoder, Encoder};
use crate::base::{Deadline, is_interrupted};
use crate::execute::watchdog::OVERTIME;

const TICK: Duration = Duration::from_millis(10);
/// About as many steps as take the time that is lost, so that allowances of effort limit that too.
const STALL_EFFORT: u64 = 1_000_000;
const DEATH_EFFORT: u64 = 30_000;

/// Some artifacts to run on one input, and then their runs.
pub struct Task {
    pub input: Arc<Term>,
    pub fuel: u64,
    /// Those that are yet to be run, or that the worker has run.
    pub places: Vec<usize>,
    /// By place.
    pub runs: Vec<Run>,
    /// The artifacts that took a worker with them. Their runs say how.
    pub fatal: Vec<usize>,
}

impl Task {
    /// Charges the loss of a worker to the artifact at `place`, which is not run again. With no
    /// place, it is the input that can't be built or dropped, so all the artifacts are charged.
    pub fn charge(&mut self, place: Option<usize>, run: &Run) {
        for blamed in self.places.extract_if(.., |each| place.is_none_or(|own| own == *each)) {
            self.runs[blamed] = run.clone();
            self.fatal.push(blamed);
        }
    }
}

/// Why a worker was given up before it had answered a request.
pub enum Trouble {
    Died(Box<Run>),
    /// It counted no step for as long as it was given.
    Stalled(Box<Run>),
    Interrupted,
}

/// When to give a worker up.
#[derive(Clone, Copy)]
pub struct Watch {
    /// How long it may go without counting a step.
    pub patience: Duration,
    pub deadline: Deadline,
}

/// Where a worker is in its request.
pub struct Position {
    pub task: usize,
    /// The artifact, if it is in one.
    pub place: Option<usize>,
}

/// A value that is read at each tick, and how long it has stayed the same.
#[derive(Default)]
struct Unchanged<T> {
    value: T,
    time: Duration,
}

impl<T: PartialEq> Unchanged<T> {
    fn tick(&mut self, value: T) {
        self.time = if value == self.value { self.time + TICK } else { TICK };
        self.value = value;
    }
}

pub struct Worker {
    process: Process,
    output: Option<File>,
    requests: Encoder,
    answers: Decoder,
    /// The longest that it has gone without a step, and yet gone on.
    pub longest_silence: Duration,
    /// Its count of beats, which rises as long as it makes progress.
    beats: Unchanged<u64>,
    task: Unchanged<usize>,
}

impl Worker {
    pub fn start(words: &[OsString], order: &Order) -> io::Result<Self> {
        let output = match order.printing {
            Printing::Kept => Some(tempfile::Builder::new().append(true).tempfile()?.into_file()),
            Printing::Discarded => None,
        };
        let nowhere = File::options().write(true).open("/dev/null")?;
        let process = Process::start(words, order, output.as_ref().unwrap_or(&nowhere))?;
        wait_until_ready(&process)?;
        process.socket.set_read_timeout(Some(TICK))?;
        process.socket.set_write_timeout(Some(TICK))?;

        Ok(Self {
            process,
            output,
            requests: Encoder::new(),
            answers: Decoder::new(),
            longest_silence: Duration::ZERO,
            beats: Unchanged::default(),
            task: Unchanged::default(),
        })
    }

    pub fn position(&self) -> Position {
        let status = self.process.status();
        Position {
            task: status.task.load(Relaxed),
            place: status.running.load(Relaxed).checked_sub(1),
        }
    }

    pub fn has_overflowed(&self) -> bool {
        self.process.status().has_overflowed.load(Relaxed)
    }

    /// Fills in the runs of the first tasks, and counts those in `answered`. Past the deadline, it
    /// may leave the last ones.
    pub fn perform(
        &mut self,
        pairs: &[Pair],
        tasks: &mut [Task],
        watch: Watch,
        answered: &mut usize,
    ) -> Result<(), Trouble> {
        self.send(tasks, watch)?;
        loop {
            self.receive(LENGTH_BYTES, watch)?;
            let length =
                self.answers.bytes.first_chunk().map_or(0, |bytes| usize::from_le_bytes(*bytes));
            if length == 0 {
                return Ok(());
            }
            self.receive(length, watch)?;
            while !self.answers.is_spent() {
                tasks
                    .get_mut(*answered)
                    .and_then(|task| self.read(pairs, task))
                    .ok_or_else(|| self.death())?;
                *answered += 1;
            }
        }
    }

    fn send(&mut self, tasks: &[Task], watch: Watch) -> Result<(), Trouble> {
        self.process.status().task.store(0, Relaxed);
        self.process.status().tasks_wanted.store(tasks.len(), Relaxed);
        self.beats.time = Duration::ZERO;
        self.task.time = Duration::ZERO;

        self.requests.bytes.clear();
        self.requests.bytes.resize(LENGTH_BYTES, 0);
        for Task { input, fuel, places, fatal, .. } in tasks {
            self.requests.term(input);
            self.requests.number(*fuel);
            // Answers that are held back are lost with the worker, so those up to a death go at once.
            let is_urgent = !fatal.is_empty();
            self.requests.number(is_urgent.into());
            self.requests.number(places.len() as u64);
            for &place in places {
                self.requests.number(place as u64);
            }
        }

        let length = self.requests.bytes.len() - LENGTH_BYTES;
        self.requests.bytes[..LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
        self.transfer(length + LENGTH_BYTES, watch, |this, at| {
            this.process.socket.write(&this.requests.bytes[at..])
        })
    }

    fn receive(&mut self, length: usize, watch: Watch) -> Result<(), Trouble> {
        self.answers.bytes.resize(length, 0);
        self.answers.at = 0;
        self.transfer(length, watch, |this, at| {
            this.process.socket.read(&mut this.answers.bytes[at..])
        })
    }

    /// Moves `length` bytes by calling `step` with the offset reached, and watches the worker
    /// whenever the socket times out.
    fn transfer(
        &mut self,
        length: usize,
        watch: Watch,
        step: impl Fn(&mut Self, usize) -> io::Result<usize>,
    ) -> Result<(), Trouble> {
        let mut at = 0;
        while at < length {
            match step(self, at).map_err(|error| error.kind()) {
                Ok(more @ 1..) => at += more,
                Err(ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted) => {
                    self.tick(watch)?
                }
                _ => return Err(self.death()),
            }
        }
        Ok(())
    }

    fn read(&mut self, pairs: &[Pair], task: &mut Task) -> Option<()> {
        for &place in &task.places {
            self.answers.run(&mut task.runs[place])?;
        }
        Relations::read(pairs, &mut self.answers, &mut task.runs)
    }

    /// Ticks are counted, not read from a clock, so that a suspended process is not taken for a stuck one.
    fn tick(&mut self, watch: Watch) -> Result<(), Trouble> {
        if self.process.has_exited() {
            return Err(self.death());
        }
        let status = self.process.status();
        let beats = status.pulse.beats.load(Relaxed);
        let task = status.task.load(Relaxed);
        if beats != self.beats.value {
            self.longest_silence = self.longest_silence.max(self.beats.time);
        }
        self.beats.tick(beats);
        self.task.tick(task);

        if watch.deadline.has_passed() {
            status.tasks_wanted.fetch_min(task + 1, Relaxed);
            status.pulse.must_halt.store(self.task.time > OVERTIME, Relaxed);
        }

        let silence = self.beats.time;
        if is_interrupted() {
            Err(Trouble::Interrupted)
        } else if silence > watch.patience {
            Err(Trouble::Stalled(Box::new(self.last_run(Ending::TimedOut, ""))))
        } else {
            Ok(())
        }
    }

    fn death(&mut self) -> Trouble {
        // A process that is already ending keeps its own status.
        let status = self.process.kill().unwrap_or_default();
        let what = match (status.code(), status.signal()) {
            _ if self.has_overflowed() => "overflowed its stack".to_owned(),
            (Some(code), _) => format!("called `exit` with status {code}"),
            (_, Some(libc::SIGABRT)) => "aborted".to_owned(),
            _ => format!("died ({status})"),
        };
        Trouble::Died(Box::new(self.last_run(Ending::Crashed, &what)))
    }

    /// Kills the worker, and gives the run to charge to the artifact that it was in.
    fn last_run(&mut self, ending: Ending, what: &str) -> Run {
        self.process.kill();
        // The runtime's own words on an overflow add nothing.
        let output = self.output.as_ref().filter(|_| !self.has_overflowed());
        let detail = output.and_then(take_printed).map(Into::into);
        let spent = match ending {
            Ending::TimedOut => STALL_EFFORT,
            _ => DEATH_EFFORT,
        };
        Run { detail, spent, ..Run::ended(ending, what) }
    }
}

/// The code before the check runs again in a worker, and that is no artifact's time.
fn wait_until_ready(process: &Process) -> io::Result<()> {
    const NAP: Duration = Duration::from_micros(500);
    const MOST_NAPS: u32 = 120_000;
    for _ in 0..MOST_NAPS {
        if process.status().is_ready.load(Relaxed) {
            return Ok(());
        } else if process.has_exited() || is_interrupted() {
            break;
        }
        std::thread::sleep(NAP);
    }
    Err(io::Error::other("this program was started again, and didn't come to the same check"))
}
