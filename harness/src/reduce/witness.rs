//! Chooses the passes for an input, by how its language lets inputs be changed.

use coincide_semantics::language::Editing;
use coincide_semantics::pattern::Pattern;
use coincide_semantics::rules::Sites;
use coincide_semantics::{Language, Term};

use super::generalise::{self, Showing};
use super::problem::Test;
use super::tape::{self, Origin};
use super::{derivations, terms};

/// A witness as the passes leave it. The `origin` is how the generator made it, if that is known.
pub fn shrunk(
    language: &Language,
    test: &mut dyn Test<Term>,
    witness: Term,
    origin: Option<Origin>,
) -> Term {
    match language.editing() {
        Editing::Free => terms::shrunk(language, test, witness),
        Editing::ByRules => language.derivation(&witness).map_or(witness, |(rules, program)| {
            rules.file.term(&derivations::shrunk(rules, test, program))
        }),
        Editing::Never => {
            let regenerated = tape::shrunk(language, test, witness, origin);
            terms::simplified(language, test, regenerated)
        }
    }
}

/// The pattern of a shrunk witness. Other inputs are drawn from `steered`, which may be narrower
/// than `language`. So many `tries` settle each question, and the `oracle` gives None once time is up.
pub fn generalised(
    language: &Language,
    steered: &Language,
    witness: &Term,
    tries: usize,
    oracle: &mut dyn FnMut(&Term) -> Option<Showing>,
) -> Pattern {
    let Some((rules, program)) = steered.derivation(witness) else {
        return generalise::pattern(language, steered, witness, tries, oracle);
    };
    Sites::new(rules, &program).pattern(&mut |changed| match oracle(&rules.file.term(changed))? {
        Showing::SameFailure => Some(true),
        Showing::NoFailure(_) => Some(false),
        Showing::Unclear => None,
    })
}
