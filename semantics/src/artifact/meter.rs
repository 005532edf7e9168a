//! Step counts, fuel and traces.

use std::cell::Cell;
use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::term::limits;
use crate::{Fields, Term, Writer};

/// An artifact ran out of fuel. Pass it on with `?`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfFuel;

impl fmt::Display for OutOfFuel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("out of fuel")
    }
}

impl std::error::Error for OutOfFuel {}

/// The result of code that counts its steps.
pub type Metered<T> = Result<T, OutOfFuel>;

thread_local! {
    static PULSE: Cell<Option<&'static Pulse>> = const { Cell::new(None) };
}

/// The link between one thread's meters and a thread that watches them.
#[derive(Default)]
pub struct Pulse {
    /// Meters change it now and then, which tells a long run from a loop that counts nothing.
    pub beats: AtomicU64,
    /// While it is set, meters run dry whatever their fuel.
    pub must_halt: AtomicBool,
}

impl Pulse {
    /// Makes it the pulse of this thread's meters.
    #[inline]
    pub fn attach(pulse: Option<&'static Self>) {
        PULSE.set(pulse);
    }

    pub(super) fn is_halted() -> bool {
        PULSE.get().is_some_and(|pulse| pulse.must_halt.load(Relaxed))
    }
}

type Tracer = Box<dyn Fn(u32, Term) -> ControlFlow<()>>;

/// The handle through which an artifact counts its steps, spends fuel and shows its states.
///
/// ```
/// # use coincide_semantics::{Meter, Metered, OutOfFuel};
/// fn count_down(mut n: u32, meter: &Meter) -> Metered<()> {
///     while n > 0 {
///         meter.step("count", (n,))?; // `trace` shows {count 3}, {count 2}, …
///         n -= 1;
///     }
///     Ok(())
/// }
/// let meter = Meter::new(10);
/// assert_eq!((count_down(3, &meter), meter.steps()), (Ok(()), 3));
/// assert_eq!(count_down(30, &meter), Err(OutOfFuel));
/// ```
pub struct Meter {
    steps: Cell<u64>,
    /// The step count up to which a step is only an increment: 0 while tracing.
    quick_until: Cell<u64>,
    /// The fuel, less what was charged beside steps.
    allowance: Cell<u64>,
    charged: Cell<u64>,
    tally: Cell<u64>,
    depth: Cell<u32>,
    tracer: Option<Tracer>,
    /// The number of the [`Branch`](super::Branch) that is being run.
    branch: Cell<u32>,
}

impl Meter {
    /// The deepest that [`Meter::recurse`] goes, which bounds the memory of a runaway recursion.
    const MAX_RECURSION: u32 = 2_100_000;
    /// The most nodes shown of one state.
    const STATE_ROOM: usize = 100_000;

    /// The steps between two signs of life.
    const BEAT: u64 = 1024;

    /// A meter that allows `fuel` steps.
    #[inline]
    pub fn new(fuel: u64) -> Self {
        Self {
            steps: Cell::new(0),
            quick_until: Cell::new(fuel.min(Self::BEAT)),
            allowance: Cell::new(fuel),
            charged: Cell::new(0),
            tally: Cell::new(0),
            depth: Cell::new(0),
            tracer: None,
            branch: Cell::new(0),
        }
    }

    /// A meter that hands each state to `tracer`, after the number of its branch, and runs dry when that breaks.
    #[doc(hidden)]
    pub fn tracing(fuel: u64, tracer: impl Fn(u32, Term) -> ControlFlow<()> + 'static) -> Self {
        Self { quick_until: Cell::new(0), tracer: Some(Box::new(tracer)), ..Self::new(fuel) }
    }

    #[cfg(feature = "idl")]
    pub(crate) fn enter_branch(&self, branch: u32) {
        self.branch.set(branch);
    }

    /// Gives the pulse a sign of life, and fails if the run must halt or has no fuel for a step.
    #[cold]
    fn beat(&self) -> Metered<()> {
        if let Some(pulse) = PULSE.get() {
            pulse.beats.fetch_add(1, Relaxed);
            if pulse.must_halt.load(Relaxed) {
                return Err(OutOfFuel);
            }
        }
        if self.tracer.is_none() {
            self.quick_until.set(self.allowance.get().min(self.steps() + Self::BEAT));
        }
        if self.steps() < self.allowance.get() { Ok(()) } else { Err(OutOfFuel) }
    }

    /// Counts a call of the transition `function`. A trace shows it as `{function arguments…}`;
    /// otherwise the arguments are never looked at.
    #[inline(always)]
    pub fn step(&self, function: &'static str, arguments: impl Fields) -> Metered<()> {
        let steps = self.steps.get();
        if steps < self.quick_until.get() {
            self.steps.set(steps + 1);
            Ok(())
        } else {
            self.slow_step(function, arguments)
        }
    }

    #[cold]
    #[inline(never)]
    fn slow_step(&self, function: &'static str, arguments: impl Fields) -> Metered<()> {
        self.beat()?;
        self.steps.set(self.steps() + 1);
        let Some(tracer) = &self.tracer else { return Ok(()) };
        let mut state = Term::blank();
        Writer::fill(&mut state, Self::STATE_ROOM, |out| {
            out.record(function, arguments.arity(), |out| arguments.write_each(out));
        });
        tracer(self.branch.get(), state).continue_value().ok_or(OutOfFuel)
    }

    /// Spends fuel on work that is not a step, so that fuel bounds time and memory too.
    #[inline]
    pub fn charge(&self, fuel: u64) -> Metered<()> {
        let allowance = self.allowance.get().checked_sub(fuel).ok_or(OutOfFuel)?;
        if allowance < self.steps() {
            return Err(OutOfFuel);
        }
        self.allowance.set(allowance);
        self.quick_until.set(self.quick_until.get().min(allowance));

        // A run that only charges must beat too. It may spend its last fuel, so only a halt fails.
        let before = self.charged.replace(self.charged.get() + fuel);
        let is_due = before / Self::BEAT != self.charged.get() / Self::BEAT;
        if is_due && self.beat().is_err() && Pulse::is_halted() {
            return Err(OutOfFuel);
        }
        Ok(())
    }

    /// Counts one of the events that the language [tallies](crate::Definition::tally).
    #[inline]
    pub fn tally(&self) {
        self.tally.set(self.tally.get() + 1);
    }

    /// Makes a recursive call that may go deeper than the input is nested. The stack grows as
    /// needed, and a recursion past two million calls is out of fuel.
    #[inline]
    pub fn recurse<T>(&self, call: impl FnOnce() -> Metered<T>) -> Metered<T> {
        let depth = self.depth.get();
        if depth >= Self::MAX_RECURSION {
            return Err(OutOfFuel);
        }
        self.depth.set(depth + 1);
        let result = limits::grow(call);
        self.depth.set(depth);
        result
    }

    /// The fuel that it started with.
    #[doc(hidden)]
    pub fn fuel(&self) -> u64 {
        self.allowance.get() + self.charged.get()
    }

    /// The steps taken so far.
    #[inline]
    pub fn steps(&self) -> u64 {
        self.steps.get()
    }

    #[doc(hidden)]
    #[inline]
    pub fn spent(&self) -> u64 {
        self.steps() + self.charged.get()
    }

    #[doc(hidden)]
    #[inline]
    pub fn tallied(&self) -> u64 {
        self.tally.get()
    }
}
