//! Writing files so that a reader, or a crash, never sees half of one.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use coincide_semantics::Diagnostic;

/// Replaces the file at `path` with what `write` writes, all at once.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Diagnostic> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let attempt = || {
        let mut file = BufWriter::new(temporary_in(folder)?);
        write(&mut file)?;
        let file = file.into_inner()?;
        file.as_file().sync_data()?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|error| Diagnostic::new(format!("can't write {}: {error}", path.display())))
}

/// Makes `folder`, and makes sure that files can be written in it.
pub fn prepare(folder: &Path) -> Result<(), Diagnostic> {
    temporary_in(folder)
        .map(drop)
        .map_err(|error| Diagnostic::new(format!("can't write in {}: {error}", folder.display())))
}

/// Its name starts with a dot, which keeps it out of a corpus.
fn temporary_in(folder: &Path) -> io::Result<tempfile::NamedTempFile> {
    if folder.exists() && !folder.is_dir() {
        return Err(io::Error::other("it is a file, not a folder"));
    }
    fs::create_dir_all(folder)?;
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.tempfile_in(folder)
}

/// A user's name for something, made safe as one component of a path.
pub fn file_name(name: &str) -> String {
    let safe = |c: char| if c.is_alphanumeric() || "-_.".contains(c) { c } else { '_' };
    let name: String = name.chars().take(48).map(safe).collect();
    if name.starts_with(['.', '-']) { format!("_{name}") } else { name }
}
