//! An input that breaks a claim, with all that is known of it.

use std::path::PathBuf;
use std::sync::Arc;

use coincide_semantics::Term;

use crate::execute::{History, Trace};
use crate::judge::Divergence;
use crate::reduce::Origin;

#[derive(Clone, Debug)]
pub struct Witness {
    pub input: Arc<Term>,
    pub size: usize,
    pub divergence: Divergence,
    pub origin: Option<Origin>,
    /// What each artifact that may keep state had been asked before.
    pub histories: Vec<History>,
    pub stability: Stability,
    /// The runs of the passes, and those of all later work on it.
    pub shrink_runs: u64,
    pub confirm_runs: u64,
    /// Whether every smaller input over the standard pools was tried.
    pub minimal: bool,
    pub file: Option<PathBuf>,
    /// Of two artifacts that differ, by their places in the claim.
    pub traces: Vec<(usize, Trace)>,
}

/// Whether a witness shows again in fresh copies of the artifacts.
#[derive(Clone, Debug)]
pub enum Stability {
    /// The run was interrupted before that could be tried.
    Untried,
    Stable,
    Sometimes {
        shown: u32,
        tries: u32,
    },
    /// Only after these inputs. A long history is in a file too, with the witness at its end.
    After {
        history: History,
        file: Option<PathBuf>,
    },
}

impl Witness {
    pub fn new(input: &Arc<Term>, divergence: Divergence, histories: Vec<History>) -> Self {
        Self {
            input: input.clone(),
            size: input.size(),
            divergence,
            origin: None,
            histories,
            stability: Stability::Untried,
            shrink_runs: 0,
            confirm_runs: 0,
            minimal: false,
            file: None,
            traces: Vec::new(),
        }
    }

    pub fn is_stable(&self) -> bool {
        matches!(self.stability, Stability::Stable)
    }

    /// Whether it may show without any input before it.
    pub fn shows_alone(&self) -> bool {
        !matches!(self.stability, Stability::After { .. } | Stability::Sometimes { shown: 0, .. })
    }

    /// Takes another's input and runs, but keeps its own file and counts.
    pub fn replace(&mut self, other: Self) {
        let Self { shrink_runs, confirm_runs, .. } = *self;
        *self = Self { shrink_runs, confirm_runs, file: self.file.take(), ..other };
    }
}
