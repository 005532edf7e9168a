//! Keeps the smallest input that shows each feature of a run, for later rounds to mutate.

use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::language::Arms;
use coincide_semantics::run::Run;

use crate::generate::{Experience, Shape, Trial};
use crate::subject::Subject;

#[derive(Clone, Default)]
pub struct Feedback {
    /// By party, then feature. After the parties comes the first one again, for the runs in which
    /// the parties took different numbers of steps: between two versions of a program, those are near
    /// the change.
    best: Vec<Vec<Option<Best>>>,
    /// It keeps each input once for each feature that it is the best for, so one that reaches what
    /// few others do is mutated often.
    pub experience: Experience,
}

#[derive(Clone)]
struct Best {
    size: usize,
    /// None for an input that loops. Its mutants would mostly loop too, at the cost of all their fuel.
    input: Option<Arc<Term>>,
}

/// An input, and the features of each party for which it was the best when its round began.
pub struct Novelty {
    best: Best,
    features: Vec<(usize, u32)>,
}

/// What some cases have to teach later rounds.
#[derive(Default)]
pub struct News {
    pub novelties: Vec<Novelty>,
    pub shapes: Vec<Shape>,
    pub trials: Vec<Trial>,
}

impl News {
    pub fn append(&mut self, other: &mut Self) {
        self.novelties.append(&mut other.novelties);
        self.shapes.append(&mut other.shapes);
        self.trials.append(&mut other.trials);
    }
}

impl Feedback {
    /// Of this many features of runs that end in an error, one counts.
    const ERRORS: usize = 6;

    /// None if no party says what it reached.
    pub fn of(subject: &Subject) -> Option<Self> {
        subject.guides().next()?;
        // Derived stages have no say, so that `generate` needs only the source.
        let artifacts = subject.guides().map(|(_, artifact)| artifact);
        let mut experience = Experience::new(&subject.language.grammar, artifacts, subject.fuel(0));
        // A request to a program is slow in any case, so its input is worth more care.
        experience.composed = if subject.has_programs() { 8 } else { 1 };
        Some(Self { best: Vec::new(), experience })
    }

    fn best(&self, party: usize, feature: u32) -> Option<&Best> {
        self.best.get(party)?.get(feature as usize)?.as_ref()
    }

    pub fn novelty(&self, input: &Term, size: usize, runs: &[Run]) -> Option<Novelty> {
        let finishes = !runs.iter().any(Run::ran_out);
        let size = if finishes { size } else { usize::MAX };
        let mut guides = runs.iter().filter(|run| !run.reached.is_empty());
        let uneven = guides.next().filter(|first| guides.any(|other| other.steps != first.steps));
        let reached = runs
            .iter()
            .chain(uneven)
            .enumerate()
            .flat_map(|(party, run)| run.reached.iter().map(move |&feature| (party, feature)));
        let features: Vec<_> = reached
            .filter(|&(party, feature)| {
                self.best(party, feature).is_none_or(|best| size < best.size)
            })
            .collect();
        (!features.is_empty()).then(|| Novelty {
            best: Best { size, input: finishes.then(|| Arc::new(input.clone())) },
            features,
        })
    }

    pub fn learn(&mut self, News { novelties, shapes, trials }: News, parties: usize) {
        shapes.into_iter().for_each(|shape| self.experience.note(shape));
        trials.into_iter().for_each(|trial| self.experience.lessons.learn(trial));
        if novelties.is_empty() {
            return;
        }
        for Novelty { best, features } in novelties {
            for (party, feature) in features {
                self.best.resize(self.best.len().max(party + 1), Vec::new());
                let known = &mut self.best[party];
                known.resize(known.len().max(feature as usize + 1), None);
                if known[feature as usize].as_ref().is_none_or(|known| best.size < known.size) {
                    known[feature as usize] = Some(best.clone());
                }
            }
        }
        let inputs = |is_success| {
            let features = self.best.iter().flat_map(|known| known.iter().zip(0..));
            features
                .filter(move |(_, feature)| Arms::is_of_a_success(*feature) == is_success)
                .filter_map(|(best, _)| best.as_ref()?.input.clone())
        };
        self.experience.working = inputs(true).collect();
        let working = self.experience.working.iter().cloned();
        self.experience.kept = working.chain(inputs(false).step_by(Self::ERRORS)).collect();
        let uneven: Vec<_> = self
            .best
            .iter()
            .skip(parties)
            .flatten()
            .filter_map(|best| best.as_ref()?.input.clone())
            .collect();
        self.experience.kept.extend(uneven.into_iter().cycle().take(self.experience.kept.len()));
    }

    pub fn has_reached(&self, party: usize, arm: usize) -> bool {
        (0..Arms::FEATURES_EACH)
            .any(|offset| self.best(party, arm as u32 * Arms::FEATURES_EACH + offset).is_some())
    }
}
