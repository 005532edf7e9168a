//! Each real language, joined to its implementation with bugs.

use coincide_semantics::{DefinitionError, Language, Meter, Metered, Syntax, ToTerm, languages};

use super::bugs::Description;
use super::{
    arithmetic, dyck, environments, exceptions, imp, interrupts, lambda, scoped_interrupts,
    shunting_yard,
};

pub struct Mutant {
    pub description: Description,
    /// As `Family::planted` gives it.
    pub language: Language,
}

/// A real language with one artifact, and an implementation of it in which bugs can be planted.
pub struct Family {
    real: Language,
    pub bugs: &'static [Description],
    implementation: Box<dyn Fn(u32) -> Result<Language, DefinitionError> + Send + Sync>,
}

impl Family {
    fn new<B: Copy + Send + Sync + 'static, I: Syntax, O: ToTerm + 'static>(
        mut real: Language,
        reference: &str,
        (bugs, set): (&'static [Description], fn(u32) -> B),
        run: fn(B, &I, &Meter) -> Metered<O>,
    ) -> Self {
        real.artifacts.retain(|artifact| artifact.name == reference);
        real.claims = vec![real.equality("equal-outcomes", [reference, "mutant"])];
        let implementation = Box::new(move |bits| {
            let bugs = set(bits);
            Language::define("planted")
                .metered("mutant", "", move |input, meter| run(bugs, input, meter))
                .build()
        });
        Self { real, bugs, implementation }
    }

    /// The real language with two artifacts: the real one, and `mutant`, which has the bugs at
    /// these places in `bugs`.
    pub fn planted(&self, bugs: &[usize]) -> Result<Language, DefinitionError> {
        let mut language = self.real.clone();
        language
            .artifacts
            .extend((self.implementation)(bugs.iter().map(|bug| 1 << bug).sum())?.artifacts);
        Ok(language)
    }
}

pub fn families() -> Result<Vec<Family>, DefinitionError> {
    macro_rules! family {
        ($language:ident, $reference:literal, $run:expr) => {
            Family::new(
                languages::$language::language()?,
                $reference,
                ($language::BUGS, $language::Bugs),
                $run,
            )
        };
    }
    Ok(vec![
        family!(interrupts, "natural", interrupts::run),
        family!(arithmetic, "eval", arithmetic::run),
        family!(exceptions, "eval", exceptions::run),
        family!(scoped_interrupts, "natural", scoped_interrupts::run),
        family!(environments, "first-order", environments::run),
        family!(dyck, "automaton", |bugs, word: &Vec<_>, _| Ok(dyck::run(bugs, word))),
        family!(shunting_yard, "automaton", |bugs, tokens: &Vec<_>, _| Ok(shunting_yard::run(
            bugs, tokens
        ))),
        family!(lambda, "cek", lambda::run),
        family!(imp, "natural", imp::run),
    ])
}

/// Every bug, planted alone.
pub fn catalogue() -> Result<Vec<Mutant>, DefinitionError> {
    let families = families()?;
    let mutants = families.iter().flat_map(|family| {
        let bugs = family.bugs.iter().enumerate();
        bugs.map(|(bug, &description)| {
            Ok(Mutant { description, language: family.planted(&[bug])? })
        })
    });
    mutants.collect()
}
