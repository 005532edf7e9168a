//! What `derive` and `refun` share: the quick check, and writing programs out.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use coincide_semantics::text::printable;
use coincide_semantics::{Diagnostic, Language, idl};

use super::{Failure, Status};
use crate::check::{Context, Settings, thread_pool};
use crate::files::write_atomically;
use crate::generate::{Budget, Plan};
use crate::report::Verdict;
use crate::report::summary::Audience;
use crate::subject::{Selection, Subject};

const QUICK: Budget = Budget::Sample { cases: Some(1000), time: Some(Duration::from_secs(2)) };

/// Whether the artifacts of `language` agree on a sample. If not, it shows where.
pub fn quick_check(language: &Language) -> Result<Status, Failure> {
    let (selection, settings) = (
        Selection::default(),
        Settings { seed: 0, budget: QUICK, fail_fast: true, ..Settings::default() },
    );
    let subject = Subject::new(language, &selection)?;
    let size = settings.size.max(language.grammar[language.grammar.root()].min_size);
    let plan = Plan::new(language, settings.seed, size, settings.budget)?;
    let report =
        Context::new(&subject, &settings, &|_| {}).check(&thread_pool(None)?, &[], &plan)?;
    match report.verdict() {
        Verdict::Holds => {}
        Verdict::Inconclusive => super::complain(
            &Diagnostic::new("no input finished, so the result is unchecked").warning(),
        ),
        Verdict::Fails => {
            let mut text = String::new();
            Audience::Test
                .claim(&report.claims[0], &report.claims, &mut text)
                .map_err(std::io::Error::other)?;
            super::complain(
                &Diagnostic::new("the result doesn't agree with the source, so it was not written")
                    .help("this is a fault in coincide; --no-check writes it anyway"),
            );
            super::note(text.trim_end());
            return Ok(Status::Fails);
        }
    }
    Ok(Status::Success)
}

pub fn print(file: &idl::File, program: &str) -> Result<(), Failure> {
    // Not through the stream that drops colours: the bytes around the program must stay as they are.
    let mut out = std::io::stdout().lock();
    out.write_all(&file.with_program(program))?;
    Ok(out.flush()?)
}

/// A folder for programs that come from one source.
pub struct Folder<'a> {
    pub path: &'a Path,
    pub source: &'a Path,
}

impl Folder<'_> {
    /// The source's file name, with `suffix` before its ending.
    pub fn file(&self, suffix: &str) -> Result<PathBuf, Diagnostic> {
        let mut name = self.source.file_stem().unwrap_or_default().to_owned();
        name.push(suffix);
        self.source.extension().into_iter().for_each(|ending| name.extend([".".as_ref(), ending]));
        self.guarded(self.path.join(name))
    }

    pub fn guarded(&self, path: PathBuf) -> Result<PathBuf, Diagnostic> {
        // The folder may not be there yet, and still lead back: `new/..`.
        crate::files::prepare(self.path)?;
        if path
            .canonicalize()
            .is_ok_and(|path| self.source.canonicalize().is_ok_and(|source| source == path))
        {
            return Err(Diagnostic::new(format!(
                "{} is the source, which is never overwritten",
                path.display()
            ))
            .help("choose another folder with --output"));
        }
        Ok(path)
    }
}

pub fn save(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    write_atomically(path, |out| out.write_all(bytes))?;
    super::note(format!("wrote {}", printable(&path.to_string_lossy())));
    Ok(())
}
