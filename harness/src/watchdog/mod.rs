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
use std::sync::{Arc, Mutex, Once, OnceLock, PoisonError, RwLock, RwLockReadGuard};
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
    scene: Mutex<Option<Arc<Scene>>>,
    input: RwLock<Shown>,
    /// One more than the index of the name that is running, or 0.
    running: AtomicUsize,
    /// Changes as long as there is progress.
    pulse: AtomicU64,
    /// What is ending the process, or 0.
    doom: AtomicI32,
}

/// The input at a post.
pub struct Shown(pub Term);

impl Default for Shown {
    fn default() -> Self {
        Self(Term::blank())
    }
}

static SLOTS: Mutex<Vec<&'static Slot>> = Mutex::new(Vec::new());

thread_local! {
    static CURRENT: std::cell::Cell<Option<&'static Slot>> = const { std::cell::Cell::new(None) };
}

/// Where one worker shows what it is running.
pub struct Post {
    slot: &'static Slot,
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
        *lock(&slot.scene) = Some(scene.clone());
        Self { slot }
    }

    /// Shows the input that this thread will run next.
    pub fn show(&self, input: &Term) {
        drop(self.show_in_place(|shown| input.nodes().clone_into(shown.nodes_mut())));
    }

    /// The same without a copy: `make` overwrites the last input. Nothing else can be shown while
    /// this one is held.
    #[inline]
    pub fn show_in_place<T>(
        &self,
        make: impl FnOnce(&mut Term) -> T,
    ) -> (RwLockReadGuard<'static, Shown>, T) {
        CURRENT.set(Some(self.slot));
        Meter::beat_on(&self.slot.pulse);
        let made = make(&mut self.slot.input.write().unwrap_or_else(PoisonError::into_inner).0);
        (self.slot.input.read().unwrap_or_else(PoisonError::into_inner), made)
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
        *self.slot.input.write().unwrap_or_else(PoisonError::into_inner) = Shown::default();
        *lock(&self.slot.scene) = None;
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
            let Some(scene) = lock(&slot.scene).clone() else { continue };
            let Some(artifact) = scene.names.get(running.wrapping_sub(1)) else { continue };
            let input = &slot.input.read().unwrap_or_else(PoisonError::into_inner).0;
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
