//! Chooses the passes for an input, by how its language lets inputs be changed.

use coincide_semantics::language::Editing;
use coincide_semantics::{Language, Term};

use super::problem::Test;
use super::tape::{self, Origin};
use super::terms;

/// A witness as the passes leave it. The `origin` is how the generator made it, if that is known.
pub fn shrunk(
    language: &Language,
    test: &mut dyn Test<Term>,
    witness: Term,
    origin: Option<Origin>,
) -> Term {
    match language.editing() {
        Editing::Free => terms::shrunk(language, test, witness),
        Editing::Never => {
            let regenerated = tape::shrunk(language, test, witness, origin);
            terms::simplified(language, test, regenerated)
        }
    }
}
