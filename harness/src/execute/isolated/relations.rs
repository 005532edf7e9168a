//! A claim's own test of two outcomes needs them as values, and those stay in the worker. So the
//! worker makes every such test, and the runs bring the results back.

use std::sync::Arc;

use coincide_semantics::Language;
use coincide_semantics::artifact::{Run, panics};
use coincide_semantics::language::claim::{RunTest, Statement};

use super::wire::{Decoder, Encoder};

/// On the wire, the result of a test is 0 for false, 1 for true, or one of these.
const UNTESTED: u64 = 2;
const PANICKED: u64 = 3;

/// Two artifacts, and the test that a claim makes of their outcomes.
pub struct Pair {
    /// An index into the claims of the language, and of the lineup.
    pub claim: usize,
    pub places: [usize; 2],
    test: Arc<RunTest>,
}

impl Pair {
    pub fn of(language: &Language, claim: usize, places: [usize; 2]) -> Option<Self> {
        let test = language.claims.get(claim)?.outcomes.clone().test()?.clone();
        Some(Self { claim, places, test })
    }

    /// In a worker: makes the test if both artifacts are among those that `ran` and have finished,
    /// and writes the result.
    pub fn write_result(&self, ran: &[usize], runs: &[Run], answers: &mut Encoder) {
        if !self.places.iter().all(|place| ran.contains(place) && runs[*place].is_finished()) {
            answers.number(UNTESTED);
            return;
        }
        let [first, other] = self.places;
        match panics::catch(|| (self.test)(&runs[first], &runs[other])) {
            Ok(holds) => answers.number(holds.into()),
            Err(message) => {
                answers.number(PANICKED);
                answers.slice(message.as_bytes());
            }
        }
    }
}

/// What a worker found for one [`Pair`].
struct PairResult {
    claim: usize,
    places: [usize; 2],
    /// An error is the message with which the test panicked.
    holds: Result<bool, String>,
}

/// What a run from a worker holds in place of its value: its place, and the results of its task.
pub struct Relations {
    place: usize,
    results: Arc<[PairResult]>,
}

impl Relations {
    /// Makes the claims' tests use what runs bring back, and gives the tests for a worker to make.
    pub fn relay<'a>(claims: impl Iterator<Item = (&'a mut Statement, &'a [usize])>) -> Vec<Pair> {
        let mut pairs = Vec::new();
        for (claim, (statement, executors)) in claims.enumerate() {
            let Some(test) = statement.outcomes.test() else { continue };
            for (at, &first) in executors.iter().enumerate() {
                let pair = |&other| Pair { claim, places: [first, other], test: test.clone() };
                pairs.extend(executors[at + 1..].iter().map(pair));
            }
            let own = test.clone();
            *test = Arc::new(move |a, b| Self::result(claim, a, b).unwrap_or_else(|| own(a, b)));
        }
        pairs
    }

    /// What a worker found for these two runs, if it made the test. A panic there is resumed here.
    fn result(claim: usize, a: &Run, b: &Run) -> Option<bool> {
        let a = a.held.as_ref()?.downcast_ref::<Self>()?;
        let b = b.held.as_ref()?.downcast_ref::<Self>()?;
        // After a second try, only the later of the two has seen both finish.
        let mut results = a.results.iter().chain(b.results.iter());
        let result =
            results.find(|each| each.claim == claim && each.places == [a.place, b.place])?;
        match &result.holds {
            Ok(holds) => Some(*holds),
            Err(message) => std::panic::resume_unwind(Box::new(message.clone())),
        }
    }

    /// Reads what [`Pair::write_result`] wrote for each pair, and attaches it to the runs.
    pub fn read(pairs: &[Pair], answers: &mut Decoder, runs: &mut [Run]) -> Option<()> {
        if pairs.is_empty() {
            return Some(());
        }
        let mut results = Vec::new();
        for pair in pairs {
            let holds = match answers.number()? {
                UNTESTED => continue,
                PANICKED => Err(answers.text()?.to_owned()),
                holds => Ok(holds != 0),
            };
            results.push(PairResult { claim: pair.claim, places: pair.places, holds });
        }

        let results: Arc<[_]> = results.into();
        for (place, run) in runs.iter_mut().enumerate() {
            run.held = Some(Arc::new(Self { place, results: results.clone() }));
        }
        Some(())
    }
}
