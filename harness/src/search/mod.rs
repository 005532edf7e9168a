//! Decides what each case of a run is. The [`Plan`] numbers the cases, and the [`Schedule`] has the
//! strategies write them and lets them learn from the runs.

mod coverage;
mod plan;
mod schedule;
mod weights;

pub use coverage::Coverage;
pub use plan::Plan;
pub use schedule::Schedule;
pub use weights::steered;
