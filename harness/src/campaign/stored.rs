//! A language's folder of inputs worth keeping, as term text or, for a grammar, as source files.

use std::collections::HashSet;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use coincide_semantics::language::Medium;
use coincide_semantics::text::{Source, printable};
use coincide_semantics::{Diagnostic, Language, Term};
use xxhash_rust::xxh3::xxh3_64;

use super::programs::{companions, read_program};
use crate::base::files;
use crate::triage::Witness;

pub struct Store {
    folder: PathBuf,
    language: Language,
    /// The files that this run made, which are the only ones that it may remove.
    made: Mutex<HashSet<PathBuf>>,
    /// The first failure to save. It is a warning: the witness is still in the report.
    trouble: Mutex<Option<Diagnostic>>,
}

impl Store {
    pub fn new(root: &Path, language: &Language) -> Self {
        Self {
            folder: root.join(files::file_name(language.name())),
            language: language.clone(),
            made: Mutex::default(),
            trouble: Mutex::default(),
        }
    }

    /// Every input in the folder and below it, in the order of the files' names. What is passed
    /// over is handed to `warn`.
    pub fn load(&self, warn: impl Fn(Diagnostic)) -> Result<Vec<(PathBuf, Term)>, Diagnostic> {
        let language = &self.language;
        let mut inputs = Vec::new();
        for path in self.files(&warn)? {
            if language.medium() == Medium::Files {
                match read_program(&path, language, true) {
                    Err(_) if !path.exists() => {}
                    source => inputs.extend(source?.map(|input| (path, input))),
                }
                continue;
            }
            // The source of a witness may lie beside its term.
            if path.extension().is_some_and(|ending| ending != "term")
                && path.with_extension("term").exists()
            {
                continue;
            }
            let read = match Source::open(&path, Source::MAX_BYTES) {
                // Another run has just replaced it with a smaller witness.
                Err(_) if !path.exists() => continue,
                source => source?.read_all(Some(&language.grammar)),
            };
            match read {
                Ok(terms) => inputs.extend(terms.into_iter().map(|term| (path.clone(), term))),
                // A file's types change as it is written, and its stem may be another language's name.
                Err(error) if language.description.target.is_some() => {
                    let help = "this file is in the corpus, but doesn't fit the input's type, so it is not replayed";
                    warn(error.help(help).warning());
                }
                Err(error) => {
                    return Err(error.help(
                        "this file is in the corpus: mend it, remove it, or pass --no-corpus",
                    ));
                }
            }
        }
        Ok(inputs)
    }

    fn files(&self, warn: impl Fn(Diagnostic)) -> Result<Vec<PathBuf>, Diagnostic> {
        match self.folder.symlink_metadata() {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            _ if self.folder.is_file() => {
                Err(Diagnostic::new(format!("{} is a file, not a folder", self.folder.display())))
            }
            _ => {
                let mut files = files::below(&self.folder, &warn)?;
                files.retain(|file| !self.passes_over(file, &warn));
                Ok(files)
            }
        }
    }

    /// Whether a file is a note or litter. If it could be an input all the same, it is named.
    fn passes_over(&self, file: &Path, warn: impl Fn(Diagnostic)) -> bool {
        let ending = match self.language.medium() {
            Medium::Terms => "term",
            Medium::Files => self.language.ending(),
        };
        let mut within = file.strip_prefix(&self.folder).unwrap_or(file).to_owned();
        // The language's own ending is no sign of litter, even if it is `md`.
        if within.extension().is_some_and(|own| own == ending) {
            within.set_extension("");
        }
        let is_litter = within.ancestors().any(files::is_litter);
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        if is_litter && name.contains(&format!(".{ending}")) {
            let message = format!("{} is hidden, a backup or a note", file.display());
            warn(Diagnostic::new(message).help("it is not replayed").warning());
        }
        is_litter
    }

    /// Saves an input under a name made of what it is a witness `against`, and its contents.
    pub fn save(&self, against: &str, input: &Term) -> Option<PathBuf> {
        let Some(source) = self.language.source(input) else {
            return self.save_all(against, [input]);
        };
        let ending = self.language.ending();
        let path = match self.language.medium() {
            Medium::Terms => self.save_all(against, [input])?.with_extension(ending),
            Medium::Files => {
                // Two programs may have one usual text, and differ in another.
                let others = companions(Path::new(""), input, &self.language);
                let texts: Vec<_> =
                    others.iter().rev().skip(1).map(|(_, text)| &text[..]).collect();
                self.path(against, &[&*source, &texts.concat()].concat(), ending)
            }
        };
        for (path, text) in companions(&path, input, &self.language) {
            self.write(path, &text)?;
        }
        self.write(path, &source)
    }

    /// Saves inputs that are to be run in order, unless they can be typed in a command.
    pub fn save_history(&self, against: &str, inputs: &[Arc<Term>]) -> Option<PathBuf> {
        const LONGEST_TYPED: usize = 2000;
        let each = inputs.iter().map(|input| &**input);
        // A command has each run of equal inputs once.
        let typed = inputs.chunk_by(|a, b| a == b).map(|run| run[0].to_string().len() + 4);
        match self.language.medium() {
            Medium::Files => self.save_sources(against, each),
            Medium::Terms if typed.sum::<usize>() > LONGEST_TYPED => self.save_all(against, each),
            Medium::Terms => None,
        }
    }

    /// Saves several inputs in term text, a line each.
    fn save_all<'t>(
        &self,
        against: &str,
        inputs: impl IntoIterator<Item = &'t Term>,
    ) -> Option<PathBuf> {
        let text = inputs.into_iter().map(Term::to_string).collect::<Vec<_>>().join("\n");
        let contents = format!("; A witness against {}.\n{text}\n", printable(against));
        self.write(self.path(against, text.as_bytes(), "term"), contents.as_bytes())
    }

    /// The same for source text: a folder with a file for each input, in order.
    fn save_sources<'t>(
        &self,
        against: &str,
        inputs: impl IntoIterator<Item = &'t Term>,
    ) -> Option<PathBuf> {
        let sources: Vec<_> =
            inputs.into_iter().filter_map(|input| self.language.source(input)).collect();
        let folder = self.path(against, &sources.concat(), "history");
        let ending = self.language.ending();
        sources.iter().enumerate().try_for_each(|(at, source)| {
            self.write(folder.join(format!("{at:06}.{ending}")), source).map(drop)
        })?;
        Some(folder)
    }

    fn path(&self, against: &str, contents: &[u8], ending: &str) -> PathBuf {
        self.folder.join(format!(
            "{}-{:016x}.{ending}",
            files::file_name(against),
            xxh3_64(contents)
        ))
    }

    fn write(&self, path: PathBuf, contents: &[u8]) -> Option<PathBuf> {
        if !path.exists() {
            if let Err(error) = files::write_atomically(&path, |file| file.write_all(contents)) {
                crate::base::lock(&self.trouble).get_or_insert(error.warning());
                return None;
            }
            crate::base::lock(&self.made).insert(path.clone());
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
        let Some(file) = file else { return };
        // Its term and its companions have its name, with other endings.
        let stem = format!("{}.", file.file_stem().unwrap_or_default().to_string_lossy());
        let is_its = |path: &PathBuf| {
            path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(&stem))
        };
        for file in crate::base::lock(&self.made).extract_if(is_its) {
            // If it stays, it is only one more input to replay.
            let _ = fs::remove_file(file);
        }
    }

    pub fn trouble(&self) -> Option<Diagnostic> {
        crate::base::lock(&self.trouble).take()
    }
}
