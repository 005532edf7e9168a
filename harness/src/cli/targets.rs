//! From what was typed to languages and their inputs.

use std::path::{Path, PathBuf};

use coincide_semantics::text::Source;
use coincide_semantics::{DefinitionError, Diagnostic, Language, Term};

pub struct Catalogue(pub Vec<Language>);

impl Catalogue {
    pub fn new(
        languages: impl IntoIterator<Item = Result<Language, DefinitionError>>,
    ) -> Result<Self, Diagnostic> {
        Ok(Self(languages.into_iter().collect::<Result<_, _>>()?))
    }

    pub fn language(&self, target: &str) -> Result<Language, Diagnostic> {
        self.0.iter().find(|language| language.name() == target).cloned().ok_or_else(|| {
            let names: Vec<_> = self.0.iter().map(Language::name).collect();
            Diagnostic::new(format!("unknown language `{target}`"))
                .suggest(target, names.iter().copied())
                .help(format!("the languages are {}", names.join(", ")))
        })
    }

    /// The languages to check: all of them if none is named.
    pub fn languages(&self, targets: &[String]) -> Result<Vec<Language>, Diagnostic> {
        if targets.is_empty() {
            return Ok(self.0.clone());
        }
        let distinct: indexmap::IndexSet<_> = targets.iter().collect();
        distinct.into_iter().map(|target| self.language(target)).collect()
    }
}

/// The text of a file of inputs, where `-` is standard input.
pub fn open(path: &Path) -> Result<Source, Diagnostic> {
    if path == Path::new("-") {
        Source::from_reader("standard input", std::io::stdin(), Source::MAX_BYTES)
    } else {
        Source::open(path, Source::MAX_BYTES)
    }
}

pub fn inputs_in(files: &[PathBuf], language: &Language) -> Result<Vec<Term>, Diagnostic> {
    let mut inputs = Vec::new();
    for file in files {
        inputs.extend(open(file)?.read_all(Some(&language.grammar))?);
    }
    Ok(inputs)
}

/// An input typed on the command line.
pub fn typed_input(text: &str, language: &Language) -> Result<Term, Diagnostic> {
    Source::from_text("input", text).read_one(Some(&language.grammar)).map_err(|error| {
        if Path::new(text).is_file() {
            error.help("to read inputs from that file, put --file before it")
        } else {
            error
        }
    })
}
