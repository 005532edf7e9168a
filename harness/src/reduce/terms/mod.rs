//! The passes that shrink any term of a grammar, under the order of
//! [`Rank`](coincide_semantics::grammar::Rank).

mod atoms;
mod binders;
mod floats;
mod integers;
mod passes;
mod shrinker;
mod walk;

pub(super) use atoms::set;
pub(super) use passes::simplified;
pub use passes::{has_a_simpler_neighbour, shrunk};
pub use walk::restart;
