//! `derive`

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use coincide_semantics::Diagnostic;
use coincide_semantics::idl::{self, Derivation, Stage};

use super::emit::{Output, Writing};
use super::values::one_of;
use super::{Failure, Status};

#[derive(Args)]
pub struct Derive {
    /// An IDL file
    pub file: PathBuf,
    /// How far to go
    #[arg(long, default_value = "machine", value_parser = one_of(Goal::ALL, Goal::name))]
    pub stage: Goal,
    #[command(flatten)]
    pub writing: Writing,
}

/// What `--stage` asks for.
#[derive(Clone, Copy)]
pub enum Goal {
    Stage(Stage),
    /// Closure conversion, which is not one of the stages on the way to a machine.
    Closures,
    /// A compiler and a virtual machine, which aren't either.
    Vm,
}

impl Goal {
    pub const ALL: [Self; 6] = {
        let [anf, cps, defun, machine] = Stage::ALL;
        [
            Self::Stage(anf),
            Self::Stage(cps),
            Self::Stage(defun),
            Self::Stage(machine),
            Self::Closures,
            Self::Vm,
        ]
    };

    pub fn name(self) -> &'static str {
        match self {
            Self::Stage(stage) => stage.name(),
            Self::Closures => "closures",
            Self::Vm => "vm",
        }
    }
}

pub fn derive(arguments: &Derive) -> Result<Status, Failure> {
    let file = Arc::new(idl::File::open(&arguments.file)?);
    let output = Output::new(&file, &arguments.file, &arguments.writing)?;
    match arguments.stage {
        Goal::Stage(stage) => derive_stage(&file, stage, &output),
        Goal::Closures if arguments.writing.has_extras() => {
            let error = Diagnostic::new("-i, -d and -t are for the stages on the way to a machine");
            Err(error.help("leave them out with --stage closures").into())
        }
        Goal::Closures => convert_closures(&file, &output),
        Goal::Vm => {
            super::complain_of_each(&file.warnings);
            output.check_and_write(&[(Goal::Vm.name(), &idl::compiler_and_machine(&file)?)])
        }
    }
}

fn derive_stage(file: &Arc<idl::File>, goal: Stage, output: &Output) -> Result<Status, Failure> {
    let derivation = Derivation::new(file)?;
    let (mut language, warnings) =
        idl::language(std::slice::from_ref(file), idl::Options::default())?;
    super::complain_of_each(&warnings);
    super::complain_of_each(&derivation.warnings);

    let stages = Stage::ALL.map(|stage| (stage.name(), derivation.program(stage)));
    output.write_if_agreeing(derivation.program(goal), &stages, || {
        idl::add_stages(&mut language, file, &derivation)?;
        Ok(language)
    })
}

fn convert_closures(file: &Arc<idl::File>, output: &Output) -> Result<Status, Failure> {
    let mut warnings = file.warnings.clone();
    let program = idl::convert_closures(file, &mut warnings)?;
    super::complain_of_each(&warnings);
    output.check_and_write(&[(Goal::Closures.name(), &program)])
}
