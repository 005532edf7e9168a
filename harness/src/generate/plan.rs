//! Which cases a run tries. Each depends only on the plan and its own number, so threads and
//! shards need no coordination.

use std::sync::Arc;
use std::time::Duration;

use coincide_semantics::claim::Statement;
use coincide_semantics::language::Decoded;
use coincide_semantics::text::grouped;
use coincide_semantics::{Choices, Diagnostic, Language, Term, panics};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::stage::Stage;
use super::{Enumeration, Experience, Generator, Pools, Shape, Shard, smaller_of_two};

/// How much to generate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Budget {
    /// Whichever ends first. A missing bound is no bound.
    Sample { cases: Option<u64>, time: Option<Duration> },
    /// Every input up to this size.
    Exhaustive(usize),
}

impl Budget {
    pub const DEFAULT_CASES: u64 = 100_000;
    pub const DEFAULT_TIME: Duration = Duration::from_secs(10);
    pub const DEFAULT: Self =
        Self::Sample { cases: Some(Self::DEFAULT_CASES), time: Some(Self::DEFAULT_TIME) };

    pub fn cases(cases: u64) -> Self {
        Self::Sample { cases: Some(cases), time: None }
    }

    pub fn time(self) -> Option<Duration> {
        if let Self::Sample { time, .. } = self { time } else { None }
    }
}

/// A case, by its origin and the whole run's number for it there.
#[derive(Clone, Copy, Debug)]
pub enum Case {
    Enumerated(u64),
    Random(u64),
}

impl Case {
    pub fn number(self) -> u64 {
        let (Self::Enumerated(number) | Self::Random(number)) = self;
        number
    }
}

pub struct Plan<'a> {
    language: &'a Language,
    seed: u64,
    size: usize,
    pub enumeration: Enumeration<'a>,
    pub shard: Shard,
    /// In the whole run. A shard numbers its own cases from 0.
    pub enumerated: u64,
    /// How many of the enumerated and of the random cases are this shard's.
    own: [u64; 2],
    /// When the clock may end the run, enumerated cases are spread out, to stay under a quarter.
    interleaved: bool,
    /// Claims whose preconditions random inputs seldom meet.
    narrow: Vec<&'a Statement>,
}

impl<'a> Plan<'a> {
    pub const DEFAULT_SIZE: usize = 60;
    const MAX_EXHAUSTIVE: u64 = 1_000_000_000_000;
    /// Past this, random inputs are worth more than the next size of small ones.
    const MAX_ENUMERATED: u64 = 5_000_000;
    /// How many random cases follow the first enumerated one, where they are interleaved. They
    /// show most bugs far sooner.
    const LEAD: u64 = 256;

    pub fn new(
        language: &'a Language,
        seed: u64,
        size: usize,
        budget: Budget,
    ) -> Result<Self, Diagnostic> {
        let grammar = &language.grammar;
        let least = grammar[grammar.root()].min_size;
        let (enumeration, enumerated, random);
        match budget {
            Budget::Exhaustive(size) => {
                enumeration =
                    Enumeration::new(grammar, &Pools::standard(), size, Self::MAX_EXHAUSTIVE);
                (enumerated, random) = (enumeration.len(), 0);
                let reach = enumeration.size_covered_by(Self::MAX_EXHAUSTIVE - 1).unwrap_or(0);
                if reach < size.min(grammar[grammar.root()].max_size.unwrap_or(size)) {
                    return Err(too_many(language, size, reach));
                }
            }
            Budget::Sample { cases, .. } => {
                if size < least && cases != Some(0) {
                    let message =
                        format!("no input of `{}` is as small as size {size}", language.name());
                    return Err(
                        Diagnostic::new(message).help(format!("use --size {least} or more"))
                    );
                }
                // Mutation soon does better than enumeration, where most small programs are ill formed.
                let share = if language.artifacts.iter().any(|artifact| artifact.arms.is_some()) {
                    12
                } else {
                    4
                };
                let quarter =
                    (cases.unwrap_or(Budget::DEFAULT_CASES) / share).min(Self::MAX_ENUMERATED);
                enumeration = Enumeration::new(grammar, &Pools::standard(), size.min(200), quarter);
                enumerated = quarter.min(enumeration.len());
                random = cases.unwrap_or(u64::MAX / 2) - enumerated;
            }
        }
        Ok(Self {
            language,
            seed: xxh3_64_with_seed(language.name().as_bytes(), seed),
            size,
            enumeration,
            shard: Shard::WHOLE,
            enumerated,
            own: [enumerated, random],
            interleaved: budget.time().is_some(),
            narrow: if random > 0 { narrow_claims(language, size) } else { Vec::new() },
        })
    }

