//! A language that is fuzzed, and an input of one.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use coincide_semantics::{Diagnostic, Language, Term};

use crate::base::{Settings, files};
use crate::campaign::known_file;
use crate::campaign::stored::Store;
use crate::execute::{Lineup, Selection};

/// One of the languages that are fuzzed.
pub struct Target {
    pub lineup: Lineup<'static>,
    pub corpus: Vec<Arc<Term>>,
    pub settings: Settings,
}

/// An input, and which language it is of.
#[derive(Clone)]
pub struct FuzzCase {
    /// Its place among the fuzzer's targets.
    pub target: usize,
    pub input: Arc<Term>,
}

impl Target {
    pub fn new(language: Language, root: &Path) -> Result<Self, Diagnostic> {
        static EVERYTHING: LazyLock<Selection> = LazyLock::new(Selection::default);
        let corpus = Store::new(root, &language).load(|warning| eprintln!("{warning}"))?;
        let file = root.join(files::file_name(language.name()) + ".known");
        let known = if file.exists() { known_file::read(&file, &language)? } else { Vec::new() };
        Ok(Self {
            // A fuzzer lasts as long as its process.
            lineup: Lineup::new(Box::leak(Box::new(language)), &EVERYTHING)?,
            corpus: corpus.into_iter().map(|(_, input)| Arc::new(input)).collect(),
            settings: Settings {
                known,
                fail_fast: true,
                witnesses: Some(root.into()),
                ..Settings::default()
            },
        })
    }
}
