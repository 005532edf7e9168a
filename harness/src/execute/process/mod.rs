//! Starts other programs, and sees to it that none outlives us.

#[cfg(feature = "cli")]
mod errors;
#[cfg(feature = "cli")]
mod family;
#[cfg(feature = "cli")]
pub mod janitor;
#[cfg(feature = "cli")]
mod sanitizer;
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "the library starts only workers"))]
mod spawn;
#[cfg(feature = "cli")]
mod tool;

pub use spawn::{Call, Child, Surroundings, spawn};
#[cfg(feature = "cli")]
pub use {
    errors::{ErrorLog, Errors, without_folder},
    family::{adopt_orphans, kill_orphans, kill_session, largest_resident},
    sanitizer::{SANITIZER_OPTIONS, SanitizerReport},
    spawn::find_program,
    tool::Tool,
};
