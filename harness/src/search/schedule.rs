//! The strategies of one search, with the corpus that they share.

use std::ops::Range;

use coincide_semantics::pattern::Pattern;
use coincide_semantics::{Choices, Term};

use super::coverage::Coverage;
use super::plan::Plan;
use crate::edit::{Builder, REMOVAL_VARIANTS, without_matches};
use crate::generate::{
    Corpus, Entry, Feature, Feedback, Remarks, Setting, Signal, Strategy, Tried, Turn, aim,
    compose, grow, mutate, random, rules,
};

/// Sets a strategy up, if the language has a use for it.
type Row = for<'a> fn(Setting<'a>) -> Option<Box<dyn Strategy + 'a>>;

/// A random case goes down this table until a strategy takes it. The last takes all.
const STRATEGIES: &[Row] = &[
    rules::from_rules,
    random::from_the_generator_alone,
    grow::from_inputs_that_work,
    mutate::of_given_files,
    mutate::of_covering_inputs,
    compose::by_running_drafts,
    random::small,
    aim::at_narrow_claims,
    random::large,
];

/// One random input in this many may match an avoided pattern, since a second bug may need a match.
const UNSTEERED_ONE_IN: u64 = 8;

pub struct Schedule<'a> {
    pub plan: &'a Plan<'a>,
    strategies: Vec<Box<dyn Strategy + 'a>>,
    /// None unless some artifact says what its runs reach.
    pub coverage: Option<Coverage>,
    corpus: Corpus,
    /// The positions of the cases of the current epoch.
    epoch: Range<u64>,
    /// Patterns that most random inputs are kept clear of, to spend them on other bugs.
    avoided: Vec<Pattern>,
}

impl<'a> Schedule<'a> {
    pub fn new(plan: &'a Plan<'a>, setting: Setting<'a>) -> Self {
        let mut strategies: Vec<Box<dyn Strategy>> = Vec::new();
        for row in STRATEGIES.iter().filter(|_| plan.generates()) {
            if strategies.last().is_none_or(|last| !last.takes_every_case()) {
                strategies.extend(row(setting));
            }
        }
        let mut corpus = Corpus::default();
        for (tree, variant) in plan.trees.iter().zip(0..) {
            let entry = Entry::new(tree.clone());
            corpus[Signal::Given].admit(Feature { group: 0, variant }, &entry, false);
        }
        let keywords = &plan.language.literals().strings;
        let coverage = (!setting.guides.is_empty()).then(|| Coverage::new(keywords));
        Self { plan, strategies, coverage, corpus, epoch: 0..0, avoided: Vec::new() }
    }

    /// The inputs at these positions, as a search tries them that learns nothing from its runs.
    pub fn inputs_at(
        plan: &'a Plan<'a>,
        positions: impl Iterator<Item = u64>,
    ) -> impl Iterator<Item = Term> {
        let Plan { language, size, .. } = *plan;
        let setting = Setting { language, size, guides: &[], fuel: 0, has_cheap_runs: true };
        let mut schedule = Self::new(plan, setting);
        let mut builder = Builder::new(language);
        positions.map(move |position| {
            let mut input = Term::blank();
            schedule.write(position, &mut builder, &mut input);
            // The strategies drop their notes on it.
            schedule.learn(0);
            input
        })
    }

    fn feedbacks(&self) -> impl Iterator<Item = &dyn Feedback> {
        let strategies = self.strategies.iter().map(|strategy| &**strategy as &dyn Feedback);
        strategies.chain(self.coverage.iter().map(|coverage| coverage as &dyn Feedback))
    }

    /// Begins the next epoch, if there are cases left, and gives its positions.
    pub fn begin_epoch(&mut self, avoided: Vec<Pattern>) -> Option<Range<u64>> {
        let wanted = self.feedbacks().filter_map(Feedback::epochs);
        let shortest = wanted.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1])]);
        self.epoch = self.plan.epoch_from(self.epoch.end, shortest);
        self.avoided = avoided;
        Some(self.epoch.clone()).filter(|epoch| !epoch.is_empty())
    }

    /// Overwrites `out` with the input of the case at this position.
    #[inline]
    pub fn write(&self, position: u64, builder: &mut Builder, out: &mut Term) {
        let Some(number) = self.plan.write_unless_random(position, out) else { return };
        let mut turn = Turn {
            position,
            number_in_epoch: self.plan.random_among(self.epoch.start..position),
            choices: Choices::from_seed(self.plan.seed_of(number)),
            style: self.plan.style_of(number),
            builder,
            corpus: &self.corpus,
        };
        self.strategies.iter().any(|strategy| strategy.write(&mut turn, out));
        if !self.avoided.is_empty() && !number.is_multiple_of(UNSTEERED_ONE_IN) {
            self.steer(number, out);
        }
    }

    fn steer(&self, number: u64, input: &mut Term) {
        let Plan { language, size, .. } = *self.plan;
        let patterns: Vec<_> = self.avoided.iter().collect();
        // The last variant cuts more than it must.
        let variant = number as usize % (REMOVAL_VARIANTS - 1);
        if let Some(rest) = without_matches(language, &patterns, input, variant)
            && language.size_of(&rest) <= size.max(language.size_of(input))
        {
            *input = rest;
        }
    }

    #[inline]
    pub fn observe(&self, case: &Tried) {
        self.feedbacks().for_each(|feedback| feedback.observe(case, &self.corpus));
    }

    /// Ends the epoch. The cases from position `end` on don't count.
    pub fn learn(&mut self, end: u64) {
        for strategy in &mut self.strategies {
            strategy.learn(&mut self.corpus, end);
        }
        if let Some(coverage) = &mut self.coverage {
            coverage.learn(&mut self.corpus, end);
        }
    }

    /// What the strategies have to say once the search is over, after so many cases.
    pub fn remarks(&mut self, cases: u64) -> Remarks {
        let mut remarks = Remarks::default();
        self.strategies.iter_mut().for_each(|strategy| strategy.conclude(cases, &mut remarks));
        remarks
    }
}
