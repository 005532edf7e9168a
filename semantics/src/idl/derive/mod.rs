//! From an evaluator to an abstract machine (Chapter 3 of the thesis). Each pass has a file.

pub mod anf;
mod applies;
mod closures;
mod cps;
mod defun;
pub mod inline;
mod prune;
mod selection;
mod size;
mod spaces;
mod survey;
mod vm;

use super::File;
use super::syntax::{Name, Program};
use crate::Diagnostic;

pub use closures::convert_closures;
pub use vm::compiler_and_machine;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Anf,
    Cps,
    Defun,
    Machine,
}

impl Stage {
    pub const ALL: [Self; 4] = [Self::Anf, Self::Cps, Self::Defun, Self::Machine];

    pub fn name(self) -> &'static str {
        ["anf", "cps", "defun", "machine"][self as usize]
    }

    pub fn about(self) -> &'static str {
        match self {
            Self::Anf => "source, in A-normal form",
            Self::Cps => "anf, in continuation-passing style",
            Self::Defun => "cps, defunctionalized",
            Self::Machine => "defun, with lets inlined and dead code dropped",
        }
    }
}

pub struct Derivation {
    programs: [Program; 4],
    pub stand_ins: Vec<StandIn>,
    pub warnings: Vec<Diagnostic>,
}

/// A record that was made to stand for a function.
#[derive(Clone, Copy)]
pub struct StandIn {
    pub record: Name,
    /// Whether the function was a continuation.
    pub is_frame: bool,
    /// Its apply function, if the function took one argument and was left in direct style.
    pub unary_apply: Option<Name>,
}

impl Derivation {
    pub fn new(file: &File) -> Result<Self, Diagnostic> {
        file.require_main()?;
        let mut warnings = Vec::new();
        let anf = anf::anf(file.program.clone());
        let cps = cps::cps(anf.clone(), file, &mut warnings);
        let (defun, stand_ins) = defun::defun(cps.clone(), file, &mut warnings)?;
        let frames =
            stand_ins.iter().filter(|each| each.is_frame).map(|each| each.record).collect();
        let pruned = prune::prune(defun.clone(), &stand_ins);
        let machine = inline::inline(applies::inline_applies(pruned, &frames));
        Ok(Self { programs: [anf, cps, defun, machine], stand_ins, warnings })
    }

    pub fn program(&self, stage: Stage) -> &Program {
        &self.programs[stage as usize]
    }
}
