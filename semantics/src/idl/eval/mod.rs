//! The evaluator: a register machine with its own stack and a copying collector, so that neither
//! deep recursion nor deep data can overflow anything.

mod code;
mod compare;
mod compile;
mod coverage;
mod explore;
mod heap;
mod interner;
mod liveness;
mod machine;
mod outcome;
mod primitives;
mod probing;
mod sets;
mod show;

use std::sync::Arc;

pub use code::Code;
use explore::{End, explore};
use heap::Value;
use machine::{Halt, Machine};
use outcome::Finish;
use probing::Probing;
pub use sets::{EQUALITY, REFINEMENT};

use crate::artifact::Run;
use crate::artifact::probe::Prober;
use crate::{Meter, Metered, OutOfFuel, Term};

pub fn prober(code: Arc<Code>) -> Arc<Prober> {
    Arc::new(move |bounds| Box::new(Probing::new(code.clone(), bounds)))
}

/// Whether a precondition gives any value but `#f`, in some way.
pub fn accepts(code: &Code, input: &Term, meter: &Meter) -> bool {
    let is_true = |value| value != Value::Bool(false);
    Machine::borrowed(code, |machine| match call_main(code, machine, input, meter) {
        Err(Halt::Paused(pause)) => {
            let ends = explore(code, machine, pause, meter).ends;
            ends.into_iter().any(|end| matches!(end, End::Value(value) if is_true(value)))
        }
        result => result.is_ok_and(is_true),
    })
}

fn call_main(
    code: &Code,
    machine: &mut Machine,
    input: &Term,
    meter: &Meter,
) -> Result<Value, Halt> {
    let loaded = machine.heap.load(code, input.nodes());
    let main = Value::Function { code: code.main, length: 0, at: 0 };
    let arguments = match code.functions[code.main as usize].arity {
        1 => vec![loaded],
        _ => machine.heap.fields(loaded).to_vec(),
    };
    machine.call(code, main, &arguments, meter)
}

/// Calls `main`.
pub fn run(code: &Arc<Code>, input: &Term, meter: &Meter, run: &mut Run) -> Metered<()> {
    Machine::borrowed(code, |machine| {
        let end = match call_main(code, machine, input, meter) {
            Ok(value) => Ok(End::Value(value)),
            Err(Halt::Error(text)) => Ok(End::Error(text)),
            Err(Halt::Stuck(stuck)) => {
                run.detail = Some(stuck.explain(code, &machine.heap).into());
                Ok(End::Stuck)
            }
            Err(Halt::OutOfFuel) => Err(OutOfFuel),
            Err(Halt::Paused(pause)) => {
                let explored = explore(code, machine, pause, meter);
                let has_value = explored.ends.iter().any(|end| matches!(end, End::Value(_)));
                machine.coverage.report(has_value, meter.steps(), &mut run.reached);
                Finish { code, heap: &mut machine.heap, input, meter }.all(explored, run);
                return Ok(());
            }
        };
        machine.coverage.report(matches!(end, Ok(End::Value(_))), meter.steps(), &mut run.reached);
        Finish { code, heap: &mut machine.heap, input, meter }.one(&end?, run);
        Ok(())
    })
}
