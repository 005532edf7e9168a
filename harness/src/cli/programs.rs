//! The files that derived programs are written to.

use std::path::{Path, PathBuf};

use coincide_semantics::Diagnostic;
use coincide_semantics::text::printable;

use crate::base::files::is_same_file;
use crate::base::files::{self, Destination, Replaces};

/// A folder for programs that come from one source.
pub struct Folder<'a> {
    pub path: &'a Path,
    pub source: &'a Path,
}

impl Folder<'_> {
    /// The source's file name, with `suffix` before its ending.
    pub fn file(&self, suffix: &str) -> PathBuf {
        let mut name = self.source.file_stem().unwrap_or_default().to_owned();
        name.push(suffix);
        if let Some(ending) = self.source.extension() {
            name.push(".");
            name.push(ending);
        }
        self.path.join(name)
    }

    /// Refuses if the source, or another file of the user's, is at `path`.
    pub fn pending(&self, path: PathBuf, bytes: Vec<u8>) -> Result<Pending, Diagnostic> {
        // The folder may not be there yet, and still lead back: `new/..`.
        files::prepare(self.path)?;
        let destination = if is_same_file(&path, self.source) {
            let message = format!("{} is the source, which is never overwritten", path.display());
            Err(Diagnostic::new(message))
        } else {
            Destination::new(path, Replaces::Equal(bytes.clone()))
        };
        let destination =
            destination.map_err(|error| error.help("choose another folder with --output"))?;
        Ok(Pending { destination, bytes })
    }
}

/// A file that may be written.
pub struct Pending {
    destination: Destination,
    bytes: Vec<u8>,
}

impl Pending {
    pub fn path(&self) -> &Path {
        self.destination.path()
    }

    pub fn save(&self) -> Result<(), Diagnostic> {
        self.destination.write(&self.bytes)?;
        super::note(format!("wrote {}", printable(&self.path().to_string_lossy())));
        Ok(())
    }
}
