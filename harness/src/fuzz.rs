//! Drives the generator, the judge and the shrinker from a fuzzer's bytes.

use std::path::{Path, PathBuf};

use coincide_semantics::{Choices, DefinitionError, Diagnostic, Language, Term, panics};

use crate::corpus::Corpus;
use crate::generate::{Generator, Plan};
use crate::single::failure;

/// The body of a fuzz target: it turns bytes into an input of one of its languages, and tests
/// that language's claims on it.
///
/// ```
/// use coincide::{Fuzzer, Language};
///
/// let language = Language::define("doubling")
///     .function("add", |n: &u8| n.wrapping_add(*n))
///     .function("shift", |n: &u8| n << 1)
///     .build();
/// let fuzzer = Fuzzer::new([language], "corpus")?;
/// fuzzer.test(b"any bytes at all");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Fuzzer {
    /// Each language, with its corpus.
    languages: Vec<(Language, Vec<Term>)>,
    corpus: PathBuf,
}

impl Fuzzer {
    /// Reads the text corpus, which has a folder for each language, and tests every input in it.
    /// Later bytes may pick one of those inputs and change it.
    ///
    /// # Panics
    /// As [`Fuzzer::test`] does.
    pub fn new(
        languages: impl IntoIterator<Item = Result<Language, DefinitionError>>,
        corpus: impl AsRef<Path>,
    ) -> Result<Self, Diagnostic> {
        let corpus = corpus.as_ref().to_owned();
        let languages = languages.into_iter().map(|language| {
            let language = language?;
            let inputs = Corpus::new(&corpus, language.name()).load(&language.grammar)?;
            Ok((language, inputs))
        });
        let fuzzer = Self { languages: languages.collect::<Result<_, Diagnostic>>()?, corpus };
        for (language, inputs) in &fuzzer.languages {
            inputs.iter().for_each(|input| fuzzer.test_input(language, |_| input.clone()));
        }
        Ok(fuzzer)
    }

    /// Tests the input that `bytes` stand for.
    ///
    /// # Panics
    /// If a claim fails, after shrinking the input and saving it in the corpus. The message has
    /// the witness as term text, and each artifact's outcome.
    pub fn test(&self, bytes: &[u8]) {
        let mut choices = Choices::from_bytes(bytes);
        let Some((language, corpus)) = self.languages.get(choices.below(self.languages.len()))
        else {
            return;
        };
        self.test_input(language, |size| {
            let (mut generator, mut input) = (Generator::new(language), Term::blank());
            if choices.chance(1, 4) && !corpus.is_empty() {
                input.clone_from(choices.pick(corpus));
                for _ in 0..choices.below(8) {
                    input = generator
                        .mutated(&input, choices.pick(corpus), size.max(input.size()), &mut choices)
                        .unwrap_or(input);
                }
            } else {
                generator.input(&mut choices, size, &mut input);
            }
            input
        });
    }

    fn test_input(&self, language: &Language, input: impl FnOnce(usize) -> Term) {
        match panics::rescue(|| failure(language, &input(Plan::DEFAULT_SIZE), Some(&self.corpus))) {
            Ok(None) => {}
            Ok(Some(text)) => panic!("{text}"),
            Err(error) => panic!("{error}"),
        }
    }
}
