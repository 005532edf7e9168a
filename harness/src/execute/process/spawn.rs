//! The one way in which another program is started.
//!
//! The standard library can set limits in a child only by way of `fork`, which copies our page
//! tables. That takes as long as a whole run of a small interpreter. So on Linux the child borrows
//! our memory until it has started its program, as it does in `posix_spawn`.
#![allow(unsafe_code, reason = "limits must be set between the start of a process and `exec`")]

use std::ffi::{CString, OsStr, OsString, c_char, c_int};
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, chdir, kill_process_group, setsid, waitid,
};

/// A program with its arguments, of which the first is its name.
pub struct Call {
    pub program: PathBuf,
    pub words: Vec<OsString>,
}

impl Call {
    pub fn of_this_program(words: Vec<OsString>) -> io::Result<Self> {
        // Under this path it is spared by `killall`, and survives a rebuild of the program.
        let program = match cfg!(target_os = "linux") {
            true => "/proc/self/exe".into(),
            false => std::env::current_exe()?,
        };
        Ok(Self { program, words })
    }
}

/// A working folder and an environment.
pub struct Surroundings {
    folder: CString,
    variables: Vec<CString>,
}

impl Surroundings {
    pub fn new(
        folder: &Path,
        variables: impl IntoIterator<Item = (OsString, OsString)>,
    ) -> io::Result<Self> {
        let variables = variables
            .into_iter()
            .map(|(name, value)| c_string([name, value].join(OsStr::new("="))));
        Ok(Self { folder: c_string(folder)?, variables: variables.collect::<Result<_, _>>()? })
    }
}

/// A process that leads a session of its own. That leaves it without a terminal, so it gets no
/// Ctrl-C, which would look like a crash, and can't be stopped for reading from one.
pub struct Child {
    pub pid: Pid,
    /// Once it has been waited for.
    ending: Option<(ExitStatus, libc::rusage)>,
}

impl Child {
    /// It doesn't reap the process, whose number so stays its own.
    pub fn has_exited(&self) -> bool {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        self.ending.is_some() || !matches!(waitid(WaitId::Pid(self.pid), options), Ok(None))
    }

    pub fn kill_group(&self) {
        if self.ending.is_none() {
            _ = kill_process_group(self.pid, Signal::KILL);
        }
    }

    pub fn wait(&mut self) -> io::Result<ExitStatus> {
        loop {
            if let Some((status, _)) = self.ending {
                return Ok(status);
            }
            // SAFETY: all zeroes is a valid `rusage`, and both pointers are to live values.
            let (mut status, mut usage) = (0, unsafe { std::mem::zeroed() });
            if unsafe { libc::wait4(self.pid.as_raw_pid(), &mut status, 0, &mut usage) } > 0 {
                self.ending = Some((ExitStatus::from_raw(status), usage));
            } else if io::Error::last_os_error().kind() != io::ErrorKind::Interrupted {
                return Err(io::Error::last_os_error());
            }
        }
    }

    /// Once it has been waited for: the most bytes that it or a child of its had in memory. The
    /// count starts from what we had ourselves, so up to that it says nothing, and is 0.
    pub fn peak_resident(&self) -> u64 {
        const UNIT: u64 = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
        // SAFETY: all zeroes is a valid `rusage`, and the pointer is to a live value.
        let ours = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(libc::RUSAGE_SELF, &mut usage);
            usage.ru_maxrss
        };
        let peak = self.ending.map(|(_, usage)| usage.ru_maxrss);
        peak.filter(|&peak| peak > ours).map_or(0, |peak| peak as u64 * UNIT)
    }
}

/// Where a shell would find this program, given its `PATH`.
pub fn find_program(word: &str, path: Option<&OsStr>) -> Option<PathBuf> {
    if word.contains('/') {
        return Some(word.into());
    }
    std::env::split_paths(path?).map(|folder| folder.join(word)).find(|file| {
        file.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    })
}

fn c_string(text: impl AsRef<OsStr>) -> io::Result<CString> {
    Ok(CString::new(text.as_ref().as_encoded_bytes())?)
}

/// A list for `execve`, which ends in null.
fn pointers<'a>(strings: impl IntoIterator<Item = &'a CString>) -> Vec<*const c_char> {
    strings.into_iter().map(|string| string.as_ptr()).chain([std::ptr::null()]).collect()
}

/// `streams` become its standard input, output and error. `confine` runs in the child, so it may
/// only make system calls, and must neither allocate nor lock.
pub fn spawn(
    call: &Call,
    surroundings: &Surroundings,
    streams: [BorrowedFd; 3],
    confine: impl Fn() -> io::Result<()>,
) -> io::Result<Child> {
    let shell = c_string("/bin/sh")?;
    let program = c_string(&call.program)?;
    let words = call.words.iter().map(c_string).collect::<Result<Vec<_>, _>>()?;
    let arguments = pointers(&words);
    let variables = pointers(&surroundings.variables);
    let as_script = pointers([&shell, &program].into_iter().chain(words.iter().skip(1)));

    let exec = || -> io::Result<()> {
        chdir(&*surroundings.folder)?;
        setsid()?;
        confine()?;
        // SAFETY: the descriptors are open, and each list is of live strings and ends in null.
        unsafe {
            for (stream, number) in streams.iter().zip(0..) {
                libc::dup2(stream.as_raw_fd(), number);
            }
            libc::signal(libc::SIGPIPE, libc::SIG_DFL);
            libc::execve(program.as_ptr(), arguments.as_ptr(), variables.as_ptr());
            // A shell takes a file with no `#!` line for a script of its own.
            if io::Error::last_os_error().raw_os_error() == Some(libc::ENOEXEC) {
                libc::execve(shell.as_ptr(), as_script.as_ptr(), variables.as_ptr());
            }
        }
        Err(io::Error::last_os_error())
    };

    // On Linux the child shares our memory, so it can leave its error here.
    let mut failure = None;
    let started = in_a_child(&mut || failure = exec().err());
    let pid = Pid::from_raw(started.max(0)).ok_or_else(io::Error::last_os_error)?;
    let mut child = Child { pid, ending: None };
    if let Some(error) = failure {
        _ = child.wait();
        return Err(error);
    }
    Ok(child)
}

/// The status by which a shell says that it couldn't run something.
const NOT_STARTED: c_int = 127;

#[cfg(target_os = "linux")]
fn in_a_child(mut work: &mut dyn FnMut()) -> c_int {
    extern "C" fn enter(work: *mut libc::c_void) -> c_int {
        // SAFETY: it is the pointer given below, whose thread is suspended.
        unsafe { (*work.cast::<&mut dyn FnMut()>())() };
        NOT_STARTED
    }
    let mut stack = Vec::<u128>::with_capacity(4096);
    let top = stack.spare_capacity_mut().as_mut_ptr_range().end;
    let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
    // SAFETY: the child has a stack of its own, and this thread waits until it has left that.
    unsafe { libc::clone(enter, top.cast(), flags, (&raw mut work).cast()) }
}

#[cfg(not(target_os = "linux"))]
fn in_a_child(work: &mut dyn FnMut()) -> c_int {
    // SAFETY: the child only makes system calls.
    unsafe {
        let pid = libc::fork();
        if pid == 0 {
            work();
            libc::_exit(NOT_STARTED);
        }
        pid
    }
}
