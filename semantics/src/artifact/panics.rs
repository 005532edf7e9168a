//! Turns a panic in users' code into a value, without the usual noise.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::Diagnostic;

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static PLACE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Runs `work`. A panic gives its message, with the place where it happened.
#[inline]
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(install_hook);
    let outer = CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(outer);
    result.map_err(|payload| describe(payload.as_ref()))
}

fn install_hook() {
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        // Where a panic aborts, nobody will be there to report it.
        if CATCHING.get() && cfg!(panic = "unwind") {
            PLACE.set(info.location().map(|place| format!("{}:{}", place.file(), place.line())));
        } else {
            previous(info);
        }
    }));
}

#[cold]
fn describe(payload: &(dyn std::any::Any + Send)) -> String {
    let message = (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str))
        .unwrap_or("panic");
    match PLACE.take() {
        Some(place) => format!("{message} (at {place})"),
        None => message.to_owned(),
    }
}

/// A panic in a part of a language that is not an artifact, such as a precondition.
struct Fault(String);

/// Runs `work`, which is the user's `part` of a language. A panic there is no outcome: it ends
/// the run, and [`rescue`] reports it.
#[inline]
pub fn or_blame<T>(part: &str, work: impl FnOnce() -> T) -> T {
    catch(work).unwrap_or_else(|message| raise(format!("{part} panicked: {message}")))
}

/// Ends the run with this error, from a place that can't return one.
pub fn raise(message: String) -> ! {
    panic::resume_unwind(Box::new(Fault(message)))
}

/// Runs `work`, and turns what was [raised](raise) into an error.
pub fn rescue<T>(work: impl FnOnce() -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        match payload.downcast::<Fault>() {
            Ok(fault) => Err(Diagnostic::new(fault.0)),
            Err(other) => panic::resume_unwind(other),
        }
    })
}
