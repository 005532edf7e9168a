//! What runs teach later epochs: the smallest input that shows each feature of a run, and what grows.

use std::sync::Arc;

use coincide_semantics::artifact::{Arms, Run};
use coincide_semantics::{Language, Term};

use super::prospects::Prospects;
use super::tester::Tried;
use crate::execute::Lineup;
use crate::generate::{Case, Experience, Growth, Lineage, Offspring, Plan, Shape, Trial, tuning};
use crate::shrink::fingerprint;

#[derive(Clone, Default)]
pub struct Feedback {
    /// By executor, then feature. After the executors comes the first one again, for the runs in which
    /// the executors took different numbers of steps: between two versions of a program, those are near
    /// the change.
    best: Vec<Vec<Option<Best>>>,
    /// It keeps each input once for each feature that it is the best for, so one that reaches what
    /// few others do is mutated often.
    pub experience: Experience,
    /// Present until it is decided whether inputs are grown.
    prospects: Option<Prospects>,
    has_cheap_runs: bool,
}

#[derive(Clone)]
struct Best {
    size: usize,
    /// None for an input that loops. Its mutants would mostly loop too, at the cost of all their fuel.
    input: Option<Arc<Term>>,
}

/// An input, and the features of each executor for which it was the best when its epoch began.
pub struct Novelty {
    best: Best,
    features: Vec<(usize, u32)>,
}

/// What some cases have to teach later epochs.
#[derive(Default)]
pub struct News {
    pub novelties: Vec<Novelty>,
    pub shapes: Vec<Shape>,
    pub trials: Vec<Trial>,
    offspring: Vec<Offspring>,
    /// The outcomes of large random inputs, while the prospects are open.
    outcomes: Vec<Option<u64>>,
}

impl News {
    pub fn append(&mut self, other: &mut Self) {
        self.novelties.append(&mut other.novelties);
        self.shapes.append(&mut other.shapes);
        self.trials.append(&mut other.trials);
        self.offspring.append(&mut other.offspring);
        self.outcomes.append(&mut other.outcomes);
    }
}

impl Feedback {
    /// None if there is nothing to learn. `language` is the one that inputs are generated from.
    pub fn of(lineup: &Lineup, language: &Language) -> Option<Self> {
        let Language { hints, grammar, .. } = language;
        let has_cheap_runs = !lineup.has_outside();
        // Derived stages have no say, so that `generate` needs only the source.
        let guides = lineup.guides().map(|(_, artifact)| artifact);
        let mut experience = Experience::new(grammar, guides, lineup.fuel(0));
        experience.is_guided = lineup.guides().next().is_some();
        experience.composed = if has_cheap_runs {
            tuning::COMPOSED_IN_16
        } else {
            tuning::COMPOSED_IN_16_FOR_OUTSIDE
        };

        // A language's own generator knows better, and an interpreter that can be seen composes.
        let may_grow = hints.generator.is_none()
            && grammar[grammar.root()].max_size.is_none()
            && !experience.is_guided;
        let mut prospects = None;
        if hints.given.is_some() {
            experience.growth = Some(Growth::new(language, has_cheap_runs));
            experience.grown = tuning::GROWN_IN_16_OF_CHEAP_RUNS;
        } else if may_grow {
            prospects = Some(Prospects::default());
            // Costly runs are learnt from at once, in case they should turn out to be needed.
            experience.growth = (!has_cheap_runs).then(|| Growth::new(language, false));
        }
        let feedback = Self { best: Vec::new(), experience, prospects, has_cheap_runs };
        feedback.has_a_use().then_some(feedback)
    }

    pub fn has_a_use(&self) -> bool {
        self.experience.is_guided || self.experience.growth.is_some() || self.prospects.is_some()
    }

    /// The inputs that the next epoch's random cases start with.
    pub fn probes(&self) -> Vec<&Arc<Term>> {
        self.experience.growth.iter().flat_map(Growth::probes).collect()
    }

    /// The length of an epoch, at first and later.
    pub fn epochs(&self) -> [u64; 2] {
        let lengths = match (self.experience.is_guided, self.has_cheap_runs) {
            (true, _) if self.experience.growth.is_none() => tuning::FEEDBACK_EPOCHS,
            (_, true) if self.prospects.is_none() => {
                [tuning::GROWING_EPOCH, tuning::GROWING_EPOCH_OF_CHEAP_RUNS]
            }
            _ => [tuning::GROWING_EPOCH; 2],
        };
        // With a time budget, some of its cases are enumerated.
        lengths.map(|length| length.max(self.probes().len() as u64 * 3 / 2))
    }

