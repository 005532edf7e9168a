//! The runners' monitors, and the thread that polls them.

use std::io::Write;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::{Arc, Mutex, Once};
use std::time::Duration;

use coincide_semantics::Term;
use coincide_semantics::artifact::{Ending, Pulse, Run};
use coincide_semantics::text::{clipped, printable};

#[cfg(unix)]
use super::signals;
use super::slot::{CURRENT, FatalRun, Scene, Slot};
use crate::base::{Deadline, is_interrupted, lock};

static SLOTS: Mutex<Vec<&'static Slot>> = Mutex::new(Vec::new());

/// Tells the watchdog what one runner is running.
pub struct Monitor {
    slot: &'static Slot,
    /// False if the artifacts run in a worker process, which has a watch of its own.
    is_watched: bool,
}

impl Monitor {
    pub fn new(scene: &Arc<Scene>, deadline: Deadline, is_watched: bool) -> Self {
        static WATCHING: Once = Once::new();
        WATCHING.call_once(|| {
            if std::thread::Builder::new().name("watchdog".into()).spawn(watch).is_ok() {
                #[cfg(unix)]
                signals::install();
            }
        });

        let mut slots = lock(&SLOTS);
        let free = slots.iter().copied().find(|slot| !slot.is_taken.load(Relaxed));
        let slot = free.unwrap_or_else(|| {
            let slot = &*Box::leak(Box::default());
            slots.push(slot);
            slot
        });
        slot.is_taken.store(true, Relaxed);
        *lock(&slot.scene) = Some(scene.clone());
        *lock(&slot.deadline) = deadline;
        #[cfg(unix)]
        signals::note_end_of_stack();
        Self { slot, is_watched }
    }

    /// Shows the input that this thread will run next.
    #[inline]
    pub fn show(&self, input: &Arc<Term>) {
        CURRENT.set(Some(self.slot));
        Pulse::attach(Some(&self.slot.pulse));
        *lock(&self.slot.input) = Some(input.clone());
        self.slot.inputs.store(self.slot.inputs.load(Relaxed) + 1, Relaxed);
        self.slot.pulse.must_halt.store(false, Relaxed);
    }

    /// Runs `work`, which belongs to the scene's name at `index` and doesn't unwind.
    #[inline]
    pub fn guard<T>(&self, index: usize, work: impl FnOnce() -> T) -> T {
        self.slot.pulse.beats.store(self.slot.pulse.beats.load(Relaxed) + 1, Relaxed);
        self.slot.running.store(if self.is_watched { index + 1 } else { 0 }, Relaxed);
        let result = work();
        self.slot.running.store(0, Relaxed);
        result
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        *lock(&self.slot.input) = None;
        Pulse::attach(None);
        *lock(&self.slot.scene) = None;
        self.slot.running.store(0, Relaxed);
        if CURRENT.get().is_some_and(|current| std::ptr::eq(current, self.slot)) {
            CURRENT.set(None);
        }
        self.slot.is_taken.store(false, Relaxed);
    }
}

/// Ticks are counted, not read from a clock, so that a suspended process is not taken for a stuck one.
const TICK: Duration = Duration::from_millis(100);
/// How long one input may run on past a deadline. An ordinary run ends well within it.
pub const OVERTIME: Duration = Duration::from_millis(400);

/// A counter, and how long artifacts have run since it last changed.
#[derive(Clone, Copy, Default)]
struct Standstill {
    count: u64,
    time: Duration,
}

impl Standstill {
    fn after_a_tick(&mut self, count: &AtomicU64, is_running: bool) -> Duration {
        let count = count.load(Relaxed);
        let time =
            if is_running && count == self.count { self.time + TICK } else { Duration::ZERO };
        *self = Self { count, time };
        time
    }
}

/// What the watchdog remembers of a slot from one tick to the next.
#[derive(Clone, Default)]
struct Seen {
    steps: Standstill,
    inputs: Standstill,
}

fn watch() {
    let mut seen = Vec::new();
    loop {
        std::thread::sleep(TICK);
        let slots = lock(&SLOTS).clone();
        seen.resize(slots.len(), Seen::default());
        for (slot, Seen { steps, inputs }) in slots.into_iter().zip(&mut seen) {
            let fatal_signal = slot.fatal_signal.load(Acquire);
            let running = slot.running.load(Relaxed);
            let without_a_step = steps.after_a_tick(&slot.pulse.beats, running > 0);
            let on_one_input = inputs.after_a_tick(&slot.inputs, running > 0);

            let overtime = if is_interrupted() { TICK } else { OVERTIME };
            if on_one_input >= overtime && lock(&slot.deadline).has_passed() {
                slot.pulse.must_halt.store(true, Relaxed);
            }

            let Some(scene) = lock(&slot.scene).clone() else { continue };
            let Some(artifact) = scene.names.get(running.wrapping_sub(1)) else { continue };
            let Some(input) = &lock(&slot.input).clone() else { continue };
            let fatal = |ending, what| FatalRun { artifact, input, run: Run::ended(ending, what) };
            #[cfg(unix)]
            if fatal_signal != 0 {
                let what = signals::describe(fatal_signal);
                end(&scene, what, &fatal(Ending::Crashed, what));
            }
            if without_a_step > scene.patience {
                let what = format!(
                    "ran for {:?} without counting a step (if it is only slow, raise the timeout)",
                    scene.patience
                );
                end(&scene, &what, &fatal(Ending::TimedOut, ""));
            }
        }
    }
}

fn end(scene: &Scene, what: &str, fatal: &FatalRun) -> ! {
    if let Some(rescue) = scene.rescue.get() {
        rescue(what, fatal);
    }

    let artifact = printable(fatal.artifact);
    let language = printable(&scene.language);
    let input = fatal.input.to_string();
    let mut text = format!(
        "\nerror: in `{language}`, `{artifact}` {what}\n  on the input {}\n",
        clipped(&input, 10_000)
    );
    if let Some(file) = scene.saver.get().and_then(|save| save(fatal)) {
        text += &format!("  saved in {}\n", printable(&file.to_string_lossy()));
    }
    text += "  The process can't go on, so the input has not been shrunk. \
             With `Check::isolated` or --isolated it can be.\n";
    // Not `eprintln`, whose text the test runner would hold back until it is too late.
    let _ = std::io::stderr().write_all(text.as_bytes());

    if let Some(epilogue) = scene.epilogue.get() {
        epilogue(fatal);
    }
    #[cfg(unix)]
    signals::exit_at_once(1);
    #[cfg(not(unix))]
    std::process::exit(1)
}
