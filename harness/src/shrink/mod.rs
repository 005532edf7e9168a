//! Makes a witness simpler, under the order of [`Rank`](coincide_semantics::grammar::Rank). It
//! sees the artifacts only through an [`Oracle`].

mod atoms;
mod binders;
mod conditions;
mod edits;
mod floats;
mod generalise;
mod integers;
mod passes;
#[cfg(feature = "cli")]
pub mod problem;
mod rearrangements;
mod regenerate;
mod shrinker;
mod take_out;
#[cfg(feature = "cli")]
pub mod text;
mod tree;
mod walk;

use coincide_semantics::Term;

pub use generalise::{Showing, generalised};
pub use regenerate::Origin;
pub use shrinker::{Shrinker, fingerprint, shrunk};
pub use take_out::{REMOVAL_VARIANTS, without_matches};
pub use walk::restart;

/// Says whether a candidate still shows what the witness showed.
pub trait Oracle {
    fn is_witness(&mut self, candidate: &Term) -> bool;

    fn must_stop(&self) -> bool;

    /// How the generator made the witness, if that is known.
    fn origin(&self) -> Option<Origin> {
        None
    }
}
