//! The body of a fuzz target.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use coincide_semantics::artifact::panics;
use coincide_semantics::text::Source;
use coincide_semantics::{Choices, DefinitionError, Diagnostic, Language, Term};
use xxhash_rust::xxh3::xxh3_128;

use super::constants::ByteMutator;
use super::mutator::Mutator;
use super::target::{FuzzCase, Target};
use crate::api::check_one::failure;
use crate::base::{Settings, lock};
use crate::edit::Builder;

/// Makes a [`Fuzzer`] a `cargo fuzz` target, in which libFuzzer mutates and crosses terms. It takes
/// what [`Fuzzer::without_replay`] does. The crate must depend on `libfuzzer-sys`.
///
/// ```ignore
/// #![no_main]
/// coincide::fuzz_target!([my_crate::language().build()], "corpus");
/// ```
#[macro_export]
macro_rules! fuzz_target {
    ($languages:expr, $corpus:expr $(,)?) => {
        static FUZZER: ::std::sync::LazyLock<$crate::Fuzzer> = ::std::sync::LazyLock::new(|| {
            $crate::Fuzzer::without_replay($languages, $corpus)
                .unwrap_or_else(|error| panic!("{error}"))
        });
        ::libfuzzer_sys::fuzz_target!(|bytes: &[u8]| FUZZER.test(bytes));
        ::libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
            FUZZER.mutate(bytes, [size, most], seed, ::libfuzzer_sys::fuzzer_mutate)
        });
        ::libfuzzer_sys::fuzz_crossover!(|one: &[u8], other: &[u8], out: &mut [u8], seed: u32| {
            FUZZER.cross([one, other], out, seed)
        });
    };
}

/// The body of a fuzz target: it turns bytes into an input of one of its languages, and tests
/// that language's claims on it. [`fuzz_target!`] adds the mutation of terms.
///
/// ```
/// use coincide::{Fuzzer, Language};
///
/// let language = Language::define("doubling")
///     .function("add", |n: &u8| n.wrapping_add(*n))
///     .function("shift", |n: &u8| n << 1)
///     .build();
/// let fuzzer = Fuzzer::without_replay([language], "corpus")?;
/// fuzzer.test(b"; doubling\n200");
/// fuzzer.test(b"any bytes at all");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Fuzzer {
    targets: Vec<Target>,
    /// The terms of recent bytes. Reading them again would take time, and would count as coverage.
    /// The key is a hash, since libFuzzer would take bytes that we compare for constants to try.
    recent: Mutex<HashMap<u128, FuzzCase>>,
    mutator: Mutex<Mutator>,
}

impl Fuzzer {
    const MOST_RECENT: usize = 20_000;

    /// Reads the text corpus, which has a folder for each language, and tests every input in it.
    ///
    /// # Panics
    /// As [`Fuzzer::test`] does. So inside a fuzz target, one saved witness would make every input
    /// crash: use [`Fuzzer::without_replay`] there.
    pub fn new(
        languages: impl IntoIterator<Item = Result<Language, DefinitionError>>,
        corpus: impl AsRef<Path>,
    ) -> Result<Self, Diagnostic> {
        let fuzzer = Self::without_replay(languages, corpus)?;
        for (target, Target { corpus, .. }) in fuzzer.targets.iter().enumerate() {
            for input in corpus {
                fuzzer.assert_holds(|| Some(FuzzCase { target, input: input.clone() }));
            }
        }
        Ok(fuzzer)
    }

    /// Reads the text corpus, and tests nothing yet. Its inputs are the first that
    /// the mutator offers. If the corpus has a file `NAME.known` beside the folder of a language,
    /// the differences in it are let pass.
    pub fn without_replay(
        languages: impl IntoIterator<Item = Result<Language, DefinitionError>>,
        corpus: impl AsRef<Path>,
    ) -> Result<Self, Diagnostic> {
        let targets = languages.into_iter().map(|language| Target::new(language?, corpus.as_ref()));
        let targets = targets.collect::<Result<Vec<_>, _>>()?;
        Ok(Self { mutator: Mutex::new(Mutator::new(&targets)), targets, recent: Mutex::default() })
    }

    /// Tests the input that `bytes` stand for. The result depends on nothing else.
    ///
    /// # Panics
    /// If a claim fails, after shrinking the input and saving it in the corpus. The message has
    /// the witness as term text, and each artifact's outcome.
    pub fn test(&self, bytes: &[u8]) {
        self.assert_holds(|| self.decode(bytes));
    }

