//! Starts other programs, and sees to it that none outlives us.

mod errors;
mod family;
pub mod janitor;
mod sanitizer;
mod spawn;
mod tool;

pub use errors::{ErrorLog, Errors, without_folder};
pub use family::{adopt_orphans, kill_orphans, kill_session, largest_resident};
pub use sanitizer::{SANITIZER_OPTIONS, SanitizerReport};
pub use spawn::{Call, Child, Surroundings, find_program, spawn};
pub use tool::Tool;
