//! Growth as a strategy: whether a search needs it, and which cases it then takes.

use std::collections::HashMap;
use std::sync::Arc;

use coincide_semantics::Term;

use super::child::{Lineage, child};
use super::grower::{Grower, Offspring};
use crate::edit::fingerprint;
use crate::generate::corpus::{Corpus, Signal};
use crate::generate::inbox::Inbox;
use crate::generate::strategy::{Case, Feedback, Setting, Strategy, Tried, Turn};

/// This many large random inputs are run before a search decides whether to grow its inputs.
const CASES_TO_DECIDE: u64 = 96;
/// It does if fewer than this many of 16 of them succeeded with other than the commonest outcome.
const FRUITFUL_IN_16: u64 = 6;
/// The length of an epoch. Each is one generation, so they are short.
const EPOCH: u64 = 64;
/// The same where runs are cheap. It is longer, or threads would mostly wait for each other.
const EPOCH_OF_CHEAP_RUNS: u64 = 256;
/// How many parents are tried for one input, since no edit of the first may do.
const PARENTS_TRIED: usize = 2;
/// By how much an input for growth to start from exceeds the smallest. A larger one seldom works.
const STARTER_SIZE: usize = 16;

struct Growth<'a> {
    setting: Setting<'a>,
    /// Present until it is decided whether inputs are grown.
    census: Option<Census>,
    large_outcomes: Inbox<Option<u64>>,
    /// Present while inputs are grown, or may yet be.
    grower: Option<Grower<'a>>,
    /// Of the cases that have been written but not yet run.
    lineages: Inbox<Lineage>,
    offspring: Inbox<Offspring>,
}

/// How the first large random inputs have fared.
#[derive(Default)]
struct Census {
    cases: u64,
    /// How often each outcome of a success came, by its hash.
    outcomes: HashMap<u64, u64>,
}

pub fn from_inputs_that_work<'a>(setting: Setting<'a>) -> Option<Box<dyn Strategy + 'a>> {
    let Setting { language, guides, has_cheap_runs, .. } = setting;
    // A language's own generator knows better, and an interpreter that can be seen composes.
    let has_no_better_way = !language.has_a_generator()
        && guides.is_empty()
        && language.given().is_none()
        && language.grammar[language.grammar.root()].max_size.is_none();
    has_no_better_way.then(|| {
        // Costly runs are learnt from at once, in case they should turn out to be needed.
        let grower = (!has_cheap_runs).then(|| Grower::new(language));
        let census = Some(Census::default());
        let (large_outcomes, lineages, offspring) = Default::default();
        Box::new(Growth { setting, census, large_outcomes, grower, lineages, offspring }) as _
    })
}

impl Census {
    /// Whether most of them fail, or give one and the same thing.
    fn is_poor(&self) -> bool {
        let commonest = self.outcomes.values().max().unwrap_or(&0);
        (self.successes() - commonest) * 16 < self.cases * FRUITFUL_IN_16
    }

    /// Whether all succeed with one of two outcomes, as the runs of a yes-or-no test do. Such
    /// outcomes don't show which parts of an input matter.
    fn is_of_a_test(&self) -> bool {
        self.outcomes.len() <= 2 && self.successes() == self.cases
    }

    fn successes(&self) -> u64 {
        self.outcomes.values().sum()
    }
}

impl Growth<'_> {
    /// Whether random inputs are nearly useless. Where runs are cheap even one that fails may show
    /// a bug.
    fn grows_nearly_all(&self) -> bool {
        let Setting { language, has_cheap_runs, .. } = self.setting;
        !has_cheap_runs || language.is_guarded()
    }
}

impl Strategy for Growth<'_> {
    fn write(&self, turn: &mut Turn, out: &mut Term) -> bool {
        let Some(grower) = &self.grower else { return false };
        if let Some(probe) = grower.probe(turn.number_in_epoch) {
            out.clone_from(probe);
            self.lineages.put(turn.position, Lineage::Probe(turn.number_in_epoch));
            return true;
        }
        if self.census.is_some() {
            return false;
        }

        let Setting { language, size, .. } = self.setting;
        let parents = &turn.corpus[Signal::Structure];
        if !parents.is_empty() && turn.takes(if self.grows_nearly_all() { 14 } else { 8 }) {
            turn.builder.take_style(turn.style, STARTER_SIZE);
            let grown = (0..PARENTS_TRIED)
                .find_map(|_| child(&grower.info, parents, size, turn.builder, &mut turn.choices));
            if let Some((input, lineage)) = grown {
                *out = input;
                self.lineages.put(turn.position, lineage);
                return true;
            }
        }

        let takes_a_starter = self.grows_nearly_all() && turn.takes(14);
        if takes_a_starter {
            let limit = size.min(language.size_of(&language.smallest_input()) + STARTER_SIZE);
            turn.builder.input_in_style(Some(turn.style), &mut turn.choices, limit, out);
        }
        takes_a_starter
    }
}

impl Feedback for Growth<'_> {
    fn observe(&self, &Tried { position, case, input, size, runs }: &Tried, _: &Corpus) {
        // Only the first artifact has a say, so that `generate` needs only that one.
        let outcome =
            || runs.first().filter(|run| run.succeeded()).map(|run| fingerprint(&run.outcome));
        if self.census.is_some() && matches!(case, Case::Random(_)) && size > self.setting.size / 3
        {
            self.large_outcomes.put(position, outcome());
        }
        if let Some(grower) = &self.grower {
            let language = self.setting.language;
            let tree = input.file().and_then(|_| language.reparsed(input)).map(Arc::new);
            let lineage = self.lineages.remove(position).unwrap_or_default();
            let offspring = grower.offspring(tree.as_ref().unwrap_or(input), lineage, outcome());
            self.offspring.put(position, offspring);
        }
    }

    fn learn(&mut self, corpus: &mut Corpus, end: u64) {
        let Setting { language, has_cheap_runs, .. } = self.setting;
        self.lineages = Inbox::default();
        if let Some(grower) = &mut self.grower {
            grower.learn(self.offspring.take(end).collect(), &mut corpus[Signal::Structure]);
        }

        let Some(census) = &mut self.census else { return };
        for outcome in self.large_outcomes.take(end) {
            census.cases += 1;
            if let Some(outcome) = outcome {
                *census.outcomes.entry(outcome).or_default() += 1;
            }
        }
        if let Some(census) = self.census.take_if(|census| census.cases >= CASES_TO_DECIDE) {
            let is_needed = census.is_poor() && !(has_cheap_runs && census.is_of_a_test());
            let grower = self.grower.take();
            self.grower = is_needed.then(|| grower.unwrap_or_else(|| Grower::new(language)));
        }
    }

    fn epochs(&self) -> Option<[u64; 2]> {
        let is_steady = self.setting.has_cheap_runs && self.census.is_none();
        let lengths = [EPOCH, if is_steady { EPOCH_OF_CHEAP_RUNS } else { EPOCH }];
        // An epoch must hold the probes, and with a time budget some of its cases are enumerated.
        let probes = self.grower.as_ref().map(|grower| grower.probe_count() as u64 * 3 / 2);
        (probes.is_some() || self.census.is_some())
            .then(|| lengths.map(|each| each.max(probes.unwrap_or(0))))
    }
}
