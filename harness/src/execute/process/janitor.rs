//! A second process that clears up after us, even if we are killed.
//!
//! It is this program again, under another name. We note in a file what it would have to clear up,
//! and it sleeps on a pipe that closes when we end. Then it kills the sessions that are still
//! noted, and removes the folder that holds every scratch folder.

use std::fs::{self, File};
use std::io::{self, PipeWriter, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};

use rustix::process::Pid;

use super::family::{kill_all_in, kill_session};
use super::spawn::{Call, Child, Surroundings, spawn};
use crate::base::lock;

/// What the janitor has in place of its program's name.
const NAME: &str = "(janitor)";
/// The file with the numbers of the running sessions, in slots of four bytes. A free one holds 0.
const SESSIONS: &str = "sessions";

/// Dropping the last handle has it clear up, and waits for that.
pub struct Janitor {
    /// A temporary folder, which it removes.
    pub folder: PathBuf,
    sessions: File,
    is_slot_taken: Mutex<Vec<bool>>,
    lifeline: Option<PipeWriter>,
    process: Child,
}

/// While it lives, the janitor knows of one session.
pub struct Charge {
    janitor: Arc<Janitor>,
    slot: usize,
}

impl Janitor {
    /// The one that is running, or else a new one.
    pub fn shared() -> io::Result<Arc<Self>> {
        static RUNNING: Mutex<Weak<Janitor>> = Mutex::new(Weak::new());
        let mut running = lock(&RUNNING);
        let janitor = running.upgrade().map_or_else(|| Self::start().map(Arc::new), Ok)?;
        *running = Arc::downgrade(&janitor);
        Ok(janitor)
    }

    fn start() -> io::Result<Self> {
        let temporary = tempfile::Builder::new().prefix("coincide-").tempdir()?;
        let folder = temporary.path().canonicalize()?;
        let sessions = File::create(folder.join(SESSIONS))?;
        let (its_end, lifeline) = io::pipe()?;
        let nowhere = File::create("/dev/null")?;

        let call = Call::of_this_program(vec![NAME.into(), folder.as_os_str().into()])?;
        let surroundings = Surroundings::new(Path::new("."), std::env::vars_os())?;
        let streams = [its_end.as_fd(), nowhere.as_fd(), nowhere.as_fd()];
        let process = spawn(&call, &surroundings, streams, || Ok(()))?;
        _ = temporary.keep();
        let is_slot_taken = Mutex::default();
        Ok(Self { folder, sessions, is_slot_taken, lifeline: Some(lifeline), process })
    }

    pub fn charge(self: &Arc<Self>, session: Pid) -> Charge {
        let mut is_taken = lock(&self.is_slot_taken);
        let slot = is_taken.iter().position(|is_taken| !is_taken).unwrap_or_else(|| {
            is_taken.push(false);
            is_taken.len() - 1
        });
        is_taken[slot] = true;
        self.note(slot, session.as_raw_pid());
        Charge { janitor: self.clone(), slot }
    }

    fn note(&self, slot: usize, session: i32) {
        // A session that can't be noted is still ended by us, unless we are killed.
        _ = self.sessions.write_all_at(&session.to_ne_bytes(), (slot * size_of::<i32>()) as u64);
    }
}

impl Drop for Janitor {
    fn drop(&mut self) {
        self.lifeline = None;
        _ = self.process.wait();
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.janitor.note(self.slot, 0);
        lock(&self.janitor.is_slot_taken)[self.slot] = false;
    }
}

/// If this process was started as a janitor, does that work and says so.
pub fn serve_if_asked() -> bool {
    let mut words = std::env::args_os();
    let (Some(true), Some(folder)) = (words.next().map(|name| name == NAME), words.next()) else {
        return false;
    };
    let folder = Path::new(&folder);
    // Nothing is ever written to it.
    _ = io::stdin().read_to_end(&mut Vec::new());

    let Ok(sessions) = fs::read(folder.join(SESSIONS)) else { return true };
    let slots = sessions.chunks(size_of::<i32>()).filter_map(|slot| slot.try_into().ok());
    slots.map(i32::from_ne_bytes).filter_map(Pid::from_raw).for_each(kill_session);
    kill_all_in(folder);
    _ = remove(folder);
    true
}

/// Removes a file or a folder, even if a program has taken its own rights to it away.
pub fn remove(top: &Path) -> io::Result<()> {
    if !top.symlink_metadata()?.is_dir() {
        return fs::remove_file(top);
    }
    if fs::remove_dir_all(top).is_ok() {
        return Ok(());
    }
    let mut pending = vec![top.to_owned()];
    while let Some(folder) = pending.pop() {
        if folder.symlink_metadata()?.is_dir() {
            fs::set_permissions(&folder, fs::Permissions::from_mode(0o700))?;
            pending.extend(fs::read_dir(&folder)?.flatten().map(|entry| entry.path()));
        }
    }
    fs::remove_dir_all(top)
}
