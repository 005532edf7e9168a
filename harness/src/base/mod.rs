//! What every other folder may use: settings, events, limits on time, and files.

mod clock;
mod events;
pub mod files;
mod names;
mod settings;
mod shard;
mod sharing;

pub use clock::{Deadline, is_interrupted};
pub use events::{Event, Watcher};
pub use names::{SOURCE_STEM, program_name};
pub use settings::{Budget, Fuel, Known, SEED_VARIABLE, Settings, Weight, number_in_variable};
pub use shard::Shard;
pub use sharing::{Admission, Gate, add_counts, lock};
#[cfg(feature = "cli")]
pub use {clock::INTERRUPTED, names::PROGRAM_NAME, settings::fresh_seed};
