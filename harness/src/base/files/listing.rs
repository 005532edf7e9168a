//! The files of a folder of inputs.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use coincide_semantics::Diagnostic;
use walkdir::WalkDir;

const VERSION_CONTROL: [&str; 4] = [".git", ".hg", ".jj", ".svn"];

/// The files in a folder and below it, in order. Whatever else is there is handed to `warn`.
pub fn below(folder: &Path, warn: impl Fn(Diagnostic)) -> Result<Vec<PathBuf>, Diagnostic> {
    let pass_over = |path: &Path, what: &str| {
        warn(
            Diagnostic::new(format!("{} {what}", path.display())).help("it is left out").warning(),
        );
    };
    let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    let entries = entries.filter_entry(|entry| {
        let is_history =
            entry.depth() > 0 && VERSION_CONTROL.iter().any(|name| entry.file_name() == *name);
        if is_history {
            pass_over(entry.path(), "belongs to version control");
        }
        !is_history
    });

    let mut files = Vec::new();
    for entry in entries {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
            Ok(entry) if entry.file_type().is_dir() => {}
            Ok(entry) => pass_over(entry.path(), "is not a regular file"),
            Err(error) => {
                let path = error.path().unwrap_or(folder);
                match error.io_error() {
                    _ if path.is_symlink() => pass_over(path, "is a link that leads to no file"),
                    // Another run has just removed it.
                    Some(cause) if cause.kind() == ErrorKind::NotFound => {}
                    cause => {
                        let cause = cause.map_or_else(|| error.to_string(), ToString::to_string);
                        return Err(Diagnostic::new(format!(
                            "can't read {}: {cause}",
                            path.display()
                        )));
                    }
                }
            }
        }
    }
    Ok(files)
}

/// Whether a file or a folder is named like a note, or like what editors and file managers leave.
pub fn is_litter(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.starts_with(['.', '#'])
        || name.split('.').next() == Some("readme")
        || ["~", ".md", ".bak", "thumbs.db", "desktop.ini"].iter().any(|end| name.ends_with(end))
}

/// Whether both paths exist, and lead to one file.
#[cfg(feature = "cli")]
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    matches!((a.canonicalize(), b.canonicalize()), (Ok(a), Ok(b)) if a == b)
}
