//! Runs inputs through a subject's artifacts, on one thread.

use std::any::Any;

use coincide_semantics::claim::{Observer, Relation};
use coincide_semantics::language::Decoded;
use coincide_semantics::run::{Ending, Run};
use coincide_semantics::{Meter, Term, panics};

use crate::check::is_interrupted;
use crate::judge::{Divergence, Doubt, Judgement, judge};
use crate::program::{Patience, Program};
use crate::subject::{Party, Subject};
use crate::watchdog::Post;

pub struct Worker<'a> {
    pub subject: &'a Subject<'a>,
    pub post: Post,
    /// The latest run of each party.
    runs: Vec<Run>,
    /// The nodes read and the fuel burnt so far: a measure of effort that is the same on every run.
    pub effort: u64,
    pub later_hangs: LaterHangs,
    /// If a retry would get more fuel than this, one that spends this much is presumed to spend it all.
    pub retry_fuel: u64,
}

/// What to make of a timeout, once the program has outlasted one retry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LaterHangs {
    Inconclusive,
    Presumed,
    Retried,
}

impl<'a> Worker<'a> {
    /// The effort of one request to a program.
    const REQUEST: u64 = 1000;

    pub fn new(subject: &'a Subject<'a>) -> Self {
        let (post, runs) = (Post::new(&subject.scene), vec![Run::default(); subject.parties.len()]);
        let (later_hangs, retry_fuel) = (LaterHangs::Inconclusive, u64::MAX);
        Self { subject, post, runs, effort: 0, later_hangs, retry_fuel }
    }

    /// Hands over each claim's judgement of the input that the post shows. The parties are run
    /// here unless their `runs` are given, as those of programs must be.
    #[inline]
    pub fn examine(
        &mut self,
        (input, decoded): (&Term, &Decoded),
        size: usize,
        runs: Option<Vec<Run>>,
        mut verdict: impl FnMut(usize, Judgement),
    ) -> &[Run] {
        let subject = self.subject;
        decoded.lend(|decoded| {
            match runs {
                Some(runs) => self.runs = runs,
                None => self.run(0..subject.parties.len(), decoded, size),
            }
            for claim in 0..subject.claims.len() {
                let applies = self.applies(claim, decoded);
                verdict(
                    claim,
                    if applies {
                        self.judge(claim, input, decoded, size)
                    } else {
                        Judgement::Skipped
                    },
                );
            }
        });
        &self.runs
    }

    pub fn run_rust(&mut self, input: &Term) -> &[Run] {
        let subject = self.subject;
        self.post.show(input);
        let decoded = subject.language.decode(input);
        decoded.lend(|decoded| self.run(0..subject.parties.len(), decoded, input.size()));
        &self.runs
    }

    /// Runs only what one claim needs.
    pub fn test(&mut self, claim: usize, input: &Term) -> Judgement {
        let (subject, size) = (self.subject, input.size());
        self.effort += size as u64 + 1;
        self.post.show(input);
        subject.language.decode(input).lend(|decoded| {
            if !self.applies(claim, decoded) {
                return Judgement::Skipped;
            }
            let parties = &subject.claims[claim].parties;
            self.run(parties.iter().copied(), decoded, size);
            for &party in parties {
                if let Party::Program(program) = &subject.parties[party] {
                    self.runs[party] =
                        program.ask(input, subject.patience(&self.runs), &is_interrupted);
                    self.effort += Self::REQUEST;
                }
            }
            self.judge(claim, input, decoded, size)
        })
    }

    /// Whether those of a claim's `parties` that are in Rust all end within `fuel`. Only a run
    /// that doesn't is counted as effort, since the others are about to be repeated.
    pub fn end_within(&mut self, claim: usize, parties: &[usize], input: &Term, fuel: u64) -> bool {
        let subject = self.subject;
        self.post.show(input);
        subject.language.decode(input).lend(|decoded| {
            // Where the precondition fails, an artifact may do anything.
            let ends = !self.applies(claim, decoded)
                || parties.iter().all(|&party| {
                    let Party::Rust(artifact) = subject.parties[party] else { return true };
                    let run = &mut self.runs[party];
                    self.post.guard(party, || artifact.run(decoded, &Meter::new(fuel), run));
                    !run.ran_out()
                });
            self.effort += if ends { 0 } else { fuel };
            ends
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
            if let Party::Rust(artifact) = self.subject.parties[party] {
                self.post
                    .guard(party, || artifact.run(input, &Meter::new(fuel), &mut self.runs[party]));
                self.effort += self.runs[party].spent.max(size as u64);
            }
        }
    }

    #[inline]
    fn judge(&mut self, index: usize, input: &Term, decoded: &dyn Any, size: usize) -> Judgement {
        let subject = self.subject;
        let (claim, fuel) = (&subject.claims[index], subject.fuel(size));
        if let Relation::Observed(observer) = &claim.statement.outcomes {
            let parties = claim.statement.parties.len();
            let meter = Meter::new(fuel.saturating_mul(parties as u64));
            let judgement = self.post.guard(subject.parties.len() + index, || {
                observe(&*observer.function, parties, decoded, &meter)
            });
            self.effort += meter.spent();
            return judgement;
        }
        let runs = claim.parties.iter().map(|&party| &self.runs[party]);
        judge(&claim.statement, runs, size, fuel, |position, fuel| {
            let party = claim.parties[position];
            match &subject.parties[party] {
                Party::Program(program) => {
                    retry(program, input, &self.runs[party], self.later_hangs)
                }
                Party::Rust(artifact) => {
                    let (mut run, meter) = (Run::default(), Meter::new(fuel.min(self.retry_fuel)));
                    self.post.guard(party, || artifact.run(decoded, &meter, &mut run));
                    self.effort += run.spent;
                    run
                }
            }
        })
    }
}

fn retry(program: &Program, input: &Term, first: &Run, later_hangs: LaterHangs) -> Run {
    let is_known_to_hang = program.health().is_known_to_hang;
    match later_hangs {
        LaterHangs::Inconclusive if is_known_to_hang => {
            Run::ended(Ending::Declined, "not waited for")
        }
        LaterHangs::Presumed if is_known_to_hang => first.clone(),
        _ => {
            let run = program.ask(input, Patience::Retry, &is_interrupted);
            program.health().is_known_to_hang |= run.ending == Ending::TimedOut;
            run
        }
    }
}

fn observe(observer: &Observer, parties: usize, input: &dyn Any, meter: &Meter) -> Judgement {
    let runs = match panics::catch(|| observer(input, meter)) {
        Ok(Ok(None)) => return Judgement::Agreed,
        Ok(Err(_)) => return Judgement::Inconclusive(Doubt::OutOfFuel),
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
