//! The passes that shrink source text without a grammar, in one file or in a folder.

mod edits;
mod folder;
mod lists;
mod names;
mod outline;
mod passes;
mod structure;
mod tokens;

pub use edits::Text;
pub use folder::folder_passes;
pub use passes::text_passes;
