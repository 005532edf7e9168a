//! Inputs for the claims whose preconditions random inputs seldom meet.

use coincide_semantics::artifact::panics;
use coincide_semantics::language::claim::Statement;
use coincide_semantics::{Choices, Language, Term};

use super::strategy::{Feedback, Setting, Strategy, Turn};
use crate::base::Settings;
use crate::edit::Builder;

/// A precondition is narrow if fewer than one random input in this many meets it.
const NARROW_ONE_IN: usize = 16;
/// How many inputs are drawn to tell that, and their largest size. Every run starts with them.
const SAMPLES: usize = 100;
const LARGEST_SAMPLE: usize = 1000;
/// How often an input is drawn at most. Small inputs meet most preconditions more often, so its
/// size is halved after every `TRIES_PER_SIZE`.
const TRIES: usize = 200;
const TRIES_PER_SIZE: usize = 25;

struct Aim<'a> {
    setting: Setting<'a>,
    narrow: Vec<&'a Statement>,
}

pub fn at_narrow_claims<'a>(setting: Setting<'a>) -> Option<Box<dyn Strategy + 'a>> {
    let language = setting.language;
    let mut narrow: Vec<_> =
        language.claims.iter().filter(|claim| !claim.preconditions.is_empty()).collect();
    // A `#:given` is solved, which does better than drawing again.
    if narrow.is_empty() || language.given().is_some() {
        return None;
    }

    let mut builder = Builder::new(language);
    let sample = |seed| {
        let mut input = Term::blank();
        builder.input(&mut Choices::from_seed(seed), setting.size.min(LARGEST_SAMPLE), &mut input);
        input
    };
    let samples: Vec<_> = (0..SAMPLES as u64).map(sample).collect();
    narrow.retain(|claim| {
        samples.iter().filter(|input| applies(language, claim, input)).count()
            < SAMPLES / NARROW_ONE_IN
    });
    (!narrow.is_empty()).then(|| Box::new(Aim { setting, narrow }) as _)
}

impl Feedback for Aim<'_> {}

impl Strategy for Aim<'_> {
    fn write(&self, turn: &mut Turn, out: &mut Term) -> bool {
        if !turn.takes(4) {
            return false;
        }
        let Setting { language, size: limit, .. } = self.setting;
        let claim = *turn.choices.pick(&self.narrow);
        let mut size = limit;
        (1..=TRIES).any(|attempt| {
            // Large inputs get few tries, or those would take most of the time.
            if attempt % TRIES_PER_SIZE == 0 || (attempt > 1 && size > 2 * Settings::DEFAULT_SIZE) {
                size = (size / 2).max(limit.min(8));
            }
            turn.builder.input(&mut turn.choices, size, out);
            applies(language, claim, out)
        })
    }
}

fn applies(language: &Language, claim: &Statement, input: &Term) -> bool {
    language
        .decode(input)
        .lend(|input| panics::or_blame("a precondition", || claim.applies_to(input)))
}
