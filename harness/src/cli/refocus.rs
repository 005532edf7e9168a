//! `refocus`

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use coincide_semantics::idl::File;
use coincide_semantics::idl::refocus::{Condition, Hints, Refocusing, Stage};

use super::emit::{Output, Writing, search};
use super::values::one_of;
use super::{Failure, Status};
use crate::base::Budget;

#[derive(Args)]
pub struct Refocus {
    /// An IDL file
    pub file: PathBuf,
    /// The one-step function [default: the only one that fits]
    #[arg(long, value_name = "F", conflicts_with_all = ["decompose", "plug"])]
    pub step: Option<String>,
    /// The decomposition function of a reduction semantics [default: the only one that fits]
    #[arg(long, value_name = "F")]
    pub decompose: Option<String>,
    /// Its plug function [default: the only one that fits]
    #[arg(long, value_name = "G")]
    pub plug: Option<String>,
    /// How far to go
    #[arg(long, default_value = "machine", value_parser = one_of(Stage::ALL, Stage::name))]
    pub stage: Stage,
    #[command(flatten)]
    pub writing: Writing,
}

/// A rule that looks under a frame may need a large input to show.
const TEST_OF_THE_CONDITION: Budget =
    Budget::Sample { cases: Some(10_000), time: Some(Duration::from_secs(4)) };

pub fn refocus(arguments: &Refocus) -> Result<Status, Failure> {
    let file = Arc::new(File::open(&arguments.file)?);
    super::complain_of_each(&file.warnings);
    let output = Output::new(&file, &arguments.file, &arguments.writing)?;

    let hints = Hints {
        step: arguments.step.as_deref(),
        decompose: arguments.decompose.as_deref(),
        plug: arguments.plug.as_deref(),
    };
    let refocusing = Refocusing::new(&file, hints, arguments.stage)?;
    if !arguments.writing.no_check
        && let Some(condition) = &refocusing.condition
    {
        require(condition, &file)?;
    }

    let stages = refocusing.programs.iter().map(|(stage, program)| (stage.name(), program));
    output.check_and_write(&stages.collect::<Vec<_>>())
}

/// Searches for an input that breaks the condition under which refocusing is sound.
fn require(condition: &Condition, file: &Arc<File>) -> Result<(), Failure> {
    search(&condition.language(file)?, TEST_OF_THE_CONDITION, |_, _, totals| {
        for cause in &totals.claims[0].findings.causes {
            let witness = &cause.witness;
            for run in &witness.divergence.runs {
                if let Some(refusal) = condition.refusal(file, &witness.input, &run.outcome) {
                    return Err(refusal.into());
                }
            }
        }
        Ok(())
    })
}