    /// Notes what one case showed. There are no `runs` if it met no precondition.
    pub fn note(
        &self,
        plan: &Plan,
        Tried { input, size, case }: Tried,
        lineage: Lineage,
        runs: &[Run],
        news: &mut News,
    ) {
        if self.experience.is_guided {
            news.novelties.extend(self.novelty(input, size, runs));
            news.shapes.extend(Shape::of(input, &plan.language.hints.strings));
        }
        // Only the first has a say, so that `generate` needs only that one.
        let outcome =
            || runs.first().filter(|run| run.succeeded()).map(|run| fingerprint(&run.outcome));
        if self.prospects.is_some() && matches!(case, Some(Case::Random(_))) && size > plan.size / 3
        {
            news.outcomes.push(outcome());
        }
        if let Some(growth) = &self.experience.growth {
            let tree =
                input.file().and_then(|text| plan.language.parse("", text).ok()).map(Arc::new);
            news.offspring.push(growth.offspring(
                plan.language,
                tree.as_ref().unwrap_or(input),
                lineage,
                outcome(),
            ));
        }
    }

    /// Starts or drops growth, once enough outcomes of large random inputs are in.
    fn decide_on_growth(&mut self, language: &Language, outcomes: Vec<Option<u64>>) {
        let Some(prospects) = &mut self.prospects else { return };
        for outcome in outcomes {
            prospects.count(outcome);
        }
        let Some(are_poor) = prospects.are_poor() else { return };
        let grows = are_poor && !(self.has_cheap_runs && prospects.are_blind());
        self.prospects = None;

        let Experience { growth, grown, .. } = &mut self.experience;
        if !grows {
            *growth = None;
            return;
        }
        growth.get_or_insert_with(|| Growth::new(language, true));
        *grown = if self.has_cheap_runs && !language.is_guarded() && !language.hints.is_text {
            tuning::GROWN_IN_16_OF_CHEAP_RUNS
        } else {
            tuning::GROWN_IN_16
        };
    }

    fn best(&self, executor: usize, feature: u32) -> Option<&Best> {
        self.best.get(executor)?.get(feature as usize)?.as_ref()
    }

    fn novelty(&self, input: &Arc<Term>, size: usize, runs: &[Run]) -> Option<Novelty> {
        let finishes = !runs.iter().any(Run::ran_out);
        let size = if finishes { size } else { usize::MAX };
        let mut guides = runs.iter().filter(|run| !run.reached.is_empty());
        let uneven = guides.next().filter(|first| guides.any(|other| other.steps != first.steps));
        let reached = runs.iter().chain(uneven).enumerate().flat_map(|(executor, run)| {
            run.reached.iter().map(move |&feature| (executor, feature))
        });
        let features: Vec<_> = reached
            .filter(|&(executor, feature)| {
                self.best(executor, feature).is_none_or(|best| size < best.size)
            })
            .collect();
        (!features.is_empty()).then(|| Novelty {
            best: Best { size, input: finishes.then(|| input.clone()) },
            features,
        })
    }

    pub fn learn(&mut self, news: News, language: &Language, executors: usize) {
        let News { novelties, shapes, trials, offspring, outcomes } = news;
        if let Some(growth) = &mut self.experience.growth {
            growth.learn(language, offspring);
        }
        self.decide_on_growth(language, outcomes);
        for shape in shapes {
            self.experience.note(shape);
        }
        for trial in trials {
            self.experience.placements.learn(trial);
        }
        if !novelties.is_empty() {
            for novelty in novelties {
                self.add(novelty);
            }
            self.choose_kept_inputs(executors);
        }
    }

    fn add(&mut self, Novelty { best, features }: Novelty) {
        for (executor, feature) in features {
            self.best.resize(self.best.len().max(executor + 1), Vec::new());
            let by_feature = &mut self.best[executor];
            by_feature.resize(by_feature.len().max(feature as usize + 1), None);
            let known = &mut by_feature[feature as usize];
            if known.as_ref().is_none_or(|known| best.size < known.size) {
                *known = Some(best.clone());
            }
        }
    }

    /// Chooses the inputs to mutate: all that work, and some that end in an error. If the executors
    /// take different numbers of steps on any, those make up half.
    fn choose_kept_inputs(&mut self, executors: usize) {
        let input_of = |best: &Option<Best>| best.as_ref()?.input.clone();
        let inputs = |is_success| {
            let features = self.best.iter().flat_map(|by_feature| by_feature.iter().zip(0..));
            features
                .filter(move |(_, feature)| Arms::is_of_a_success(*feature) == is_success)
                .filter_map(|(best, _)| input_of(best))
        };
        let working: Vec<_> = inputs(true).collect();
        let mut kept = working.clone();
        kept.extend(inputs(false).step_by(tuning::ERRORS_KEPT_ONE_IN));
        let uneven: Vec<_> =
            self.best.iter().skip(executors).flatten().filter_map(input_of).collect();
        kept.extend(uneven.into_iter().cycle().take(kept.len()));
        self.experience.working = working;
        self.experience.kept = kept;
    }

    pub fn has_reached(&self, executor: usize, arm: usize) -> bool {
        (0..Arms::FEATURES_EACH)
            .any(|offset| self.best(executor, arm as u32 * Arms::FEATURES_EACH + offset).is_some())
    }
}
