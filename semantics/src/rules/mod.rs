//! Rules files: programs that run, described in a language's own syntax. `docs/rules.md` has the format.
//!
//! A file is read into a [`RuleFile`]. With weights that is a [`Rules`], which makes derivations.
//! A [`Derivation`] is a tree of uses of rules. It is edited as a tree, and becomes text only to be run.

mod derivation;
mod edits;
mod file;
mod generate;
mod grammar;
mod library;
mod mend;
mod mutate;
mod observe;
mod pattern_text;
mod read;
mod render;
mod scope;
mod sites;
mod skeleton;
mod stored;
mod take_out;
mod types;
mod weighed;

pub use derivation::Derivation;
pub use edits::{Edit, EditsAt, PASSES};
pub use file::{Rule, RuleFile, TWIN};
pub use library::{BuiltIn, LIBRARY};
pub use sites::Sites;
pub use stored::Stored;
pub use weighed::Rules;
