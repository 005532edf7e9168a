//! Runs inputs through a subject's artifacts, on one thread.

use std::any::Any;

use coincide_semantics::claim::{Observer, Relation};
use coincide_semantics::run::{Ending, Run};
use coincide_semantics::{Meter, Term, panics};

use crate::judge::{Divergence, Judgement, judge};
use crate::subject::Subject;

pub struct Worker<'a> {
    pub subject: &'a Subject<'a>,
    /// The latest run of each party.
    runs: Vec<Run>,
    /// The nodes read and the fuel burnt so far: a measure of effort that is the same on every run.
    pub effort: u64,
}

impl<'a> Worker<'a> {
    pub fn new(subject: &'a Subject<'a>) -> Self {
        Self { subject, runs: vec![Run::default(); subject.parties.len()], effort: 0 }
    }

    /// Runs every party, and hands over each claim's judgement.
    #[inline]
    pub fn examine(
        &mut self,
        input: &Term,
        size: usize,
        mut verdict: impl FnMut(usize, Judgement),
    ) -> &[Run] {
        let subject = self.subject;
        subject.language.with_decoded(input, |decoded| {
            self.run(0..subject.parties.len(), decoded, size);
            for claim in 0..subject.claims.len() {
                let applies = self.applies(claim, decoded);
                verdict(
                    claim,
                    if applies { self.judge(claim, decoded, size) } else { Judgement::Skipped },
                );
            }
        });
        &self.runs
    }

    /// Runs every party, and judges nothing.
    pub fn run_all(&mut self, input: &Term) -> &[Run] {
        let subject = self.subject;
        subject.language.with_decoded(input, |decoded| {
            self.run(0..subject.parties.len(), decoded, input.size())
        });
        &self.runs
    }

    /// Runs only what one claim needs.
    pub fn test(&mut self, claim: usize, input: &Term) -> Judgement {
        let (subject, size) = (self.subject, input.size());
        self.effort += size as u64 + 1;
        subject.language.with_decoded(input, |decoded| {
            if !self.applies(claim, decoded) {
                return Judgement::Skipped;
            }
            self.run(subject.claims[claim].parties.iter().copied(), decoded, size);
            self.judge(claim, decoded, size)
        })
    }

    #[inline]
    fn applies(&self, claim: usize, input: &dyn Any) -> bool {
        let claim = &self.subject.claims[claim].statement;
        claim.preconditions.is_empty()
            || panics::or_blame("a precondition", || claim.applies_to(input))
    }

    #[inline]
    fn run(&mut self, parties: impl Iterator<Item = usize>, input: &dyn Any, size: usize) {
        let fuel = self.subject.fuel(size);
        for party in parties {
            self.subject.parties[party].run(input, &Meter::new(fuel), &mut self.runs[party]);
            self.effort += self.runs[party].spent.max(size as u64);
        }
    }

    #[inline]
    fn judge(&mut self, claim: usize, input: &dyn Any, size: usize) -> Judgement {
        let subject = self.subject;
        let (claim, fuel) = (&subject.claims[claim], subject.fuel(size));
        if let Relation::Observed(observer) = &claim.statement.outcomes {
            let parties = claim.statement.parties.len();
            let meter = Meter::new(fuel.saturating_mul(parties as u64));
            let judgement = observe(&*observer.function, parties, input, &meter);
            self.effort += meter.spent();
            return judgement;
        }
        let runs = claim.parties.iter().map(|&party| &self.runs[party]);
        judge(&claim.statement, runs, size, fuel, |position, fuel| {
            let mut run = Run::default();
            subject.parties[claim.parties[position]].run(input, &Meter::new(fuel), &mut run);
            self.effort += run.spent;
            run
        })
    }
}

fn observe(observer: &Observer, parties: usize, input: &dyn Any, meter: &Meter) -> Judgement {
    let runs = match panics::catch(|| observer(input, meter)) {
        Ok(Ok(None)) => return Judgement::Agreed,
        Ok(Err(_)) => return Judgement::Inconclusive,
        Ok(Ok(Some(seen))) if seen.len() == parties => {
            seen.into_iter().map(Run::finished).collect()
        }
        Ok(Ok(Some(seen))) => {
            let message = format!("the observer gave {} terms for {parties} parties", seen.len());
            vec![Run::ended(Ending::Crashed, &message); parties]
        }
        Err(message) => vec![Run::ended(Ending::Crashed, &message); parties],
    };
    Judgement::Diverged(Divergence::new(runs, |_, leader, run| leader.outcome == run.outcome))
}
