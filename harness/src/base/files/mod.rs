//! Listing files, and writing them so that none is lost.

mod atomic;
#[cfg(feature = "cli")]
mod destination;
#[cfg(feature = "cli")]
mod folder;
mod listing;

pub use atomic::{file_name, write_atomically};
#[cfg(feature = "cli")]
pub use listing::is_same_file;
pub use listing::{below, is_litter};
#[cfg(feature = "cli")]
pub use {
    atomic::{prepare, prepare_for},
    destination::{Destination, Replaces},
    folder::{Folder, Member},
};
