//! The state of composing one input.

use coincide_semantics::artifact::probe::{Part, Probe};
use coincide_semantics::{Choices, Language};

use super::weights::ProductionWeights;
use crate::edit::Atoms;
use crate::edit::draft::{Draft, Slot};
use crate::generate::corpus::Shelf;

pub struct Composer<'a, 'c> {
    pub language: &'a Language,
    /// Inputs that work, to take pieces from.
    pub donors: &'a Shelf,
    pub weights: ProductionWeights,
    pub atoms: &'a mut Atoms,
    pub choices: &'a mut Choices<'c>,
    pub limit: usize,
    pub draft: Draft<'a>,
    /// The run of the draft, which pauses whenever it needs a part.
    pub probe: Box<dyn Probe>,
    /// The parts that the run has needed so far, in order.
    pub shown: Vec<Part>,
    pub detached: Option<Detached>,
}

/// A draft that gives a value.
pub struct Working<'a> {
    pub draft: Draft<'a>,
    pub shown: Vec<Part>,
    /// See `Composer::worth`.
    pub worth: usize,
}

/// A subterm that was taken out, so that something can be put around it.
pub struct Detached {
    pub slot: Slot,
    /// Where it has been put back, if it has.
    pub new_place: Option<Part>,
}
