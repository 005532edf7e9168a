//! Rust and IDL artifacts, which run on the caller's thread.

use coincide_semantics::Meter;
use coincide_semantics::artifact::{Artifact, Ending, Run};

use super::executor::{Executor, Input, Limits, Purpose, Session};

impl Executor for Artifact {
    fn name(&self) -> &str {
        &self.name
    }

    fn session(&self, _: Purpose) -> Box<dyn Session + '_> {
        Box::new(self)
    }

    fn artifact(&self) -> Option<&Artifact> {
        Some(self)
    }
}

impl Session for &Artifact {
    fn run(&mut self, input: Input, limits: Limits, run: &mut Run) {
        Artifact::run(self, input.decoded, &Meter::new(limits.fuel), run);
    }

    fn retry(&mut self, input: Input, limits: Limits, run: &mut Run) {
        // A timeout here means that the clock has halted it.
        if run.ending == Ending::OutOfFuel {
            Session::run(self, input, limits, run);
            run.is_endless = run.ending == Ending::OutOfFuel;
        }
    }
}
