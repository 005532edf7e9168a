//! Keeps the inputs that reached something new, for later rounds to mutate.

use coincide_semantics::Term;
use coincide_semantics::language::Arms;
use coincide_semantics::run::Run;

#[derive(Clone, Default)]
pub struct Feedback {
    /// By party, then feature.
    seen: Vec<Vec<bool>>,
    /// Those that got to the end appear several times, and so are mutated more often.
    pub kept: Vec<Term>,
}

/// An input, and the features of each party that were new when its round began.
pub struct Novelty {
    input: Option<Term>,
    features: Vec<(usize, u32)>,
}

impl Feedback {
    fn has_seen(&self, party: usize, feature: u32) -> bool {
        self.seen.get(party).and_then(|seen| seen.get(feature as usize)) == Some(&true)
    }

    pub fn novelty(&self, input: &Term, runs: &[Run]) -> Option<Novelty> {
        let reached = runs
            .iter()
            .enumerate()
            .flat_map(|(party, run)| run.reached.iter().map(move |&feature| (party, feature)));
        let features: Vec<_> =
            reached.filter(|&(party, feature)| !self.has_seen(party, feature)).collect();
        // The mutants of a loop would mostly loop too, at the cost of all their fuel.
        (!features.is_empty()).then(|| Novelty {
            input: (!runs.iter().any(Run::ran_out)).then(|| input.clone()),
            features,
        })
    }

    pub fn add(&mut self, Novelty { input, features }: Novelty) {
        let is_success = features.iter().any(|(_, feature)| Arms::is_of_a_success(*feature));
        let mut is_new = false;
        for (party, feature) in features {
            self.seen.resize(self.seen.len().max(party + 1), Vec::new());
            let seen = &mut self.seen[party];
            seen.resize(seen.len().max(feature as usize + 1), false);
            is_new |= !std::mem::replace(&mut seen[feature as usize], true);
        }
        let copies = if is_success { 6 } else { 1 };
        self.kept.extend(
            input
                .filter(|_| is_new)
                .into_iter()
                .flat_map(|input| std::iter::repeat_n(input, copies)),
        );
    }

    pub fn has_reached(&self, party: usize, arm: usize) -> bool {
        (0..Arms::FEATURES_EACH)
            .any(|offset| self.has_seen(party, arm as u32 * Arms::FEATURES_EACH + offset))
    }
}
