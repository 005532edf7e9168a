//! Numbers the cases of a run. A case's **position** is its place in the search: the given inputs
//! come first, and then the enumerated and the random ones. Each depends only on the plan and its
//! position, so threads and shards need no coordination.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use coincide_semantics::language::Medium;
use coincide_semantics::text::grouped;
use coincide_semantics::{Diagnostic, Language, Term};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::base::{Budget, Settings, Shard};
use crate::generate::{Case, Enumeration, Pools};

/// One case in this many is enumerated. Small inputs show most shallow bugs, and an enumeration
/// never tries one twice.
const ENUMERATED_ONE_IN: u64 = 4;
/// The same where runs give feedback. There most small programs are ill formed, and mutation soon
/// does better.
const ENUMERATED_ONE_IN_WITH_FEEDBACK: u64 = 12;
/// Past this many, random inputs are worth more than the next size of small ones.
const MOST_ENUMERATED: u64 = 5_000_000;
/// The most inputs that a sample enumerates for a `#:given`, as each takes a search.
const MOST_ENUMERATED_ACCEPTED: u64 = 3000;
/// The largest size that a sample enumerates. The tables take time quadratic in it.
const LARGEST_ENUMERATED: usize = 200;
/// With a time budget, this many random cases come before the enumerated ones are mixed in. A slow
/// program may get no further, and random inputs show most bugs sooner.
const RANDOM_LEAD: u64 = 256;
/// The length of the first epoch. Each is as long as all before it, since early cases teach most.
const FIRST_EPOCH: u64 = 64;
/// The longest epoch. Threads wait for each other at the end of one.
const LONGEST_EPOCH: u64 = 32_768;
/// Failing inputs are kept until their epoch ends, so large inputs get shorter epochs.
const NODES_IN_AN_EPOCH: u64 = 1 << 21;
/// While a search is this young its epochs are short, so that what it learns is used sooner.
const EARLY_CASES: u64 = 8192;
/// This many random inputs in a row share a style, since drawing one can cost more than an input.
const INPUTS_PER_STYLE: u64 = 16;

/// The most inputs that `--exhaustive` may ask for.
const MAX_EXHAUSTIVE: u64 = 1_000_000_000_000;

/// How many cases there are of each kind.
#[derive(Clone, Copy)]
struct CaseCounts {
    enumerated: u64,
    random: u64,
}

/// The cases of a run, or of one shard of it.
pub struct Plan<'a> {
    pub language: &'a Language,
    seed: u64,
    /// The largest size of a generated input.
    pub size: usize,
    /// For a `#:given` it is made when it is first needed, which a short run never gets to.
    enumeration: OnceLock<Enumeration>,
    pub shard: Shard,
    /// How many cases of the whole run are enumerated.
    pub enumerated: u64,
    /// This shard's part of the run.
    own: CaseCounts,
    /// With a time budget, enumerated and random inputs are interleaved, so a short run gets both.
    interleaved: bool,
    /// The inputs from files that this shard runs.
    given: Vec<Term>,
    /// The trees of given source files, to be changed and spliced.
    pub(super) trees: Vec<Arc<Term>>,
}

impl<'a> Plan<'a> {
    pub fn new(
        language: &'a Language,
        seed: u64,
        size: usize,
        budget: Budget,
    ) -> Result<Self, Diagnostic> {
        let least = language.size_of(&language.smallest_input());
        let has_given = language.given().is_some();

        let (counts, enumeration) = match budget {
            Budget::Exhaustive(size) => {
                let enumeration = all_inputs(language, size)?;
                (
                    CaseCounts { enumerated: enumeration.len(), random: 0 },
                    OnceLock::from(enumeration),
                )
            }
            Budget::Sample { cases, .. } => {
                if size < least && cases != Some(0) {
                    return Err(too_small(language, size, least));
                }
                let wanted = enumerated_share(language, cases.unwrap_or(Budget::DEFAULT_CASES));
                let (enumerated, enumeration) = if has_given || wanted == 0 {
                    (wanted.min(MOST_ENUMERATED_ACCEPTED), OnceLock::new())
                } else {
                    let enumeration = smallest_inputs(language, size, wanted);
                    (wanted.min(enumeration.len()), OnceLock::from(enumeration))
                };
                let random = cases.unwrap_or(u64::MAX / 2) - enumerated;
                (CaseCounts { enumerated, random }, enumeration)
            }
        };

        let has_random = counts.random > 0;
        Ok(Self {
            language,
            seed: xxh3_64_with_seed(language.name().as_bytes(), seed),
            size,
            enumeration,
            shard: Shard::WHOLE,
            enumerated: counts.enumerated,
            own: counts,
            interleaved: budget.time().is_some() || (has_given && has_random),
            given: Vec::new(),
            trees: Vec::new(),
        })
    }

