//! A worker's process: this program, started again with a socket and a file to share with us.
#![allow(unsafe_code, reason = "no safe interface shares memory or descriptors with a child")]

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::ExitStatus;
use std::ptr::{NonNull, null_mut};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{LazyLock, Mutex};

use coincide_semantics::artifact::Pulse;
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::{Resource, Rlimit, setrlimit};
use tempfile::TempDir;

use super::order::Order;
use crate::execute::process::{Call, Child, Surroundings, spawn};

/// Holds the number of the parent process, and the descriptors of the socket and the shared file.
const VARIABLE: &str = "COINCIDE_WORKER";
/// The shared file has a [`Status`], and then the [`Order`].
const ORDER_AT: u64 = size_of::<Status>() as u64;

/// What a worker is doing, in memory that outlives it. All zeroes is a worker at rest.
#[derive(Default)]
pub struct Status {
    /// The index of the task that it is on, in the current request.
    pub task: AtomicUsize,
    /// How many of those tasks it is to do. We lower this when the time is up.
    pub tasks_wanted: AtomicUsize,
    /// One more than the place of the artifact that is running, or 0.
    pub running: AtomicUsize,
    pub pulse: Pulse,
    pub has_overflowed: AtomicBool,
    /// Whether its program has come to the check.
    pub is_ready: AtomicBool,
}

/// A [`Status`] in a file that both processes map.
pub struct Page(NonNull<Status>);

// SAFETY: a `Status` is all atomics, and the mapping is this value's own.
unsafe impl Send for Page {}

impl Page {
    fn of(file: &File) -> io::Result<Self> {
        let (length, rights) = (size_of::<Status>(), libc::PROT_READ | libc::PROT_WRITE);
        // SAFETY: it makes a new mapping, of a file that is long enough and has no name.
        let page = unsafe {
            libc::mmap(null_mut(), length, rights, libc::MAP_SHARED, file.as_raw_fd(), 0)
        };
        match NonNull::new(page.cast()) {
            Some(status) if page != libc::MAP_FAILED => Ok(Self(status)),
            _ => Err(io::Error::last_os_error()),
        }
    }

    pub fn status(&self) -> &Status {
        // SAFETY: the page is mapped for as long as this value lives.
        unsafe { self.0.as_ref() }
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        // SAFETY: references to it borrow from this value.
        unsafe { libc::munmap(self.0.as_ptr().cast(), size_of::<Status>()) };
    }
}

/// A worker, as its parent has it.
pub struct Process {
    child: Child,
    page: Page,
    pub socket: UnixStream,
    /// Its `TMPDIR`. It is killed, so what its test puts there is never dropped.
    _temporary: TempDir,
}

impl Process {
    /// What it prints goes to `output`.
    pub fn start(words: &[OsString], order: &Order, output: &File) -> io::Result<Self> {
        let shared = tempfile::tempfile()?;
        shared.write_all_at(&order.bytes(), ORDER_AT)?;
        let page = Page::of(&shared)?;
        let (socket, theirs) = UnixStream::pair()?;
        let temporary = tempfile::Builder::new().prefix("coincide-").tempdir()?;

        let handed =
            format!("{} {} {}", std::process::id(), theirs.as_raw_fd(), shared.as_raw_fd());
        let mut variables: std::collections::HashMap<_, _> = std::env::vars_os().collect();
        variables.insert(VARIABLE.into(), handed.into());
        variables.insert("TMPDIR".into(), temporary.path().into());
        let surroundings = Surroundings::new(Path::new("."), variables)?;
        let nothing = File::open("/dev/null")?;
        let streams = [nothing.as_fd(), output.as_fd(), output.as_fd()];
        let child = spawn(&Call::of_this_program(words.to_vec())?, &surroundings, streams, || {
            fcntl_setfd(&theirs, FdFlags::empty())?;
            fcntl_setfd(&shared, FdFlags::empty())?;
            #[cfg(target_os = "linux")]
            rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;
            Ok(setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) })?)
        })?;
        Ok(Self { child, page, socket, _temporary: temporary })
    }

    pub fn status(&self) -> &Status {
        self.page.status()
    }

    pub fn has_exited(&self) -> bool {
        self.child.has_exited()
    }

    /// Ends it, with all that it has started.
    pub fn kill(&mut self) -> Option<ExitStatus> {
        self.child.kill_group();
        self.child.wait().ok()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

/// What a worker has from its parent.
pub struct Inheritance {
    pub order: Order,
    pub socket: UnixStream,
    pub page: Page,
}

/// None unless this process is a worker that has not yet begun to serve.
pub static INHERITANCE: LazyLock<Mutex<Option<Inheritance>>> =
    LazyLock::new(|| Mutex::new(Inheritance::take()));

/// The two descriptors, if this process is a worker. A program that a worker starts has the
/// variable too, but another parent.
pub fn handed_descriptors() -> Option<[i32; 2]> {
    let handed = std::env::var(VARIABLE).ok()?;
    let numbers: Vec<i32> = handed.split(' ').flat_map(str::parse).collect();
    let [parent, socket, shared] = numbers[..] else { return None };
    (parent as u32 == std::os::unix::process::parent_id()).then_some([socket, shared])
}

impl Inheritance {
    fn take() -> Option<Self> {
        // SAFETY: the parent left them open for this call, which is made once.
        let [socket, shared] =
            handed_descriptors()?.map(|number| unsafe { OwnedFd::from_raw_fd(number) });
        fcntl_setfd(&socket, FdFlags::CLOEXEC).ok()?;
        let shared = File::from(shared);
        let mut order = vec![0; (shared.metadata().ok()?.len() - ORDER_AT) as usize];
        shared.read_exact_at(&mut order, ORDER_AT).ok()?;
        Some(Self {
            order: Order::read(order)?,
            socket: socket.into(),
            page: Page::of(&shared).ok()?,
        })
    }
}

/// Has this process take no more than so much further memory.
pub fn limit_memory() {
    #[cfg(target_os = "linux")]
    {
        const MORE_MEMORY: u64 = 4 << 30;
        let sizes = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
        let data_pages = sizes.split(' ').nth(5).and_then(|data| data.parse::<u64>().ok());
        if let Some(pages) = data_pages {
            let most = Some(pages * rustix::param::page_size() as u64 + MORE_MEMORY);
            _ = setrlimit(Resource::Data, Rlimit { current: most, maximum: most });
        }
    }
}