    fn assert_holds(&self, case: impl FnOnce() -> Option<FuzzCase>) {
        let found = loudly(|| {
            let FuzzCase { target, input } = case()?;
            let Target { lineup, settings, .. } = &self.targets[target];
            failure(lineup, &input, Some(settings))
        });
        if let Some(failure) = found {
            panic!("{}", failure.text);
        }
    }

    /// Changes the first `size` bytes to at most `most`, and gives their number.
    #[doc(hidden)]
    pub fn mutate(
        &self,
        bytes: &mut [u8],
        [size, most]: [usize; 2],
        seed: u32,
        mutate_bytes: ByteMutator,
    ) -> usize {
        let mutator = &mut *lock(&self.mutator);
        let choices = &mut Choices::from_seed(seed.into());
        let child = loudly(|| match self.decode(&bytes[..size]) {
            // Only `cargo fuzz tmin` leaves less room than there is.
            Some(parent) if most < size => mutator.minimised(&self.targets, parent),
            parent => mutator.mutated(&self.targets, parent, mutate_bytes, choices),
        });
        child.and_then(|child| self.write(child, &mut bytes[..most])).unwrap_or(size.min(most))
    }

    /// Puts a part of one input in another. It gives the number of bytes, or 0 to decline.
    #[doc(hidden)]
    pub fn cross(&self, parents: [&[u8]; 2], out: &mut [u8], seed: u32) -> usize {
        let choices = &mut Choices::from_seed(seed.into());
        // libFuzzer asks for a cross every other time, which is too often.
        if !choices.chance(1, 4) {
            return 0;
        }
        let child = loudly(|| {
            let [host, donor] = parents.map(|bytes| self.decode(bytes));
            lock(&self.mutator).crossed(&host?, &donor?, choices)
        });
        child.and_then(|child| self.write(child, out)).unwrap_or(0)
    }

    /// None for a term that is not one of its language, as when a crash file was cut short.
    fn decode(&self, bytes: &[u8]) -> Option<FuzzCase> {
        if let Some(known) = lock(&self.recent).get(&xxh3_128(bytes)) {
            return Some(known.clone());
        }

        let case = match bytes.strip_prefix(b"; ") {
            Some(rest) => self.read(str::from_utf8(rest).ok()?)?,
            None => self.generate(&mut Choices::from_bytes(bytes))?,
        };
        self.remember(bytes, case.clone());
        Some(case)
    }

    fn read(&self, text: &str) -> Option<FuzzCase> {
        let (name, term) = text.split_once('\n')?;
        let mut languages = self.targets.iter().map(|target| target.lineup.language).enumerate();
        let (target, language) =
            languages.find(|(_, language)| language.name() == name.trim_end())?;
        let input = Source::from_text("", term).read_one(Some(&language.grammar)).ok()?;
        Some(FuzzCase { target, input: Arc::new(input) })
    }

    fn generate(&self, choices: &mut Choices) -> Option<FuzzCase> {
        let target = choices.below(self.targets.len());
        let mut input = Term::blank();
        let mut builder = Builder::new(self.targets.get(target)?.lineup.language);
        builder.input(choices, Settings::DEFAULT_SIZE, &mut input);
        Some(FuzzCase { target, input: Arc::new(input) })
    }

    /// Gives the number of bytes, or None if they don't fit.
    fn write(&self, case: FuzzCase, out: &mut [u8]) -> Option<usize> {
        let name = self.targets[case.target].lineup.language.name();
        let text = format!("; {name}\n{}\n", case.input).into_bytes();
        out.get_mut(..text.len())?.copy_from_slice(&text);
        self.remember(&text, case);
        Some(text.len())
    }

    fn remember(&self, bytes: &[u8], case: FuzzCase) {
        let recent = &mut *lock(&self.recent);
        if recent.len() >= Self::MOST_RECENT {
            recent.clear();
        }
        recent.insert(xxh3_128(bytes), case);
    }
}

/// A panic in a language's generator or filter unwinds in silence, and libFuzzer would abort with
/// no word of it. This raises it again, with its message.
fn loudly<T>(work: impl FnOnce() -> T) -> T {
    panics::rescue(|| Ok(work())).unwrap_or_else(|error| panic!("{error}"))
}
