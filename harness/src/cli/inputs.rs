//! Reads the inputs that a command is given: typed, in files, or in folders.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use coincide_semantics::language::{Editing, Medium};
use coincide_semantics::text::Source;
use coincide_semantics::{Diagnostic, Language, Term};

use crate::base::files::{self, Folder, Member};
use crate::campaign::programs::{read_program, read_source};

/// The text of a file of inputs, where `-` is standard input.
pub fn open(path: &Path) -> Result<Source, Diagnostic> {
    if path == Path::new("-") {
        Source::from_reader("standard input", std::io::stdin(), Source::MAX_BYTES)
    } else {
        Source::open(path, Source::MAX_BYTES)
    }
}

/// A file, or those in a folder.
pub fn files_at(path: &Path, warn: impl Fn(Diagnostic)) -> Result<Vec<PathBuf>, Diagnostic> {
    if path.is_dir() { files::below(path, warn) } else { Ok(vec![path.to_owned()]) }
}

/// The inputs in some files and folders, each with its file. A folder of terms may have a note in
/// it that is no term text, which is only a warning.
pub fn inputs_in(
    paths: &[PathBuf],
    language: &Language,
) -> Result<Vec<(PathBuf, Term)>, Diagnostic> {
    let mut inputs = Vec::new();
    for path in paths {
        for file in files_at(path, |warning| super::complain(&warning))? {
            let terms = if language.medium() == Medium::Files {
                read_program(&file, language, file != *path)?.into_iter().collect()
            } else {
                match open(&file).and_then(|text| text.read_all(Some(&language.grammar))) {
                    Err(error) if file != *path && files::is_litter(&file) => {
                        let message =
                            format!("{} is left out: {}", file.display(), error.message());
                        super::complain(&Diagnostic::new(message).warning());
                        continue;
                    }
                    terms => terms?,
                }
            };
            inputs.extend(terms.into_iter().map(|term| (file.clone(), term)));
        }
    }
    Ok(inputs)
}

/// A folder as one input.
pub fn read_folder(root: &Path) -> Result<Folder, Diagnostic> {
    const MAX_BYTES: usize = 64 << 20;
    let mut members = Vec::new();
    let mut bytes = 0;
    for file in files::below(root, |warning| super::complain(&warning))? {
        let contents: Arc<[u8]> = read_source(&file)?.file().unwrap_or_default().into();
        bytes += contents.len();
        if bytes > MAX_BYTES {
            let (root, limit) = (root.display(), MAX_BYTES >> 20);
            return Err(Diagnostic::new(format!("{root} is larger than the limit of {limit} MiB")));
        }
        let is_executable = file.metadata().is_ok_and(|found| found.mode() & 0o100 != 0);
        let path = file.strip_prefix(root).unwrap_or(&file).into();
        members.push(Member { path, mode: if is_executable { 0o755 } else { 0o644 }, contents });
    }
    Ok(Folder { files: members })
}

/// The trees of source files, and how many had none. Each of those is named in a warning.
pub fn material(inputs: &[(PathBuf, Term)], language: &Language) -> (Vec<Arc<Term>>, u64) {
    const SHOWN_IN_FULL: u64 = 10;
    if language.notation().is_none() {
        return (Vec::new(), 0);
    }

    let mut trees = Vec::new();
    let mut unparsed = 0;
    for (path, input) in inputs {
        if language.editing() == Editing::ByRules {
            trees.extend(input.file().is_none().then(|| Arc::new(input.clone())));
            continue;
        }
        let Some(bytes) = input.file() else { continue };
        match language.parse(&path.to_string_lossy(), bytes) {
            Ok(tree) => trees.push(tree.into()),
            Err(error) => {
                unparsed += 1;
                let path = path.display();
                let warning = if unparsed <= SHOWN_IN_FULL {
                    error.help(format!(
                        "{path} doesn't parse, so it is run and shrunk as plain text"
                    ))
                } else {
                    Diagnostic::new(format!("{path} doesn't parse: {}", error.message()))
                };
                super::complain(&warning.warning());
            }
        }
    }
    (trees, unparsed)
}

/// An input typed on the command line.
pub fn typed_input(text: Option<&str>, language: &Language) -> Result<Term, Diagnostic> {
    let Some(text) = text else {
        return Err(Diagnostic::new("an input is missing")
            .help("give it in term text, or name a file with --file"));
    };
    language.typed(text).map_err(|error| {
        if Path::new(text).is_file() {
            error.help("to read inputs from that file, put --file before it")
        } else {
            error
        }
    })
}
