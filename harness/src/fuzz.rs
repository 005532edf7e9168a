//! Drives the generator, the judge and the shrinker from a fuzzer's bytes.

use std::path::{Path, PathBuf};

use coincide_semantics::{Choices, DefinitionError, Diagnostic, Language, Term, panics};

use crate::check::{Context, Settings};
use crate::corpus::Corpus;
use crate::generate::Generator;
use crate::judge::Judgement;
use crate::report::ClaimReport;
use crate::report::summary::Audience;
use crate::search::ClaimTotals;
use crate::shrink::shrink_all;
use crate::subject::{Selection, Subject};
use crate::worker::Worker;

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
                        .mutated(&input, size.max(input.size()), &mut choices)
                        .unwrap_or(input);
                }
            } else {
                generator.input(&mut choices, size, &mut input);
            }
            input
        });
    }

    fn test_input(&self, language: &Language, input: impl FnOnce(usize) -> Term) {
        let settings = Settings { witnesses: Some(self.corpus.clone()), ..Settings::default() };
        let failures = panics::rescue(|| failures(language, &input(settings.size), &settings));
        match failures {
            Ok(None) => {}
            Ok(Some(text)) => panic!("{text}"),
            Err(error) => panic!("{error}"),
        }
    }
}

/// If `input` makes claims fail: the first of them, with its shrunk witnesses, as text.
pub fn failures(
    language: &Language,
    input: &Term,
    settings: &Settings,
) -> Result<Option<String>, Diagnostic> {
    let selection = Selection::default();
    let subject = Subject::new(language, &selection)?;
    let mut failure = None;
    Worker::new(&subject).examine(input, input.size(), |claim, judgement| {
        if let Judgement::Diverged(divergence) = judgement
            && divergence.is_failure(subject.claims[claim].statement.expects)
        {
            failure.get_or_insert((claim, divergence));
        }
    });
    let Some((claim, divergence)) = failure else { return Ok(None) };
    let context = Context::new(&subject, settings, &|_| {});
    let mut totals = ClaimTotals::default();
    (totals.counts.compared, totals.counts.diverged) = (1, 1);
    if let Some(witness) = totals.findings.offer(&language.grammar, input, input.size(), divergence)
    {
        context.keep(claim, witness);
    }
    shrink_all(&context, claim, &mut totals.findings);
    let report = [ClaimReport::new(&subject, &subject.claims[claim], &totals)];
    let mut text = format!("a claim of `{}` fails\n", language.name());
    // Writing to a string can't fail.
    let _ = Audience::Test.claim(&report[0], &report, &mut text);
    Ok(Some(text))
}
