//! Finds the processes that descend from one of ours, through Linux's `/proc`. Without that, only
//! a process group can be reached.
#![allow(unsafe_code, reason = "`rustix::process::getsid` takes it that the leader has a number")]

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::process::{
    Pid, Signal, WaitOptions, getpid, kill_process, kill_process_group, waitpid,
};

/// A process may start another while it is being killed, so killing goes in rounds.
const MOST_ROUNDS: usize = 100;

/// Makes processes that lose their parents the children of our main thread, where they can be found.
pub fn adopt_orphans() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_child_subreaper(Some(getpid()));
}

/// Kills what a command has left outside its process group: in its session, or in its `folder`.
pub fn kill_orphans(session: Pid, folder: &Path) {
    for _ in 0..MOST_ROUNDS {
        let mut has_killed = false;
        for pid in adopted().filter(|&pid| session_of(Some(pid)) != session_of(None)) {
            if session_of(Some(pid)) == Some(session) || works_in(pid, folder) {
                kill_with_its_group(pid);
                _ = waitpid(Some(pid), WaitOptions::empty());
                has_killed = true;
            } else {
                _ = waitpid(Some(pid), WaitOptions::NOHANG);
            }
        }
        if !has_killed {
            break;
        }
    }
}

/// `timeout` and shells with job control make groups of their own within a session.
pub fn kill_session(session: Pid) {
    _ = kill_process_group(session, Signal::KILL);
    kill_all(|pid| session_of(Some(pid)) == Some(session));
}

pub fn kill_all_in(folder: &Path) {
    kill_all(|pid| works_in(pid, folder));
}

fn kill_all(is_doomed: impl Fn(Pid) -> bool) {
    for _ in 0..MOST_ROUNDS {
        let all = numbered_entries("/proc").into_iter();
        let doomed: Vec<_> = all.filter(|&pid| is_doomed(pid) && resident(pid) > 0).collect();
        if doomed.is_empty() {
            break;
        }
        doomed.into_iter().for_each(kill_with_its_group);
    }
}

/// If it leads no group, there is none of that number.
fn kill_with_its_group(pid: Pid) {
    _ = kill_process_group(pid, Signal::KILL);
    _ = kill_process(pid, Signal::KILL);
}

/// The most bytes that any one process of a session, or any descendant of one, has in memory.
pub fn largest_resident(session: Pid) -> u64 {
    let orphans = adopted().filter(|&pid| pid != session && session_of(Some(pid)) == Some(session));
    let mut pending: Vec<_> = orphans.chain([session]).collect();
    let mut largest = 0;
    while let Some(pid) = pending.pop() {
        largest = largest.max(resident(pid));
        let threads = numbered_entries(&format!("/proc/{pid}/task"));
        pending.extend(threads.into_iter().flat_map(|thread| children(pid, thread)));
    }
    largest
}

/// In bytes. It is 0 for a process that has died.
fn resident(pid: Pid) -> u64 {
    let sizes = fs::read_to_string(format!("/proc/{pid}/statm")).unwrap_or_default();
    let pages = sizes.split(' ').nth(1).and_then(|pages| pages.parse::<u64>().ok());
    pages.unwrap_or(0) * rustix::param::page_size() as u64
}

fn adopted() -> impl Iterator<Item = Pid> {
    children(getpid(), getpid()).into_iter()
}

fn children(process: Pid, thread: Pid) -> Vec<Pid> {
    let list = fs::read_to_string(format!("/proc/{process}/task/{thread}/children"));
    list.unwrap_or_default().split_whitespace().filter_map(number).collect()
}

fn numbered_entries(folder: &str) -> Vec<Pid> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| number(entry.file_name().to_str()?)).collect()
}

fn number(text: &str) -> Option<Pid> {
    Pid::from_raw(text.parse().ok()?)
}

/// Whether a process has its `TMPDIR` in `folder`.
fn works_in(pid: Pid, folder: &Path) -> bool {
    let environment = fs::read(format!("/proc/{pid}/environ")).unwrap_or_default();
    let mut variables = environment.split(|&byte| byte == 0);
    variables.any(|variable| {
        let value = variable.strip_prefix(b"TMPDIR=");
        value.is_some_and(|value| Path::new(OsStr::from_bytes(value)).starts_with(folder))
    })
}

/// None if the session's leader is outside our PID namespace, as it may be in a container.
fn session_of(process: Option<Pid>) -> Option<Pid> {
    // SAFETY: it takes no pointer.
    Pid::from_raw(unsafe { libc::getsid(Pid::as_raw(process)) }.max(0))
}
