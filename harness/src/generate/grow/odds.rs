//! Learns which features make a run fail, so that an edit can be judged before it costs a run.
//!
//! A run is taken to succeed if each of its features does. A failure is shared out among the
//! features that are new in it, by how likely each is to be at fault.

use crate::generate::corpus::Feature;

/// The odds of a feature that has not been tried. They are good, so that it will be.
const PRIOR_ODDS: f32 = 0.85;
/// The odds of a run whose features are all sound, since some failures are no feature's fault.
const BLAMELESS_ODDS: f32 = 0.9;
/// After this many runs a feature's tally is halved, as blame was shared out worse when less was known.
const ODDS_MEMORY: f32 = 60.0;

const CELLS: usize = 1 << 16;
const PRIOR: Tally = Tally { passed: PRIOR_ODDS, tried: 1.0 };

/// The runs that a feature was new in. A failure counts as passed as far as others are blamed for it.
#[derive(Clone, Copy)]
struct Tally {
    passed: f32,
    tried: f32,
}

/// By a hash of the feature, so that the memory is fixed.
#[derive(Clone, Default)]
pub struct Odds(Vec<Tally>);

impl Odds {
    fn of(&self, feature: Feature) -> f32 {
        let tally = self.0.get(feature.variant as usize % CELLS).unwrap_or(&PRIOR);
        tally.passed / tally.tried
    }

    /// The chance that none of the features makes a run fail.
    pub fn of_all(&self, features: impl Iterator<Item = Feature>) -> f32 {
        features.map(|feature| self.of(feature)).product()
    }

    pub fn learn(&mut self, features: impl Iterator<Item = Feature> + Clone, has_succeeded: bool) {
        self.0.resize(CELLS, PRIOR);
        let failure = 1.0 - BLAMELESS_ODDS * self.of_all(features.clone());
        for feature in features {
            let blame = if has_succeeded { 0.0 } else { (1.0 - self.of(feature)) / failure };
            let tally = &mut self.0[feature.variant as usize % CELLS];
            let fading = if tally.tried > ODDS_MEMORY { 0.5 } else { 1.0 };
            *tally = Tally {
                passed: tally.passed * fading + 1.0 - blame,
                tried: tally.tried * fading + 1.0,
            };
        }
    }
}
