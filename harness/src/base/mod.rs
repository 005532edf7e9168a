//! What every other folder may use: settings, events, limits on time, and files.

mod clock;
mod events;
pub mod files;
mod gate;
mod names;
mod settings;
mod shard;
mod sharing;

pub use clock::{Deadline, is_interrupted};
pub use events::{Event, Watcher};
pub use gate::Gate;
pub use names::{SOURCE_STEM, program_name};
pub use settings::{Budget, Fuel, Known, SEED_VARIABLE, Settings, Weight, number_in_variable};
pub use shard::Shard;
pub use sharing::{add_counts, lock};
#[cfg(feature = "cli")]
pub use {clock::INTERRUPTED, gate::Admission, names::PROGRAM_NAME, settings::fresh_seed};