    pub fn enumeration(&self) -> &Enumeration {
        self.enumeration.get_or_init(|| smallest_inputs(self.language, self.size, self.enumerated))
    }

    #[cfg(feature = "cli")]
    #[must_use]
    pub fn for_shard(self, shard: Shard) -> Self {
        let own = CaseCounts {
            enumerated: shard.share_of(self.own.enumerated),
            random: shard.share_of(self.own.random),
        };
        Self { shard, own, ..self }
    }

    /// Adds inputs to run first, and the trees of source files to make variations on.
    #[must_use]
    pub fn with_files(self, given: Vec<Term>, trees: Vec<Arc<Term>>) -> Self {
        Self { given, trees, ..self }
    }

    /// The same plan for a language with fewer rules in use, and with more inputs to run first.
    #[cfg(feature = "cli")]
    pub fn narrowed<'n>(&self, language: &'n Language, more: Vec<Term>) -> Plan<'n> {
        let Self { seed, size, shard, enumerated, own, interleaved, .. } = *self;
        let (given, trees) = ([&self.given[..], &more].concat(), self.trees.clone());
        let enumeration = OnceLock::new();
        Plan {
            language,
            seed,
            size,
            enumeration,
            shard,
            enumerated,
            own,
            interleaved,
            given,
            trees,
        }
    }

    /// The largest size that is covered once this shard has enumerated so many cases, if the others
    /// have got as far.
    pub fn size_covered_by(&self, own: u64) -> Option<usize> {
        let enumeration = self.enumeration.get()?;
        let size = enumeration.size_covered_by(self.shard.case(own).min(self.enumerated));
        // The enumeration goes by the size of trees, which is not what every language shows.
        size.filter(|&size| {
            self.language.medium() == Medium::Terms && enumeration.count_below(size + 1) > 0
        })
    }

    /// How many cases this shard has.
    pub fn len(&self) -> u64 {
        self.given.len() as u64 + self.own.enumerated + self.own.random
    }

    pub fn generates(&self) -> bool {
        self.own.random + self.own.enumerated > 0
    }

    /// How many of the cases at these positions are random.
    #[inline]
    pub fn random_among(&self, positions: Range<u64>) -> usize {
        let before = |position: u64| {
            let generated = position.saturating_sub(self.given.len() as u64);
            generated - self.enumerated_among(generated)
        };
        (before(positions.end) - before(positions.start)) as usize
    }

    /// How many of this shard's first `cases` after the given ones are enumerated.
    #[inline]
    fn enumerated_among(&self, cases: u64) -> u64 {
        let wanted = if self.interleaved {
            // The smallest input comes first, unless a `#:given` makes it costly to find.
            let first = if self.language.given().is_none() { cases.min(1) } else { 0 };
            first + cases.saturating_sub(RANDOM_LEAD) / ENUMERATED_ONE_IN
        } else {
            cases
        };
        // Once one kind has run out, all the rest are of the other.
        wanted.max(cases.saturating_sub(self.own.random)).min(self.own.enumerated)
    }

    /// This shard's case at `position`, which is below `len`.
    #[inline]
    pub fn case(&self, position: u64) -> Case {
        let Some(position) = position.checked_sub(self.given.len() as u64) else {
            return Case::Given(position);
        };
        let before = self.enumerated_among(position);
        let is_enumerated = self.enumerated_among(position + 1) > before;
        if !is_enumerated {
            return Case::Random(self.shard.case(position - before));
        }

        // A `#:given` may accept fewer small inputs than there is room for.
        let index = self.shard.case(before);
        if index < self.enumeration().len() {
            Case::Enumerated(index)
        } else {
            Case::Random(stand_in_for(index))
        }
    }

    /// The positions of the epoch that begins at `start`. The given inputs are one epoch. A search
    /// that learns gives the lengths that it wants: for its early random cases, and for the rest.
    pub fn epoch_from(&self, start: u64, wanted: Option<[u64; 2]>) -> Range<u64> {
        let Some(done) = start.checked_sub(self.given.len() as u64) else {
            return start..self.given.len() as u64;
        };
        let doubling = done.clamp(FIRST_EPOCH, LONGEST_EPOCH);
        let length = match wanted {
            None => doubling,
            // Enumerated cases don't depend on what is learnt.
            Some(_) if !self.interleaved && done < self.own.enumerated => {
                doubling.min(self.own.enumerated - done)
            }
            Some([early, _]) if done - self.enumerated_among(done) < EARLY_CASES => early,
            Some([_, late]) => late,
        };
        let affordable = (NODES_IN_AN_EPOCH / self.size.max(1) as u64).max(FIRST_EPOCH);
        start..self.len().min(start + length.min(affordable))
    }

    /// Overwrites `out` with a given or an enumerated input. For a random case it gives the number.
    #[inline]
    pub fn write_unless_random(&self, position: u64, out: &mut Term) -> Option<u64> {
        match self.case(position) {
            Case::Given(number) => out.clone_from(&self.given[number as usize]),
            Case::Enumerated(number) => {
                self.enumeration().input(number, out);
                if !self.language.suits_its_notation(out, self.size) {
                    return Some(stand_in_for(number));
                }
            }
            Case::Random(number) => return Some(number),
        }
        None
    }

    /// The positions of up to `count` cases from all over the plan, or fewer if they are large.
    pub fn sample(&self, count: usize) -> impl Iterator<Item = u64> {
        let affordable = count * Settings::DEFAULT_SIZE / self.size.max(Settings::DEFAULT_SIZE);
        let given = self.given.len().min(count) as u64;
        let generated = self.len() - self.given.len() as u64;
        let count = generated.min(affordable as u64);
        (0..given).chain((0..count).map(move |at| self.given.len() as u64 + generated / count * at))
    }

    /// The seed of a random case's style.
    pub fn style_of(&self, number: u64) -> u64 {
        xxh3_64_with_seed(&(number / INPUTS_PER_STYLE).to_le_bytes(), !self.seed)
    }

    /// The seed of a random case's choices.
    pub fn seed_of(&self, index: u64) -> u64 {
        xxh3_64_with_seed(&index.to_le_bytes(), self.seed)
    }
}

