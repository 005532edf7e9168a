//! Names the artifact and the input when Rust code loops, overflows its stack or ends the process.
//!
//! None of these can be undone, so the process ends too. Each worker shows what it is running at
//! a post, and one thread watches the posts.

#[cfg(unix)]
mod signals;

use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, Once, OnceLock};
use std::time::Duration;

use coincide_semantics::run::{Ending, Run};
use coincide_semantics::text::{clipped, printable};
use coincide_semantics::{Meter, Term};

use crate::corpus::Corpus;
use crate::lock;

/// What the watchdog needs to know of a subject.
pub struct Scene {
    pub language: String,
    /// The parties, and then the claims, which may run code of their own.
    pub names: Vec<String>,
    /// How long an artifact may go without counting a step.
    pub patience: Duration,
    pub corpus: OnceLock<PathBuf>,
    pub epilogue: OnceLock<Epilogue>,
}

/// Runs just before the process ends.
pub type Epilogue = Box<dyn Fn(&Casualty) + Send + Sync>;

pub struct Casualty<'a> {
    pub artifact: &'a str,
    pub input: &'a Term,
    pub run: Run,
}

#[derive(Default)]
#[repr(align(128))] // Each is written all the time, by a thread of its own.
struct Slot {
    is_taken: AtomicBool,
    shown: Mutex<Option<Shown>>,
    position: AtomicUsize,
    /// One more than the index of the name that is running, or 0.
    running: AtomicUsize,
    /// Changes as long as there is progress.
    pulse: AtomicU64,
    /// What is ending the process, or 0.
    doom: AtomicI32,
}

type Shown = (Arc<Scene>, Arc<Vec<Term>>);

static SLOTS: Mutex<Vec<&'static Slot>> = Mutex::new(Vec::new());

thread_local! {
    static CURRENT: std::cell::Cell<Option<&'static Slot>> = const { std::cell::Cell::new(None) };
}

/// Where one worker shows what it is running.
pub struct Post {
    slot: &'static Slot,
    scene: Arc<Scene>,
}

impl Post {
    pub fn new(scene: &Arc<Scene>) -> Self {
        static WATCHING: Once = Once::new();
        WATCHING.call_once(|| {
            if std::thread::Builder::new().name("watchdog".into()).spawn(watch).is_ok() {
                #[cfg(unix)]
                signals::install();
            }
        });
        let mut slots = lock(&SLOTS);
        let slot =
            slots.iter().copied().find(|slot| !slot.is_taken.load(Relaxed)).unwrap_or_else(|| {
                let slot = &*Box::leak(Box::default());
                slots.push(slot);
                slot
            });
        slot.is_taken.store(true, Relaxed);
        Self { slot, scene: scene.clone() }
    }

    /// Shows the inputs that this thread will run next.
    pub fn show(&self, inputs: &Arc<Vec<Term>>) {
        *lock(&self.slot.shown) = Some((self.scene.clone(), inputs.clone()));
        CURRENT.set(Some(self.slot));
        Meter::beat_on(&self.slot.pulse);
    }

    /// Lets go of the inputs, so that their owner can use them again.
    pub fn clear(&self) {
        *lock(&self.slot.shown) = None;
    }

    #[inline]
    pub fn move_to(&self, position: usize) {
        self.slot.position.store(position, Relaxed);
    }

    /// Runs `work`, which belongs to the scene's name at `index` and doesn't unwind.
    #[inline]
    pub fn guard<T>(&self, index: usize, work: impl FnOnce() -> T) -> T {
        self.slot.pulse.store(self.slot.pulse.load(Relaxed) + 1, Relaxed);
        self.slot.running.store(index + 1, Relaxed);
        let result = work();
        self.slot.running.store(0, Relaxed);
        result
    }
}

impl Drop for Post {
    fn drop(&mut self) {
        self.clear();
        self.slot.running.store(0, Relaxed);
        CURRENT.set(CURRENT.get().filter(|&current| !std::ptr::eq(current, self.slot)));
        self.slot.is_taken.store(false, Relaxed);
    }
}

fn watch() {
    const TICK: Duration = Duration::from_millis(100);
    // For each slot, its last pulse and how long that has stood. Ticks are counted, not read from
    // a clock, so that a suspended process is not taken for a stuck one.
    let mut seen: Vec<(u64, Duration)> = Vec::new();
    loop {
        std::thread::sleep(TICK);
        let slots = lock(&SLOTS).clone();
        seen.resize(slots.len(), (0, Duration::ZERO));
        for (slot, (last, still)) in slots.into_iter().zip(&mut seen) {
            let (doom, pulse, running) =
                (slot.doom.load(Acquire), slot.pulse.load(Relaxed), slot.running.load(Relaxed));
            *still = if running > 0 && pulse == *last { *still + TICK } else { Duration::ZERO };
            *last = pulse;
            if doom == 0 && still.is_zero() {
                continue;
            }
            let Some((scene, inputs)) = lock(&slot.shown).clone() else { continue };
            let (Some(artifact), Some(input)) =
                (scene.names.get(running.wrapping_sub(1)), inputs.get(slot.position.load(Relaxed)))
            else {
                continue;
            };
            #[cfg(unix)]
            if doom != 0 {
                let what = signals::describe(doom);
                end(
                    &scene,
                    what,
                    &Casualty { artifact, input, run: Run::ended(Ending::Crashed, what) },
                );
            }
            if *still > scene.patience {
                let what = format!(
                    "ran for {:?} without counting a step (if it is only slow, raise the timeout)",
                    scene.patience
                );
                end(
                    &scene,
                    &what,
                    &Casualty { artifact, input, run: Run::ended(Ending::TimedOut, "") },
                );
            }
        }
    }
}

fn end(scene: &Scene, what: &str, casualty: &Casualty) -> ! {
    let (artifact, language) = (printable(casualty.artifact), printable(&scene.language));
    let input = casualty.input.to_string();
    let mut text = format!(
        "\nerror: in `{language}`, `{artifact}` {what}\n  on the input {}\n",
        clipped(&input, 10_000)
    );
    if let Some(file) = scene
        .corpus
        .get()
        .and_then(|root| Corpus::new(root, &scene.language).save(casualty.artifact, casualty.input))
    {
        text += &format!("  saved in {}\n", printable(&file.to_string_lossy()));
    }
    text += "  The process can't go on, so the input has not been shrunk.\n";
    // Not `eprintln`, whose text the test runner would hold back until it is too late.
    let _ = std::io::stderr().write_all(text.as_bytes());
    if let Some(epilogue) = scene.epilogue.get() {
        epilogue(casualty);
    }
    #[cfg(unix)]
    signals::exit_at_once(1);
    #[cfg(not(unix))]
    std::process::exit(1)
}
