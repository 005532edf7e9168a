//! Sets aside the failures whose input is not valid, and those that a baseline has too.

use coincide_semantics::Diagnostic;
use coincide_semantics::text::clipped;

use super::totals::Totals;
use crate::base::Deadline;
use crate::execute::{Input, Lineup, Purpose, Role, Runner};
use crate::judge::{Divergence, Judgement, is_unchanged};

/// The judgement of a divergence, once the screens have had their say.
pub fn screened(runner: &mut Runner, claim: usize, input: Input, found: Divergence) -> Judgement {
    let lineup = runner.lineup;
    let tested = &lineup.claims[claim];
    if !found.is_failure(tested.statement.expects) {
        return Judgement::Diverged(found);
    }

    let mut is_old = None;
    for (index, screen) in lineup.selection.screens.iter().enumerate() {
        match screen.role {
            Role::Validity if !runner.consult(index, input, 0).succeeded() => {
                return Judgement::Invalid;
            }
            Role::Baseline if is_old != Some(false) => {
                let mut names = tested.executors.iter().map(|&at| lineup.executors[at].name());
                if let Some(at) = names.position(|name| name == screen.executor.name()) {
                    let before = runner.consult(index, input, found.runs[at].spent);
                    is_old = Some(is_unchanged(&tested.statement, &found.runs[at], &before));
                }
            }
            Role::Validity | Role::Baseline => {}
        }
    }
    if is_old == Some(true) { Judgement::Unchanged } else { Judgement::Diverged(found) }
}

/// Refuses a screen that doesn't work at all. A test of validity that isn't there would set every
/// failure aside, and a baseline that isn't there would make every refusal an old one.
pub fn vet(lineup: &Lineup, totals: &Totals) -> Result<(), Diagnostic> {
    let has_old_failures = totals.claims.iter().any(|claim| claim.counts.unchanged > 0);
    for (index, screen) in lineup.selection.screens.iter().enumerate() {
        let Some(input) = screen.doubt() else { continue };
        screen.executor.introduce(&[input], Purpose::Confirm)?;
        if matches!(screen.role, Role::Baseline) && has_old_failures {
            vet_baseline(lineup, index, totals)?;
        }
    }
    Ok(())
}

fn vet_baseline(lineup: &Lineup, index: usize, totals: &Totals) -> Result<(), Diagnostic> {
    let mut runner = Runner::new(lineup, Purpose::Confirm, Deadline::default());
    let mut last = None;
    for input in &totals.working {
        let run = runner.with(input, |runner, input| runner.consult(index, input, 0));
        if run.succeeded() {
            return Ok(());
        }
        last = Some((input, run));
    }
    let Some((input, run)) = last else { return Ok(()) };

    let name = lineup.selection.screens[index].executor.name();
    let input = lineup.language.show(input);
    let error = Diagnostic::new(format!("the baseline of `{name}` failed on every input"))
        .help(format!("all the artifacts succeed on {}", clipped(&input, 200)))
        .help(format!("the baseline gave {}", clipped(&run.outcome.to_string(), 200)));
    Err(run.detail.as_deref().unwrap_or_default().lines().take(8).fold(error, Diagnostic::help))
}
