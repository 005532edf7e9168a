//! The worker's side: it reads tasks, runs them and writes the runs back.
//!
//! A message is a length and that many bytes. A request is one message. Its answers come in any
//! number of them, and then an empty one.
//!
//! A request is a series of tasks. Each is an input, its fuel, whether the answers so far must be
//! sent at once, and a count of places followed by those. Its answer is a run for each of the
//! places, and then a result for each of the lineup's pairs.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;
use std::sync::atomic::Ordering::Relaxed;

use coincide_semantics::artifact::{Artifact, Pulse, Run};
use coincide_semantics::{Language, Meter, Term};

use super::process::Status;
use super::relations::Pair;
use super::wire::{Decoder, Encoder};
use crate::execute::watchdog::signals;

pub const LENGTH_BYTES: usize = size_of::<usize>();
const EMPTY_MESSAGE: [u8; LENGTH_BYTES] = [0; LENGTH_BYTES];

/// The part of a lineup that a worker runs.
pub struct Work<'a> {
    pub language: &'a Language,
    /// By place.
    pub jobs: &'a [Option<Artifact>],
    pub pairs: &'a [Pair],
}

pub fn serve(work: Work, mut socket: UnixStream, status: &'static Status, output: Option<&File>) {
    Pulse::attach(Some(&status.pulse));
    signals::report_overflows_to(&status.has_overflowed);
    let runs = vec![Run::default(); work.jobs.len()];
    let mut server = Server {
        work,
        status,
        output,
        requests: Decoder::new(),
        answers: Encoder::new(),
        input: Term::blank(),
        runs,
    };
    status.is_ready.store(true, Relaxed);
    while server.answer_a_request(&mut socket).is_some() {}
}

struct Server<'a> {
    work: Work<'a>,
    status: &'a Status,
    /// Where its printing goes, if that is wanted.
    output: Option<&'a File>,
    requests: Decoder,
    answers: Encoder,
    input: Term,
    runs: Vec<Run>,
}

impl Server<'_> {
    fn answer_a_request(&mut self, socket: &mut UnixStream) -> Option<()> {
        self.receive(socket)?;
        self.answers.bytes = vec![0; LENGTH_BYTES];

        let mut task = 0;
        let mut places = Vec::new();
        while !self.requests.is_spent() {
            self.requests.term(&mut self.input)?;
            let fuel = self.requests.number()?;
            let is_urgent = self.requests.number()? != 0;
            places.clear();
            for _ in 0..self.requests.number()? {
                places.push(self.requests.number()? as usize);
            }

            // Tasks that are no longer wanted must still be read, for the names in them.
            if task < self.status.tasks_wanted.load(Relaxed) {
                self.status.task.store(task, Relaxed);
                self.answer(&places, fuel);
            }
            task += 1;
            if is_urgent {
                self.send(socket, &[])?;
            }
        }
        self.send(socket, &EMPTY_MESSAGE)
    }

    fn receive(&mut self, socket: &mut UnixStream) -> Option<()> {
        let mut length = [0; LENGTH_BYTES];
        socket.read_exact(&mut length).ok()?;
        self.requests.bytes.resize(usize::from_le_bytes(length), 0);
        self.requests.at = 0;
        socket.read_exact(&mut self.requests.bytes).ok()
    }

    /// Sends the answers so far as a message, if there are any, and `trailer` in the same write.
    fn send(&mut self, socket: &mut UnixStream, trailer: &[u8]) -> Option<()> {
        let bytes = &mut self.answers.bytes;
        let length = bytes.len() - LENGTH_BYTES;
        bytes[..LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
        bytes.extend(trailer);
        let start = if length == 0 { LENGTH_BYTES } else { 0 };
        socket.write_all(&bytes[start..]).ok()?;
        bytes.truncate(LENGTH_BYTES);
        Some(())
    }

    fn answer(&mut self, places: &[usize], fuel: u64) {
        let Self { work, status, output, answers, runs, .. } = self;
        status.pulse.must_halt.store(false, Relaxed);
        work.language.decode(&self.input).lend(|input| {
            signals::note_end_of_stack();
            for &place in places {
                let Some(job) = &work.jobs[place] else { continue };
                let run = &mut runs[place];
                status.pulse.beats.store(status.pulse.beats.load(Relaxed) + 1, Relaxed);
                status.running.store(place + 1, Relaxed);
                job.run(input, &Meter::new(fuel), run);
                status.running.store(0, Relaxed);
                if let Some(output) = output {
                    _ = std::io::stdout().flush();
                    run.detail = take_printed(output).map(Into::into);
                }
                answers.run(run);
            }
            for pair in work.pairs {
                pair.write_result(places, runs, answers);
            }
        });
    }
}

/// Empties the file, and gives the start of what was in it.
pub fn take_printed(output: &File) -> Option<String> {
    let mut start = [0; 8 << 10];
    let length = output.read_at(&mut start, 0).ok().filter(|&length| length > 0)?;
    _ = output.set_len(0);
    Some(format!("it printed:\n{}", String::from_utf8_lossy(&start[..length]).trim_end()))
}
