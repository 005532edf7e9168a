//! Makes a failing case simpler, and finds which parts of it matter. One loop runs passes over a
//! [`Problem`], which sees the artifacts only through a [`Test`]. Terms, derivations, tapes of
//! choices and texts differ only in their passes.

mod conditions;
pub mod derivations;
mod generalise;
mod problem;
mod tape;
mod terms;
#[cfg(feature = "cli")]
pub mod text;
mod witness;

pub use generalise::Showing;
pub use problem::{Case, Problem, Test};
#[cfg(feature = "cli")]
pub use problem::{Passes, fingerprint};
pub use tape::Origin;
pub use terms::{has_a_simpler_neighbour, restart, shrunk as shrunk_term};
pub use witness::{generalised, shrunk};
