//! Holds a thread whose artifact is ending the process, until the watchdog has said which it is.
#![allow(
    unsafe_code,
    reason = "no safe interface sees an abort, a stack overflow or an exit before it ends the process"
)]

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Relaxed, Release};

use coincide_semantics::term::limits;

use super::slot::CURRENT;

const FATAL: [c_int; 5] = [libc::SIGSEGV, libc::SIGBUS, libc::SIGABRT, libc::SIGILL, libc::SIGFPE];
/// Stands for a call of `exit`.
const EXIT: c_int = -1;

/// The actions that ours replaced, in the order of `FATAL`.
static PREVIOUS: OnceLock<[libc::sigaction; FATAL.len()]> = OnceLock::new();

/// A fault this near to the end of a thread's stack is an overflow.
const GUARD_REACH: usize = 64 << 10;

thread_local! {
    static END_OF_STACK: Cell<usize> = const { Cell::new(0) };
}

type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

pub fn note_end_of_stack() {
    END_OF_STACK.set(limits::end_of_stack());
}

/// In a worker: where to say that the stack has overflowed.
static OVERFLOW: OnceLock<&AtomicBool> = OnceLock::new();

pub fn report_overflows_to(flag: &'static AtomicBool) {
    OVERFLOW.get_or_init(|| flag);
}

pub fn install() {
    // SAFETY: all zeroes is a valid `sigaction`, the pointers outlive the calls, and the handlers
    // use only atomics and calls that are safe in a signal handler.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_signal as Handler as usize;
        // The standard library gives each thread a spare stack, for when its own has overflowed.
        action.sa_flags = libc::SA_ONSTACK | libc::SA_SIGINFO;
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

extern "C" fn on_signal(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    let position = FATAL.iter().position(|&fatal| fatal == signal);
    let previous = PREVIOUS.get().zip(position).map(|(previous, position)| &previous[position]);
    // SAFETY: the system gave us `info`, `context` and the previous action. On return a fault
    // happens again, and goes to that action; an abort has to be raised again.
    unsafe {
        let is_overflow = ((*info).si_addr() as usize).abs_diff(END_OF_STACK.get()) < GUARD_REACH;
        if let Some(previous) = previous.filter(|_| signal != libc::SIGABRT && !is_overflow)
            && is_handled_by(previous, signal, info, context)
        {
            return;
        }
        if is_overflow && let Some(flag) = OVERFLOW.get() {
            flag.store(true, Relaxed);
        }
        hold(signal);
        match previous {
            Some(previous) => _ = libc::sigaction(signal, previous, std::ptr::null_mut()),
            None => _ = libc::signal(signal, libc::SIG_DFL),
        }
        if signal == libc::SIGABRT {
            libc::raise(signal);
        }
    }
}

/// Calls the handler that was there before ours, such as that of a VM with guard pages. One that
/// can't deal with a fault puts another action in place, so that the fault goes there next.
///
/// # Safety
/// The arguments must be those of a signal, and `action` must be a valid one for it.
unsafe fn is_handled_by(
    action: &libc::sigaction,
    signal: c_int,
    info: *mut libc::siginfo_t,
    context: *mut c_void,
) -> bool {
    // SAFETY: the flag says which of the two types the handler has.
    unsafe {
        match action.sa_sigaction {
            libc::SIG_DFL | libc::SIG_IGN => return false,
            handler if action.sa_flags & libc::SA_SIGINFO != 0 => {
                std::mem::transmute::<usize, Handler>(handler)(signal, info, context);
            }
            handler => std::mem::transmute::<usize, extern "C" fn(c_int)>(handler)(signal),
        }
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current);
        current.sa_sigaction == on_signal as Handler as usize
    }
}

extern "C" fn on_exit() {
    hold(EXIT);
}

/// Returns at once outside an artifact, and otherwise only if the watchdog is stuck too.
fn hold(fatal_signal: c_int) {
    if let Some(slot) = CURRENT.get().filter(|slot| slot.running.load(Relaxed) > 0) {
        slot.fatal_signal.store(fatal_signal, Release);
        for _ in 0..20 {
            // SAFETY: `sleep` takes no pointer, and may be called in a signal handler.
            unsafe { libc::sleep(1) };
        }
    }
}

pub fn describe(fatal_signal: c_int) -> &'static str {
    match fatal_signal {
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