/// The number of the random case that replaces an enumerated one. These count down from `u64::MAX`,
/// so they never meet the others.
fn stand_in_for(enumerated: u64) -> u64 {
    !enumerated
}

/// How many of a sample's cases should be enumerated.
fn enumerated_share(language: &Language, cases: u64) -> u64 {
    if !language.editing().is_free() {
        return 0;
    }
    // A language with no artifact of its own is run by commands, from which the search learns.
    let has_feedback = language.artifacts.is_empty()
        || language.is_guarded()
        || language.artifacts.iter().any(|artifact| artifact.arms.is_some());
    let one_in = if has_feedback { ENUMERATED_ONE_IN_WITH_FEEDBACK } else { ENUMERATED_ONE_IN };
    (cases / one_in).min(MOST_ENUMERATED)
}

/// At least `count` of the smallest inputs, if there are so many up to `size`.
fn smallest_inputs(language: &Language, size: usize, count: u64) -> Enumeration {
    Enumeration::new(language, &Pools::standard(), size.min(LARGEST_ENUMERATED), count)
}

/// Every input up to `size`.
fn all_inputs(language: &Language, size: usize) -> Result<Enumeration, Diagnostic> {
    if !language.editing().is_free() {
        let name = language.name();
        return Err(Diagnostic::new(format!("the inputs of `{name}` can't be enumerated"))
            .help("they come only from its generator: use --cases or --time"));
    }

    let enumeration = Enumeration::new(language, &Pools::standard(), size, MAX_EXHAUSTIVE);
    let reach = enumeration.size_covered_by(MAX_EXHAUSTIVE - 1).unwrap_or(0);
    let largest = language.grammar[language.grammar.root()].max_size.unwrap_or(size);
    if reach < size.min(largest) {
        return Err(too_many(language, size, reach));
    }
    Ok(enumeration)
}

fn too_small(language: &Language, size: usize, least: usize) -> Diagnostic {
    let name = language.name();
    Diagnostic::new(format!("no input of `{name}` is as small as size {size}"))
        .help(format!("use --size {least} or more"))
}

fn too_many(language: &Language, size: usize, reach: usize) -> Diagnostic {
    let name = language.name();
    let most = if language.given().is_some() { Enumeration::MOST_ACCEPTED } else { MAX_EXHAUSTIVE };
    let limits = format!("{} inputs and size {}", grouped(most), grouped(Enumeration::MAX_SIZE));
    Diagnostic::new(format!("`{name}` has too many inputs up to size {size} to try them all"))
        .help(format!("the limits are {limits}; here that allows --exhaustive {reach}"))
}