    #[must_use]
    pub fn for_shard(self, shard: Shard) -> Self {
        Self { shard, own: self.own.map(|cases| shard.share_of(cases)), ..self }
    }

    /// The largest size that is covered once this shard has enumerated so many cases, if the others
    /// have got as far.
    pub fn size_covered_by(&self, own: u64) -> Option<usize> {
        let size = self.enumeration.size_covered_by(self.shard.case(own).min(self.enumerated));
        size.filter(|&size| self.enumeration.count_below(size + 1) > 0)
    }

    pub fn len(&self) -> u64 {
        self.own.iter().sum()
    }

    /// How many of this shard's first `cases` are enumerated.
    #[inline]
    pub fn enumerated_among(&self, cases: u64) -> u64 {
        let wanted = match self.interleaved {
            true => cases.min(1) + cases.saturating_sub(Self::LEAD) / 4,
            false => cases,
        };
        let [enumerated, random] = self.own;
        wanted.max(cases.saturating_sub(random)).min(enumerated)
    }

    /// This shard's case at `position`, which is below `len`.
    #[inline]
    pub fn case(&self, position: u64) -> Case {
        let before = self.enumerated_among(position);
        match self.enumerated_among(position + 1) > before {
            true => Case::Enumerated(self.shard.case(before)),
            false => Case::Random(self.shard.case(position - before)),
        }
    }

    /// The position at which a search with feedback next takes stock. Early rounds are short, since
    /// that is when most is new.
    pub fn end_of_round(&self, start: u64) -> u64 {
        let [enumerated, _] = self.own;
        if !self.interleaved && start < enumerated {
            return enumerated.min(start + 4096);
        }
        start + if start - self.enumerated_among(start) < 8192 { 256 } else { 2048 }
    }

    /// Overwrites `out` with a case's input, and gives it decoded if that was done on the way.
    #[inline]
    pub fn input(
        &self,
        case: Case,
        experience: Option<&Experience>,
        generator: &mut Generator,
        out: &mut Term,
    ) -> Option<Decoded> {
        match case {
            Case::Enumerated(index) => self.enumeration.input(index, out),
            Case::Random(index) => return self.random_input(index, experience, generator, out),
        }
        None
    }

    /// This shard's inputs in order, as a search without feedback tries them.
    pub fn inputs(&self) -> impl Iterator<Item = Term> {
        let mut generator = Generator::new(self.language);
        (0..self.len()).map(move |position| {
            let mut input = Term::blank();
            self.input(self.case(position), None, &mut generator, &mut input);
            input
        })
    }

