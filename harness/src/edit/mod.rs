//! Makes and changes terms, for the search and the shrinker alike. The [`Builder`] writes new
//! terms that fit their place, and a [`Tree`] has the edits that need nothing new.

mod atoms;
mod builder;
mod choose;
pub mod draft;
mod edits;
mod floats;
mod indices;
mod menu;
mod mutate;
mod rearrangements;
mod recipe;
mod scope;
mod style;
mod swarm;
mod take_out;
mod tree;
mod writer;

pub use atoms::Atoms;
pub use builder::Builder;
pub use choose::any_of;
pub use indices::indices;
pub use recipe::DEEP_APPETITE;
pub use take_out::{REMOVAL_VARIANTS, without_matches};
pub use tree::{Edit, Splice, Tree, fingerprint};
