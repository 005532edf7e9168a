//! Holds a thread whose artifact is ending the process, until the watchdog has said which it is.
#![allow(
    unsafe_code,
    reason = "no safe interface sees an abort, a stack overflow or an exit before it ends the process"
)]

use std::ffi::c_int;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Relaxed, Release};

use super::CURRENT;

const FATAL: [c_int; 5] = [libc::SIGSEGV, libc::SIGBUS, libc::SIGABRT, libc::SIGILL, libc::SIGFPE];
/// Stands for a call of `exit`.
const EXIT: c_int = -1;

static PREVIOUS: OnceLock<[libc::sigaction; FATAL.len()]> = OnceLock::new();

pub fn install() {
    // SAFETY: all zeroes is a valid `sigaction`, the pointers outlive the calls, and the handlers
    // use only atomics and calls that are safe in a signal handler.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_signal as extern "C" fn(c_int) as usize;
        // The standard library gives each thread a spare stack, for when its own has overflowed.
        action.sa_flags = libc::SA_ONSTACK;
        PREVIOUS.get_or_init(|| {
            FATAL.map(|signal| {
                let mut previous = std::mem::zeroed();
                libc::sigaction(signal, &action, &mut previous);
                previous
            })
        });
        libc::atexit(on_exit);
    }
}

extern "C" fn on_signal(signal: c_int) {
    hold(signal);
    let position = FATAL.iter().position(|&fatal| fatal == signal);
    // SAFETY: this puts back an action that the system gave us. On return a fault happens again,
    // and goes there; an abort has to be raised again.
    unsafe {
        match PREVIOUS.get().zip(position) {
            Some((previous, position)) => {
                libc::sigaction(signal, &previous[position], std::ptr::null_mut());
            }
            None => _ = libc::signal(signal, libc::SIG_DFL),
        }
        if signal == libc::SIGABRT {
            libc::raise(signal);
        }
    }
}

extern "C" fn on_exit() {
    hold(EXIT);
}

/// Returns at once outside an artifact, and otherwise only if the watchdog is stuck too.
fn hold(doom: c_int) {
    if let Some(slot) = CURRENT.get().filter(|slot| slot.running.load(Relaxed) > 0) {
        slot.doom.store(doom, Release);
        // SAFETY: `sleep` takes no pointer, and may be called in a signal handler.
        (0..20).for_each(|_| unsafe {
            libc::sleep(1);
        });
    }
}

pub fn describe(doom: c_int) -> &'static str {
    match doom {
        libc::SIGSEGV | libc::SIGBUS => {
            "overflowed its stack, or touched memory that isn't its own"
        }
        libc::SIGABRT => "aborted",
        EXIT => "called `exit`",
        _ => "ran an illegal instruction",
    }
}

/// Unlike `exit`, it doesn't wait for a thread that is held in `exit`.
pub fn exit_at_once(status: c_int) -> ! {
    // SAFETY: it takes no pointer, and never returns.
    unsafe { libc::_exit(status) }
}
