//! What must be true of probes and of composed inputs, for any interpreter.

use coincide_semantics::artifact::probe::{Bounds, Part, Pause, Probe};
use coincide_semantics::grammar::Layout;
use coincide_semantics::{Choices, Language, Meter, Term};

use crate::edit::Builder;
use crate::generate::{Corpus, Entry, Feature, Setting, Signal, Turn, compose};

const FUEL: u64 = 200;

/// Whatever is composed is in the grammar, and no larger than was asked.
pub fn composes(language: &Language, inputs: u64) {
    let guides: Vec<_> = language.artifacts.iter().collect();
    let mut builder = Builder::new(language);
    let mut corpus = Corpus::default();
    for (input, variant) in random_inputs(language, 4).zip(0..) {
        corpus[Signal::Value].admit(
            Feature { group: 0, variant },
            &Entry::new(input.into()),
            false,
        );
    }
    for position in 0..inputs {
        let mut choices = Choices::from_seed(position);
        let size = *choices.pick(&[1, 3, 10, 30, 60, 200]);
        let setting =
            Setting { language, size, guides: &guides, fuel: FUEL, has_cheap_runs: false };
        let Some(strategy) = compose::by_running_drafts(setting) else { return };
        let builder = &mut builder;
        let mut turn =
            Turn { position, number_in_epoch: 0, choices, style: 0, builder, corpus: &corpus };
        let mut input = Term::blank();
        if strategy.write(&mut turn, &mut input) {
            assert!(language.grammar.layout(&input).is_some() && input.size() <= size, "{input}");
        }
    }
}

/// A probe that is shown a whole input ends as the evaluator does, and again after going back.
pub fn probes_agree(language: &Language, inputs: u64) {
    for (input, artifact) in random_inputs(language, inputs).zip(language.artifacts.iter().cycle())
    {
        let run = language.run(artifact, &input, &Meter::new(FUEL));
        // A probe gives up on long arithmetic, and doesn't print.
        let is_plain = run.steps.is_some_and(|steps| run.spent <= steps + 16);
        let Some(prober) = artifact.prober.as_ref().filter(|_| run.is_finished() && is_plain)
        else {
            continue;
        };
        let layout = language.grammar.layout(&input).expect("it was generated from the grammar");
        let mut probe = prober(Bounds { fuel: FUEL, allowance: u64::MAX });
        let mut places = vec![0];
        for back_to in [usize::MAX, 3, 1, 0] {
            probe.rewind(back_to);
            let ending = run_to_the_end(&mut *probe, &input, &layout, &mut places);
            let has_value = run.outcome.head() != "Error" && run.outcome.head() != "Stuck";
            assert_eq!(matches!(ending, Pause::Value(_)), has_value, "{input}");
        }
    }
}

/// `places` has the index in the input of each part.
fn run_to_the_end(
    probe: &mut dyn Probe,
    input: &Term,
    layout: &Layout,
    places: &mut Vec<usize>,
) -> Pause {
    loop {
        let part = match probe.resume() {
            Pause::Needs(part) => part,
            ending => return ending,
        };
        let at = places[usize::from(part.0)];
        probe.show(part, &input.nodes()[at], Part(places.len() as u16));
        places.extend(layout.children(at));
    }
}

pub(super) fn random_inputs(language: &Language, count: u64) -> impl Iterator<Item = Term> {
    let mut builder = Builder::new(language);
    (0..count).map(move |seed| {
        let mut input = Term::blank();
        builder.input(&mut Choices::from_seed(seed), 12, &mut input);
        input
    })
}
