//! What a run found, and the forms in which it is shown and stored.

mod build;
mod command;
#[cfg(feature = "cli")]
pub mod csv;
mod diff;
#[cfg(feature = "cli")]
mod dot;
#[cfg(feature = "cli")]
mod folder;
mod growth;
#[cfg(feature = "cli")]
mod html;
#[cfg(feature = "cli")]
mod junit;
#[cfg(feature = "cli")]
pub mod merge;
mod model;
#[cfg(feature = "cli")]
mod run;
pub mod summary;
mod verdict;

pub use command::Command;
#[cfg(feature = "cli")]
pub use dot::write_dot;
#[cfg(feature = "cli")]
pub use folder::ReportFolder;
pub use model::{
    ArmReport, ClaimReport, Coverage, Expectation, Generated, GrowthRow, KnownReport,
    LanguageReport, RuleReport, StepRow, UnreachedArm, Verdict, WitnessReport,
};
#[cfg(feature = "cli")]
pub use run::{Report, RunSettings};
