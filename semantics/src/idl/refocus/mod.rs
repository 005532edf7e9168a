//! From a small-step semantics to its abstract machine, after Olivier Danvy, "Defunctionalized
//! Interpreters for Programming Languages". Each pass has a file.
//!
//! The stages, in order:
//!
//! 1. `inference` finds the semantics. If it is a one-step function, `reduction` splits that into
//!    `decompose`, `contract` and `plug`.
//! 2. `small_step` replaces "plug, then decompose" with `refocus`. `condition` tests that it may.
//! 3. `big_step` fuses the loop with the decomposition, so that transitions call each other.
//! 4. `corridors`, `values` and `environments` simplify that machine.
//!
//! A source that `machines` finds to be a small-step machine already starts at the third.
//!
//! Most passes work by running the program on unknown values, with the walker in `symbolic`.

mod big_step;
mod condition;
mod corridors;
mod driver;
mod environments;
mod guard;
mod inference;
mod machines;
mod one_step;
mod outline;
mod reduction;
mod reshape;
mod roles;
mod small_step;
mod sorts;
mod symbolic;
mod tidy;
mod values;

use super::syntax::Program;
use super::{File, grammar};
use crate::Diagnostic;
use big_step::{BigStep, Loop};
pub use condition::Condition;
pub use inference::Hints;
use outline::Outline;
use roles::Roles;
use small_step::SmallStep;
use symbolic::Stop;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Reduction,
    SmallStep,
    BigStep,
    Machine,
}

impl Stage {
    pub const ALL: [Self; 4] = [Self::Reduction, Self::SmallStep, Self::BigStep, Self::Machine];

    pub fn name(self) -> &'static str {
        ["reduction", "small-step", "big-step", "machine"][self as usize]
    }
}

pub struct Refocusing {
    /// By stage, up to the one that was asked for.
    pub programs: Vec<(Stage, Program)>,
    /// What must hold for the stages after the first to be right. None if nothing is refocused.
    pub condition: Option<Condition>,
}

impl Refocusing {
    pub fn new(file: &File, hints: Hints, goal: Stage) -> Result<Self, Diagnostic> {
        file.require_main()?;
        let input = grammar::grammar(file, &grammar::input_types(file, None)?, &mut Vec::new())?;
        let source = Outline::new(file, &input);
        let is_named = hints.step.or(hints.plug).is_some();
        if !is_named
            && Roles::candidates(&source).is_empty()
            && let Some(machine) = machines::small_step_machine(&source)
        {
            return Self::of_a_machine(&source, machine, goal);
        }
        let start = inference::reduction_semantics(&source, hints)?;
        let mut refocusing =
            Self { programs: vec![(Stage::Reduction, start.program.clone())], condition: None };
        if goal != Stage::Reduction {
            refocusing
                .add_machines(&source, &start)
                .map_err(|stop| source.explain(stop, start.searcher))?;
            refocusing.programs.truncate(goal as usize + 1);
        }
        Ok(refocusing)
    }

    fn of_a_machine(source: &Outline, machine: Loop, goal: Stage) -> Result<Self, Diagnostic> {
        if goal == Stage::Reduction {
            let span = source.function(machine.iterate).span;
            let error = source.file.error(span, "this is a small-step machine already");
            return Err(error.help("its stages are small-step, big-step and machine"));
        }
        let mut refocusing = Self { programs: Vec::new(), condition: None };
        refocusing
            .add_stages(source, source.program.clone(), machine)
            .map_err(|stop| source.explain(stop, machine.decompose.name))?;
        refocusing.programs.truncate(goal as usize);
        Ok(refocusing)
    }

    /// Adds all the stages after the reduction semantics.
    fn add_machines(&mut self, source: &Outline, start: &inference::Start) -> Result<(), Stop> {
        let small = small_step::small_step(&source.of(&start.program), start.roles)?;
        let place = source.function(start.searcher).span;
        self.condition = Some(Condition::new(&source.of(&small.program), &small, place)?);
        let SmallStep { program, roles, iterate, decomposition, .. } = small.tidied(source)?;
        self.add_stages(
            source,
            program,
            Loop { decompose: roles.decompose, iterate, decomposition },
        )
    }

    /// Adds a small-step machine, and the stages after it.
    fn add_stages(&mut self, source: &Outline, small: Program, its_loop: Loop) -> Result<(), Stop> {
        let big = big_step::big_step(&source.of(&small), its_loop)?;
        let machine = machine(source, &big)?;
        self.programs.extend([
            (Stage::SmallStep, small),
            (Stage::BigStep, big.program),
            (Stage::Machine, machine),
        ]);
        Ok(())
    }
}

/// Simplifies the big-step machine. Any compression may inline `eval` away.
fn machine(source: &Outline, big_step: &BigStep) -> Result<Program, Stop> {
    let BigStep { program, eval, transitions } = big_step;
    let compress = |program: &Program| corridors::compress(&source.of(program), transitions);

    let mut program = compress(program)?;
    if program.def(eval.name).is_some() {
        program = compress(&corridors::skip_values(&source.of(&program), *eval))?;
    }
    if program.def(eval.name).is_some() {
        program = compress(&values::return_values(&source.of(&program), *eval, transitions))?;
    }
    if program.def(eval.name).is_some()
        && let Some(opened) = environments::open_closures(&source.of(&program), *eval)
    {
        program = compress(&opened)?;
    }
    tidy::tidy(source, program, &[&transitions[..], &[Program::MAIN]].concat())
}
