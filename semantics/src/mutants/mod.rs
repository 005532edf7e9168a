//! Planted bugs, for measuring how soon the search finds them and how far they shrink.
//!
//! Each file has an implementation of its own, which is correct without a bug. Each bug rewrites
//! one of its rules. Nothing here is known to the real artifacts, the generator or the shrinker.

/// Declares a file's `Bug`s: each with the size of its smallest known witness, and what it does.
macro_rules! bugs {
    ($($bug:ident $name:literal $smallest:literal $about:literal,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Bug { None, $($bug),* }

        pub const BUGS: &[(Bug, super::Description)] = &[
            (Bug::None, super::Description { name: "none", smallest: 0, about: "No bug" }),
            $((Bug::$bug, super::Description { name: $name, smallest: $smallest, about: $about })),*
        ];
    };
}

mod arithmetic;
mod dyck;
mod environments;
mod exceptions;
mod imp;
mod interrupts;
mod lambda;
mod scoped_interrupts;
mod shunting_yard;

use crate::{DefinitionError, Language, Meter, Metered, Syntax, ToTerm, languages};

#[derive(Clone, Copy)]
pub struct Description {
    pub name: &'static str,
    pub smallest: usize,
    pub about: &'static str,
}

pub struct Mutant {
    pub description: Description,
    /// The real language, but with two artifacts: a real one, and the mutant.
    pub language: Language,
}

impl Mutant {
    /// The implementation without any bug, which shows that the bug is all that differs.
    pub fn is_control(&self) -> bool {
        self.description.smallest == 0
    }
}

/// Every mutant, with a control before each language's.
pub fn catalogue() -> Result<Vec<Mutant>, DefinitionError> {
    let families = [
        family(languages::interrupts::language()?, "natural", interrupts::BUGS, interrupts::run),
        family(languages::arithmetic::language()?, "eval", arithmetic::BUGS, arithmetic::run),
        family(languages::exceptions::language()?, "eval", exceptions::BUGS, exceptions::run),
        family(
            languages::scoped_interrupts::language()?,
            "natural",
            scoped_interrupts::BUGS,
            scoped_interrupts::run,
        ),
        family(
            languages::environments::language()?,
            "first-order",
            environments::BUGS,
            environments::run,
        ),
        family(languages::dyck::language()?, "automaton", dyck::BUGS, |bug, word: &Vec<_>, _| {
            Ok(dyck::run(bug, word))
        }),
        family(
            languages::shunting_yard::language()?,
            "automaton",
            shunting_yard::BUGS,
            |bug, tokens: &Vec<_>, _| Ok(shunting_yard::run(bug, tokens)),
        ),
        family(languages::lambda::language()?, "cek", lambda::BUGS, lambda::run),
        family(languages::imp::language()?, "natural", imp::BUGS, imp::run),
    ];
    families.into_iter().flatten().collect()
}

fn family<B: Copy + Send + Sync + 'static, I: Syntax, O: ToTerm + 'static>(
    mut real: Language,
    reference: &str,
    bugs: &[(B, Description)],
    run: fn(B, &I, &Meter) -> Metered<O>,
) -> Vec<Result<Mutant, DefinitionError>> {
    real.artifacts.retain(|artifact| artifact.name == reference);
    real.claims = vec![real.equality("equal-outcomes", [reference, "mutant"])];
    let mutant = |&(bug, description): &(B, Description)| {
        let planted = Language::define(real.name())
            .metered("mutant", description.about, move |input, meter| run(bug, input, meter))
            .build()?;
        let mut language = real.clone();
        language.artifacts.extend(planted.artifacts);
        Ok(Mutant { description, language })
    };
    bugs.iter().map(mutant).collect()
}