    /// Unless it is composed, mostly a variation on a kept input, and by preference one unlike any so far.
    fn guided_input(
        &self,
        experience: &Experience,
        generator: &mut Generator,
        choices: &mut Choices,
        out: &mut Term,
    ) {
        if choices.chance(experience.composed, 16)
            && let Some(composed) = generator.composed(experience, self.size, choices)
        {
            *out = composed;
            return;
        }
        let least = self.language.grammar[self.language.grammar.root()].min_size;
        for _ in 0..*choices.pick(&[1, 8, 8, 8, 8, 8, 8, 8]) {
            let mutates = !experience.kept.is_empty() && choices.chance(3, 4);
            match mutates.then(|| self.mutant(&experience.kept, generator, choices)).flatten() {
                Some(mutant) => *out = mutant,
                None => {
                    // Left to chance, a large program fails before most of it has run.
                    let size = (*choices.pick(&[10, 16, 24, usize::MAX])).max(2 * least);
                    generator.input(choices, size.min(self.size), out);
                }
            }
            let shape = Shape::of(out, &self.language.hints.strings);
            if !shape.is_some_and(|shape| experience.has_seen_the_like_of(shape)) {
                break;
            }
        }
    }

    fn mutant(
        &self,
        kept: &[Arc<Term>],
        generator: &mut Generator,
        choices: &mut Choices,
    ) -> Option<Term> {
        // In a small parent, a change is likelier to land on what matters.
        let (parent, mut mutant) = (smaller_of_two(kept, choices)?, None);
        for _ in 0..*choices.pick(&[1, 1, 2, 3]) {
            let donor = choices.pick(kept);
            mutant = generator
                .mutated(mutant.as_ref().unwrap_or(parent), donor, self.size, choices)
                .or(mutant);
        }
        mutant.filter(|mutant| mutant != parent)
    }

    fn random_input(
        &self,
        index: u64,
        experience: Option<&Experience>,
        generator: &mut Generator,
        out: &mut Term,
    ) -> Option<Decoded> {
        let mut choices = Choices::from_seed(xxh3_64_with_seed(&index.to_le_bytes(), self.seed));
        if let Some(experience) = experience {
            self.guided_input(experience, generator, &mut choices, out);
            return None;
        }
        let stage = Stage::of(index, self.seed);
        let mut choices = choices.in_series(self.seed, index);
        let decoded = generator.input_for(stage, &mut choices, self.size, out);
        if self.narrow.is_empty() || !choices.chance(1, 4) {
            return decoded;
        }
        // Small inputs meet most preconditions more often, so later tries are smaller. Large ones
        // get few tries, or those would take most of the time.
        let (claim, mut size) = (*choices.pick(&self.narrow), self.size);
        for attempt in 1..=200 {
            if applies(self.language, claim, out) {
                break;
            }
            if attempt % 25 == 0 || size > 2 * Self::DEFAULT_SIZE {
                size = (size / 2).max(self.size.min(8));
            }
            generator.input(&mut choices, size, out);
        }
        None
    }
}

fn applies(language: &Language, claim: &Statement, input: &Term) -> bool {
    language
        .decode(input)
        .lend(|input| panics::or_blame("a precondition", || claim.applies_to(input)))
}

fn narrow_claims(language: &Language, size: usize) -> Vec<&Statement> {
    const SAMPLES: u64 = 100;
    let mut guarded: Vec<_> = language
        .claims
        .iter()
        .filter(|claim| !claim.preconditions.is_empty())
        .map(|claim| (claim, 0))
        .collect();
    let (mut generator, mut input) = (Generator::new(language), Term::blank());
    for sample in 0..if guarded.is_empty() { 0 } else { SAMPLES } {
        generator.input(&mut Choices::from_seed(sample), size.min(1000), &mut input);
        for (claim, met) in &mut guarded {
            *met += u64::from(applies(language, claim, &input));
        }
    }
    guarded.into_iter().filter(|(_, met)| *met < SAMPLES / 16).map(|(claim, _)| claim).collect()
}

fn too_many(language: &Language, size: usize, reach: usize) -> Diagnostic {
    Diagnostic::new(format!(
        "`{}` has too many inputs up to size {size} to try them all",
        language.name()
    ))
    .help(format!(
        "the limits are {} inputs and size {}; here that allows --exhaustive {reach}",
        grouped(Plan::MAX_EXHAUSTIVE),
        grouped(Enumeration::MAX_SIZE)
    ))
}
