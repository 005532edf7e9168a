//! Witnesses against programs that were found in a hurry are tried again.

use std::thread;

use coincide_semantics::run::Run;

use crate::check::{Context, is_interrupted};
use crate::findings::{Findings, Witness};
use crate::judge::{Judgement, Kind};
use crate::worker::{LaterHangs, Worker};

/// A wrong answer that isn't given again was meant for another input, if the program has been
/// caught out of step. Otherwise it depends on earlier inputs, which is a finding too. One that
/// comes back as another kind of divergence is filed under that.
pub fn repeat_answers(context: &Context, claim: usize, findings: &mut Findings) {
    if !context.subject.has_programs() {
        return;
    }
    let mut worker = Worker::new(context.subject);
    let has_crash = findings.by_kind.values().any(|witness| witness.divergence.is_crash());
    let mut refiled = Vec::new();
    findings.by_kind.retain(|kind, Witness { input, divergence, file, .. }| {
        let is_kept =
            match divergence.runs.iter().all(Run::is_finished).then(|| worker.test(claim, input)) {
                Some(Judgement::Diverged(again)) if again.kind != *kind => {
                    refiled.push((input.clone(), again));
                    false
                }
                Some(Judgement::Agreed) => {
                    if let Some(run) = divergence.runs.last_mut() {
                        run.detail = Some(
                        "they agreed when asked again, so an answer depends on more than the input"
                            .into(),
                    );
                    }
                    !has_crash
                }
                _ => true,
            };
        if !is_kept {
            context.corpus.iter().for_each(|corpus| corpus.discard(file.clone()));
        }
        is_kept
    });
    for (input, divergence) in refiled {
        if let Some(witness) =
            findings.offer(&context.subject.language.grammar, &input, input.size(), divergence)
        {
            context.keep(claim, witness);
        }
    }
}

#[derive(PartialEq, Eq)]
pub enum Presumptions {
    Held,
    Refuted,
}

/// Shrinking waits only briefly for what is known to hang or loop, so its results get the full time
/// and fuel here. One that doesn't last gives way to the witness that was `proven` before.
pub fn confirm_hangs(
    context: &Context,
    claim: usize,
    findings: &mut Findings,
    mut proven: Findings,
) -> Presumptions {
    if !context.subject.has_programs() {
        return Presumptions::Held;
    }
    let is_presumed = |witness: &&Witness| {
        witness.divergence.runs.iter().any(Run::ran_out)
            && proven
                .by_kind
                .get(&witness.divergence.kind)
                .is_none_or(|old| old.input != witness.input)
    };
    let lasts = |witness: &Witness| {
        let mut worker = Worker::new(context.subject);
        worker.later_hangs = LaterHangs::Retried;
        let again = worker.test(claim, &witness.input);
        is_interrupted()
            || matches!(again, Judgement::Diverged(again) if again.kind == witness.divergence.kind)
    };
    let presumed: Vec<_> = findings.by_kind.values().filter(is_presumed).collect();
    // They mostly only wait, so they wait together.
    let refuted: Vec<Kind> = thread::scope(|scope| {
        let trials: Vec<_> =
            presumed.iter().map(|witness| scope.spawn(|| lasts(witness))).collect();
        let verdicts = trials.into_iter().map(|trial| trial.join().unwrap_or(false));
        presumed
            .iter()
            .zip(verdicts)
            .filter(|(_, lasts)| !lasts)
            .map(|(witness, _)| witness.divergence.kind.clone())
            .collect()
    });
    let presumptions = if refuted.is_empty() { Presumptions::Held } else { Presumptions::Refuted };
    for kind in refuted {
        let file = findings.by_kind.remove(&kind).and_then(|witness| witness.file);
        context.corpus.iter().for_each(|corpus| corpus.discard(file.clone()));
        findings.by_kind.extend(proven.by_kind.remove_entry(&kind));
    }
    presumptions
}
