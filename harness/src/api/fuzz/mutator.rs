//! Chooses the next term for libFuzzer: a change to the one that it picked, or a new one.

use std::sync::Arc;

use coincide_semantics::{Choices, Term};

use super::constants::{ByteMutator, Constants};
use super::target::{FuzzCase, Target};
use crate::api::check_one::failure;
use crate::base::Settings;
use crate::edit::Builder;

/// Coverage favours large inputs, which would otherwise grow without end.
const LARGEST: usize = 2 * Settings::DEFAULT_SIZE;

pub struct Mutator {
    /// By target.
    builders: Vec<Builder<'static>>,
    /// The inputs of the text corpus that are yet to be offered.
    unoffered: Vec<FuzzCase>,
    constants: Constants,
    /// The last input that we gave. libFuzzer mutates it further a few times, so only a parent
    /// other than this comes from its corpus.
    latest: Option<Arc<Term>>,
    /// The input that `tmin` started from, and its witness.
    minimum: Option<(Arc<Term>, Option<FuzzCase>)>,
}

impl Mutator {
    pub fn new(targets: &[Target]) -> Self {
        let saved = targets.iter().enumerate().flat_map(|(target, Target { corpus, .. })| {
            corpus.iter().map(move |input| FuzzCase { target, input: input.clone() })
        });
        Self {
            builders: targets.iter().map(|target| Builder::new(target.lineup.language)).collect(),
            unoffered: saved.collect(),
            constants: Constants::default(),
            latest: None,
            minimum: None,
        }
    }

    pub fn mutated(
        &mut self,
        targets: &[Target],
        parent: Option<FuzzCase>,
        mutate_bytes: ByteMutator,
        choices: &mut Choices,
    ) -> Option<FuzzCase> {
        if let Some(parent) = &parent
            && self.latest.as_ref() != Some(&parent.input)
        {
            self.constants.enrol(parent);
        }
        self.constants.gather(targets, mutate_bytes);

        let child = self
            .unoffered
            .pop()
            .or_else(|| self.with_a_constant(targets, choices))
            .or_else(|| self.varied(targets, parent, choices))?;
        self.latest = Some(child.input.clone());
        Some(child)
    }

    /// Half of the time, an input with a constant that an artifact was seen to compare with.
    fn with_a_constant(&mut self, targets: &[Target], choices: &mut Choices) -> Option<FuzzCase> {
        if !choices.chance(1, 2) {
            return None;
        }
        let child = self.constants.planted(targets, choices)?;
        self.builders[child.target]
            .language
            .is_worth_generating(&child.input, LARGEST)
            .then_some(child)
    }

    /// A mutant of the parent, or a new input.
    fn varied(
        &mut self,
        targets: &[Target],
        parent: Option<FuzzCase>,
        choices: &mut Choices,
    ) -> Option<FuzzCase> {
        // Now and then the parent is ignored, so that every language gets its turn.
        let parent = parent.filter(|_| !choices.chance(1, 16));
        let target = match &parent {
            Some(parent) => parent.target,
            None => choices.below(targets.len()),
        };
        let language = targets.get(target)?.lineup.language;
        let builder = &mut self.builders[target];

        // Half are new, since coverage says little of a bug that needs certain values.
        if let Some(FuzzCase { input, .. }) = parent
            && language.editing().is_free()
            && choices.chance(1, 2)
            && let Some(mutant) = builder.mutated(&input, &input, LARGEST, choices)
            && builder.language.is_worth_generating(&mutant, LARGEST)
        {
            return Some(FuzzCase { target, input: Arc::new(mutant) });
        }

        let mut input = Term::blank();
        builder.input(choices, Settings::DEFAULT_SIZE, &mut input);
        Some(FuzzCase { target, input: Arc::new(input) })
    }

    pub fn crossed(
        &mut self,
        host: &FuzzCase,
        donor: &FuzzCase,
        choices: &mut Choices,
    ) -> Option<FuzzCase> {
        if host.target != donor.target {
            return None;
        }
        let builder = self.builders.get(host.target)?;
        let input = builder.spliced(&host.input, &donor.input, choices)?;
        if input.size() > LARGEST || !builder.language.is_worth_generating(&input, LARGEST) {
            return None;
        }

        let input = Arc::new(input);
        self.latest = Some(input.clone());
        Some(FuzzCase { target: host.target, input })
    }

    /// The witness that the input shrinks to, which is worked out once.
    pub fn minimised(
        &mut self,
        targets: &[Target],
        FuzzCase { target, input }: FuzzCase,
    ) -> Option<FuzzCase> {
        self.minimum.take_if(|(start, _)| *start != input);
        let (_, witness) = self.minimum.get_or_insert_with(|| {
            let Target { lineup, settings, .. } = &targets[target];
            let found = failure(lineup, &input, Some(settings));
            (input, found.map(|failure| FuzzCase { target, input: failure.witness }))
        });
        witness.clone()
    }
}
