//! A language's folder of inputs worth keeping, as term text.

use std::collections::HashSet;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use coincide_semantics::grammar::Grammar;
use coincide_semantics::text::{Source, printable};
use coincide_semantics::{Diagnostic, Term};
use xxhash_rust::xxh3::xxh3_64;

use crate::files;
use crate::findings::Witness;

pub struct Corpus {
    folder: PathBuf,
    /// The files that this run made, which are the only ones that it may remove.
    made: Mutex<HashSet<PathBuf>>,
    /// The first failure to save. It is a warning: the witness is still in the report.
    trouble: Mutex<Option<Diagnostic>>,
}

impl Corpus {
    pub fn new(root: &Path, language: &str) -> Self {
        Self {
            folder: root.join(files::file_name(language)),
            made: Mutex::default(),
            trouble: Mutex::default(),
        }
    }

    /// Every input in the folder, in the order of the files' names.
    pub fn load(&self, grammar: &Grammar) -> Result<Vec<Term>, Diagnostic> {
        self.load_or(grammar, |error| {
            Err(error.help("this file is in the corpus: mend it, remove it, or pass --no-corpus"))
        })
    }

    /// The same, where `misfit` says what to do about a file that can't be read in this grammar.
    pub fn load_or(
        &self,
        grammar: &Grammar,
        misfit: impl Fn(Diagnostic) -> Result<Vec<Term>, Diagnostic>,
    ) -> Result<Vec<Term>, Diagnostic> {
        let unreadable =
            |error| Diagnostic::new(format!("can't read {}: {error}", self.folder.display()));
        let mut paths = match fs::read_dir(&self.folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            entries => (entries.map_err(unreadable)?)
                .map(|entry| entry.map(|entry| entry.path()).map_err(unreadable))
                .collect::<Result<Vec<_>, _>>()?,
        };
        paths.retain(|path| !is_litter(path) && path.is_file());
        paths.sort();
        let mut inputs = Vec::new();
        for path in paths {
            match Source::open(&path, Source::MAX_BYTES) {
                // Another run has just replaced it with a smaller witness.
                Err(_) if !path.exists() => {}
                source => inputs.extend(source?.read_all(Some(grammar)).or_else(&misfit)?),
            }
        }
        Ok(inputs)
    }

    /// Saves an input under a name made of `subject` and its contents.
    pub fn save(&self, subject: &str, input: &Term) -> Option<PathBuf> {
        let text = input.to_string();
        let name = format!("{}-{:016x}.term", files::file_name(subject), xxh3_64(text.as_bytes()));
        let path = self.folder.join(name);
        if !path.exists() {
            let saved = files::write_atomically(&path, |file| {
                writeln!(file, "; A witness against {}.\n{text}", printable(subject))
            });
            if let Err(error) = saved {
                crate::lock(&self.trouble).get_or_insert(error.warning());
                return None;
            }
            crate::lock(&self.made).insert(path.clone());
        }
        Some(path)
    }

    /// Saves a witness, then removes the file of the one that it replaces.
    pub fn keep(&self, claim: &str, witness: &mut Witness) {
        let Some(path) = self.save(claim, &witness.input) else { return };
        let larger = witness.file.replace(path.clone());
        self.discard(larger.filter(|larger| *larger != path));
    }

    /// Removes a file, if this run made it.
    pub fn discard(&self, file: Option<PathBuf>) {
        if let Some(file) = file.filter(|file| crate::lock(&self.made).remove(file)) {
            // If it stays, it is only one more input to replay.
            let _ = fs::remove_file(file);
        }
    }

    pub fn trouble(&self) -> Option<Diagnostic> {
        crate::lock(&self.trouble).take()
    }
}

/// What editors, file managers and people's notes leave in a folder.
fn is_litter(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.starts_with(['.', '#'])
        || name.starts_with("readme")
        || ["~", ".md", ".bak", "thumbs.db", "desktop.ini"].iter().any(|end| name.ends_with(end))
}
