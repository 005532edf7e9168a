//! Writing files so that a reader, or a crash, never sees half of one.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use coincide_semantics::Diagnostic;

/// Replaces the file at `path` with what `write` writes, all at once. It keeps its mode, and a
/// link to it stays a link.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Diagnostic> {
    replace(path, None, |file| {
        let mut out = BufWriter::new(file);
        write(&mut out)?;
        out.flush()?;
        file.sync_data()
    })
}

/// Fills a temporary file, and renames it. `mode` is for a file that isn't there.
pub(super) fn replace(
    path: &Path,
    mode: Option<Permissions>,
    fill: impl FnOnce(&File) -> io::Result<()>,
) -> Result<(), Diagnostic> {
    let attempt = || {
        let target = behind_links(path);
        let mode = mode_of(&target).or(mode);
        let file = temporary_in(folder_of(&target), if mode.is_some() { 0o600 } else { 0o666 })?;
        fill(file.as_file())?;
        if let Some(mode) = mode {
            file.as_file().set_permissions(mode)?;
        }
        file.persist(target).map(drop).map_err(io::Error::from)
    };
    attempt().map_err(|error| cannot_write(path, error))
}

pub(super) fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("can't write {}: {cause}", path.display()))
}

pub(super) fn mode_of(path: &Path) -> Option<Permissions> {
    Some(path.metadata().ok()?.permissions())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where a chain of links ends, even if there is no file there yet.
pub(super) fn behind_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS).last().unwrap_or_default()
}

/// Makes `folder`, and makes sure that files can be written in it.
#[cfg(feature = "cli")]
pub fn prepare(folder: &Path) -> Result<(), Diagnostic> {
    temporary_in(folder, 0o600)
        .map(drop)
        .map_err(|error| Diagnostic::new(format!("can't write in {}: {error}", folder.display())))
}

/// The same for the folder that `path` is in.
#[cfg(feature = "cli")]
pub fn prepare_for(path: &Path) -> Result<(), Diagnostic> {
    prepare(folder_of(&behind_links(path)))
}

/// Its name starts with a dot, which keeps it out of a corpus.
fn temporary_in(folder: &Path, mode: u32) -> io::Result<tempfile::NamedTempFile> {
    if folder.exists() && !folder.is_dir() {
        return Err(io::Error::other("it is a file, not a folder"));
    }
    fs::create_dir_all(folder)?;
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
    builder.tempfile_in(folder)
}

/// A user's name for something, made safe as one component of a path.
pub fn file_name(name: &str) -> String {
    let safe = |c: char| if c.is_alphanumeric() || "-_.".contains(c) { c } else { '_' };
    let name: String = name.chars().take(48).map(safe).collect();
    if name.starts_with(['.', '-']) { format!("_{name}") } else { name }
}
