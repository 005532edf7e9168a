//! Composition as a strategy: which cases it takes.

use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::artifact::probe::{Bounds, Prober};

use super::composer::Composer;
use super::facts::GrammarFacts;
use super::weights::ProductionWeights;
use crate::edit::draft::Draft;
use crate::generate::corpus::Signal;
use crate::generate::strategy::{Feedback, Setting, Strategy, Turn};

/// Past this size, a change to a composed input costs more than it is worth.
const LARGEST: usize = 200;
/// The fuel for a run of a draft is `BASE_FUEL`, and this much for each node. It is low, since
/// a draft that loops spends it all.
const FUEL_PER_NODE: u64 = 20;
const BASE_FUEL: u64 = 100;
/// All the runs for one composed input may take this many times the fuel of one, so loops cost little.
const RUNS_OF_FUEL: u64 = 8;
/// How often a `#:given` is solved for one case, since no other strategy is likely to meet it.
const SOLVING_TRIES: usize = 25;

struct Composition<'a> {
    setting: Setting<'a>,
    /// What can run a draft: the `#:given`, or else each interpreter that can.
    probers: Vec<&'a Arc<Prober>>,
    facts: GrammarFacts,
}

pub fn by_running_drafts<'a>(setting: Setting<'a>) -> Option<Box<dyn Strategy + 'a>> {
    let probers: Vec<_> = match setting.language.given() {
        Some(given) => vec![&given.prober],
        None => setting.guides.iter().filter_map(|guide| guide.prober.as_ref()).collect(),
    };
    (!probers.is_empty()).then(|| {
        let facts = GrammarFacts::of(&setting.language.grammar);
        Box::new(Composition { setting, probers, facts }) as _
    })
}

impl Strategy for Composition<'_> {
    fn write(&self, turn: &mut Turn, out: &mut Term) -> bool {
        let Setting { language, size, fuel, has_cheap_runs, .. } = self.setting;
        let input = if language.given().is_some() {
            let least = language.grammar[language.grammar.root()].min_size;
            (0..SOLVING_TRIES).find_map(|_| {
                let limit = size.min(least + *turn.choices.pick(&[12, 20, 30, size]));
                let input = self.composed(limit, u64::MAX, turn)?;
                (language.accepts(&input)
                    && turn.builder.language.is_worth_generating(&input, size))
                .then_some(input)
            })
        } else if !turn.corpus[Signal::Value].is_empty()
            && turn.takes(if has_cheap_runs { 3 } else { 13 })
        {
            // Until some input has worked, it may be that none can.
            self.composed(size, fuel, turn)
        } else {
            return false;
        };
        input.map(|input| *out = input).is_some()
    }
}

impl Feedback for Composition<'_> {}

impl Composition<'_> {
    /// An input no larger than `limit`, or None if none could be got to work.
    fn composed(&self, limit: usize, most_fuel: u64, turn: &mut Turn) -> Option<Term> {
        let Turn { builder, choices, corpus, .. } = turn;
        let language = self.setting.language;
        let grammar = &language.grammar;
        let limit = limit.min(LARGEST);
        let spare = limit.checked_sub(grammar[grammar.root()].min_size)?;
        // The size to aim for. It leaves room for the holes that the run never looks at.
        let goal = limit - spare / 8 - choices.below(spare / 8 + 1);

        builder.restyle(limit, choices);
        builder.atoms().prefer_few_names(choices);
        let fuel = BASE_FUEL + FUEL_PER_NODE * goal as u64;
        let bounds = Bounds { fuel: fuel.min(most_fuel), allowance: RUNS_OF_FUEL * fuel };
        let composer = Composer {
            language,
            donors: &corpus[Signal::Value],
            weights: ProductionWeights::new(&self.facts, choices),
            probe: choices.pick(&self.probers)(bounds),
            atoms: builder.atoms(),
            choices,
            limit,
            draft: Draft::new(grammar),
            shown: Vec::new(),
            detached: None,
        };
        composer.compose(goal)
    }
}
