//! Listing files, and writing them so that none is lost.

mod atomic;
#[cfg(feature = "cli")]
mod destination;
mod listing;

pub use atomic::{file_name, write_atomically};
pub use listing::{below, is_litter};
#[cfg(feature = "cli")]
pub use {
    atomic::{file_name_with_ending, prepare},
    destination::{Destination, Replaces},
};
