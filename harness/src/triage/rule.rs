//! The one rule that says whether a failure is an old one.
//!
//! A cause or a known difference explains a failure if it has the failure's kind, its pattern
//! matches the input, and the input passes once the matches are taken out.

use coincide_semantics::pattern::Pattern;

use super::findings::Owner;
use super::witness::Witness;

/// What an input does once the matches of some patterns are out.
pub enum Retrial {
    Passes,
    Fails(Box<Witness>),
    /// The matches can't be taken out, or what is left can't be compared.
    Unclear,
}

pub enum Explanation {
    Old(Owner),
    /// This fails, and no pattern of its kind matches it. It may be what is left of the failure.
    New(Witness),
    /// This fails and has a match, but it can't be told whether that is why.
    Unclear(Witness),
}

/// Applies the rule. `first_match` finds an owner with a failure's kind whose pattern matches it,
/// and `retry` runs a failure's input without the matches of some patterns.
///
/// An input may show several old differences. So their matches go one after another, and the
/// failure is put down to the last.
pub fn explain<'p>(
    mut failure: Witness,
    mut first_match: impl FnMut(&Witness) -> Option<(Owner, &'p Pattern)>,
    mut retry: impl FnMut(&Witness, &[&Pattern]) -> Retrial,
) -> Explanation {
    // A pattern stays out once it is here, so each comes only once.
    let mut taken_out = Vec::new();
    while let Some((owner, pattern)) = first_match(&failure) {
        taken_out.push(pattern);
        match retry(&failure, &taken_out) {
            Retrial::Passes => return Explanation::Old(owner),
            Retrial::Fails(rest) => failure = *rest,
            Retrial::Unclear => return Explanation::Unclear(failure),
        }
    }
    Explanation::New(failure)
}
