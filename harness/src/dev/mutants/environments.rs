//! A search through the bindings, newest first.

use coincide_semantics::languages::environments::{Case, Extend, Outcome};
use coincide_semantics::{Meter, Metered};

use super::bugs::bugs;

bugs! {
    OldestWins "oldest-wins" 8 "An older binding hides a newer one",
    ZeroIsUnbound "zero-is-unbound" 5 "Zero marks an empty slot",
    IgnoresCase "ignores-case" 5 "Names are compared without their case",
    PrefixMatches "prefix-matches" 5 "A name matches any that starts with it",
    EightBindings "eight-bindings" 29 "Only the newest eight bindings are kept",
}

pub fn run(bugs: Bugs, Case { bindings, name }: &Case, _: &Meter) -> Metered<Outcome> {
    let fits = |Extend(bound, value): &&Extend| {
        let is_named = bound == name
            || (bugs.has(Bug::IgnoresCase) && bound.eq_ignore_ascii_case(name))
            || (bugs.has(Bug::PrefixMatches) && bound.starts_with(name));
        is_named && !(bugs.has(Bug::ZeroIsUnbound) && *value == 0)
    };
    let kept = if bugs.has(Bug::EightBindings) { 8 } else { usize::MAX };
    let mut found = bindings.iter().rev().take(kept).filter(fits);
    let found = match bugs.has(Bug::OldestWins) {
        true => found.fold(None, |_, older| Some(older)),
        false => found.next(),
    };
    Ok(found
        .map_or_else(|| Outcome::Unbound(name.clone()), |Extend(_, value)| Outcome::Value(*value)))
}
