//! A search through the bindings, newest first.

use crate::languages::environments::{Case, Extend, Outcome};
use crate::{Meter, Metered};

bugs! {
    OldestWins "oldest-wins" 8 "An older binding hides a newer one",
    ZeroIsUnbound "zero-is-unbound" 5 "Zero marks an empty slot",
    IgnoresCase "ignores-case" 5 "Names are compared without their case",
    PrefixMatches "prefix-matches" 5 "A name matches any that starts with it",
    EightBindings "eight-bindings" 29 "Only the newest eight bindings are kept",
}

pub fn run(bug: Bug, Case { bindings, name }: &Case, _: &Meter) -> Metered<Outcome> {
    let fits = |Extend(bound, value): &&Extend| match bug {
        Bug::ZeroIsUnbound => bound == name && *value != 0,
        Bug::IgnoresCase => bound.eq_ignore_ascii_case(name),
        Bug::PrefixMatches => bound.starts_with(name),
        _ => bound == name,
    };
    let found = match bug {
        Bug::OldestWins => bindings.iter().find(fits),
        Bug::EightBindings => bindings.iter().rev().take(8).find(fits),
        _ => bindings.iter().rev().find(fits),
    };
    Ok(found
        .map_or_else(|| Outcome::Unbound(name.clone()), |Extend(_, value)| Outcome::Value(*value)))
}
