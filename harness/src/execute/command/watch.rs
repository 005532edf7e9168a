//! Sees one start of a command through: its output, its end, and the end of all that it started.

use std::fs::File;
use std::io::{self, PipeReader, Read};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::process::ExitStatusExt;
use std::time::{Duration, Instant};

use regex::bytes::Regex;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::Pid;
use xxhash_rust::xxh3::Xxh3;

use super::confinement::Confinement;
use super::scratch::Scratch;
use crate::base::is_interrupted;
use crate::execute::printed::{Excess, Printed};
use crate::execute::process::{
    Call, Child, ErrorLog, Errors, kill_orphans, largest_resident, spawn, without_folder,
};

/// How often a wait looks at the clock.
const TICK: Timespec = Timespec { tv_sec: 0, tv_nsec: 10_000_000 };
/// How long output may gather in the pipes. If each write woke us, that would slow a command that
/// prints line by line.
const LULL: Timespec = Timespec { tv_sec: 0, tv_nsec: 5_000_000 };
/// The most bytes in one read. While reads are this full, the pipe may be too, so there is no lull.
const READ_SIZE: usize = 16 << 10;
const NO_WAIT: Timespec = Timespec { tv_sec: 0, tv_nsec: 0 };
/// How often it looks at the memory in use.
const BETWEEN_WEIGHINGS: Duration = Duration::from_millis(20);

/// How a run of a command ended.
#[derive(Clone, Copy)]
pub enum End {
    Exited(i32),
    Signalled(i32),
    OutOfTime,
    OutOfMemory,
    Interrupted,
}

/// The scratch folder's path has been taken out of both texts, as it differs from run to run.
pub struct Finished {
    pub end: End,
    pub output: Printed,
    pub errors: Errors,
}

impl Finished {
    /// Whether it has one of the statuses by which a shell says that it found nothing to run.
    pub fn found_nothing_to_run(&self) -> bool {
        matches!(self.end, End::Exited(126 | 127)) && self.errors.text.starts_with("sh: ")
    }
}

/// A command that has been started.
pub struct Watched {
    child: Child,
    confinement: Confinement,
    /// Standard output and standard error, until they end.
    pipes: [Option<PipeReader>; 2],
    output: Vec<u8>,
    /// The length and the digest of the output past the limit.
    excess: Option<(u64, Box<Xxh3>)>,
    errors: ErrorLog,
}

impl Watched {
    pub fn start(
        call: &Call,
        input: &File,
        scratch: &Scratch,
        confinement: Confinement,
        crash: Option<Regex>,
    ) -> io::Result<Self> {
        let (output, its_output) = io::pipe()?;
        let (errors, its_errors) = io::pipe()?;
        let streams = [input.as_fd(), its_output.as_fd(), its_errors.as_fd()];
        let confine = || confinement.enter(&scratch.rules);
        Ok(Self {
            child: spawn(call, &scratch.surroundings, streams, confine)?,
            confinement,
            pipes: [Some(output), Some(errors)],
            output: Vec::new(),
            excess: None,
            errors: ErrorLog::new(crash, &scratch.folder),
        })
    }

    pub fn session(&self) -> Pid {
        self.child.pid
    }

    /// `cut_off` is what `follow` gave.
    pub fn finish(mut self, scratch: &Scratch, cut_off: Option<End>) -> io::Result<Finished> {
        self.child.kill_group();
        let status = self.child.wait()?;
        kill_orphans(self.child.pid, &scratch.top);

        let was_greedy = self.confinement.is_too_much(|| self.child.peak_resident());
        let end = (cut_off.or(was_greedy.then_some(End::OutOfMemory)))
            .or(status.signal().map(End::Signalled))
            .unwrap_or(End::Exited(status.code().unwrap_or(1)));
        let excess =
            self.excess.map(|(length, hasher)| Excess { length, digest: hasher.digest128() });
        let output = Printed { bytes: without_folder(self.output, &scratch.folder), excess };
        Ok(Finished { end, output, errors: self.errors.finish() })
    }

    /// Reads until the command has exited, or says why it must be cut off. A child that it leaves
    /// behind may hold the pipes open, so their end is not waited for.
    pub fn follow(&mut self, wait: Duration) -> Option<End> {
        let started = Instant::now();
        let mut weighed = started;
        let exit = exit_notice(self.child.pid);
        let mut longest_read = None;
        loop {
            if let Some(exit) = exit.as_ref().filter(|_| longest_read != Some(READ_SIZE)) {
                _ = poll(&mut [PollFd::new(exit, PollFlags::IN)], Some(&LULL));
            }
            longest_read = self.read_ready(exit.as_ref(), &TICK);
            if is_interrupted() {
                return Some(End::Interrupted);
            }
            if self.child.has_exited() {
                break;
            }
            if started.elapsed() > wait {
                return Some(End::OutOfTime);
            }
            if weighed.elapsed() > BETWEEN_WEIGHINGS {
                weighed = Instant::now();
                if self.confinement.is_too_much(|| largest_resident(self.child.pid)) {
                    return Some(End::OutOfMemory);
                }
            }
        }

        self.child.kill_group();
        let exited = Instant::now();
        while self.read_ready(None, &NO_WAIT).is_some() && exited.elapsed() <= wait {}
        None
    }

    /// Waits until a stream or `exit` is ready, and reads each stream that is. If any was, it gives
    /// the length of the longest read.
    fn read_ready(&mut self, exit: Option<&OwnedFd>, timeout: &Timespec) -> Option<usize> {
        let open: Vec<_> = (0..2).filter(|&stream| self.pipes[stream].is_some()).collect();
        let files = self.pipes.iter().flatten().map(AsFd::as_fd).chain(exit.map(AsFd::as_fd));
        let mut polled: Vec<_> =
            files.map(|file| PollFd::from_borrowed_fd(file, PollFlags::IN)).collect();
        _ = poll(&mut polled, Some(timeout));
        let ready = open.into_iter().zip(&polled).filter(|(_, file)| !file.revents().is_empty());
        let ready: Vec<_> = ready.map(|(stream, _)| stream).collect();

        ready.into_iter().map(|stream| self.read(stream)).max()
    }

    fn read(&mut self, stream: usize) -> usize {
        let mut buffer = [0; READ_SIZE];
        let read = self.pipes[stream].as_ref().map_or(Ok(0), |mut pipe| pipe.read(&mut buffer));
        match read {
            Ok(length @ 1..) if stream == 0 => self.add_output(&buffer[..length]),
            Ok(length @ 1..) => self.errors.add(&buffer[..length]),
            Err(ref error) if error.kind() == io::ErrorKind::Interrupted => {}
            _ => self.pipes[stream] = None,
        }
        read.unwrap_or(0)
    }

    fn add_output(&mut self, bytes: &[u8]) {
        let room = self.confinement.output - self.output.len() as u64;
        let (kept, past) = bytes.split_at(room.min(bytes.len() as u64) as usize);
        self.output.extend_from_slice(kept);
        if !past.is_empty() {
            let (length, hasher) = self.excess.get_or_insert_default();
            *length += past.len() as u64;
            hasher.update(past);
        }
    }
}

/// A file that becomes ready when the process exits. Without one, that shows at the next tick.
#[cfg(target_os = "linux")]
fn exit_notice(pid: Pid) -> Option<OwnedFd> {
    rustix::process::pidfd_open(pid, rustix::process::PidfdFlags::empty()).ok()
}

#[cfg(not(target_os = "linux"))]
fn exit_notice(_: Pid) -> Option<OwnedFd> {
    None
}
