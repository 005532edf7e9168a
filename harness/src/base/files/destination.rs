//! Where a command's result goes. It replaces only a file that coincide wrote, and that nobody has
//! changed since.
//!
//! Such a file is known by its stamp: a hash of its contents, in an extended attribute. So neither
//! the file nor its folder holds anything that the user didn't ask for.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use coincide_semantics::Diagnostic;
use rustix::fs::{XattrFlags, fgetxattr, fsetxattr};
use xxhash_rust::xxh3::xxh3_64;

use super::atomic::{behind_links, cannot_write, mode_of, prepare_for, replace};

const STAMP: &str = "user.coincide.written";

/// Which files may be replaced, beside empty ones and those whose stamp fits.
#[derive(Clone)]
pub enum Replaces {
    NoOther,
    /// One with just these bytes, so that nothing is lost.
    Equal(Vec<u8>),
    /// One with no stamp whose first kilobyte holds this text, by which a report is known even
    /// after it has been copied.
    Marked(&'static str),
    Any,
}

#[derive(Clone)]
pub struct Destination {
    path: PathBuf,
    replaces: Replaces,
    /// The mode of the file that was there, which outlasts its removal.
    mode: Option<Permissions>,
}

impl Destination {
    /// Makes sure that `write` will work, before any time is spent.
    pub fn new(path: PathBuf, replaces: Replaces) -> Result<Self, Diagnostic> {
        prepare_for(&path)?;
        Self::in_prepared_folder(path, replaces)
    }

    /// The same for one of many files, whose folder is known to be writable.
    pub fn in_prepared_folder(path: PathBuf, replaces: Replaces) -> Result<Self, Diagnostic> {
        let destination = Self { mode: mode_of(&path), path, replaces };
        destination.require_replaceable()?;
        Ok(destination)
    }

    /// If there is no file yet, it will have the mode of `model`, and its owner may write it.
    pub fn or_with_mode_of(self, model: &Path) -> Self {
        let like = |model: Permissions| Permissions::from_mode(model.mode() & 0o777 | 0o600);
        Self { mode: self.mode.or_else(|| mode_of(model).map(like)), ..self }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn write(&self, contents: &[u8]) -> Result<(), Diagnostic> {
        self.write_then(contents, File::sync_data)
    }

    /// The same without waiting for the disk, for many files that can be made again.
    pub fn write_quickly(&self, contents: &[u8]) -> Result<(), Diagnostic> {
        self.write_then(contents, |_| Ok(()))
    }

    fn write_then(
        &self,
        contents: &[u8],
        finish: fn(&File) -> io::Result<()>,
    ) -> Result<(), Diagnostic> {
        self.require_replaceable()?;
        replace(&self.path, self.mode.clone(), |mut file| {
            file.write_all(contents)?;
            // A file system without attributes takes no stamp, so the file will count as a user's.
            _ = fsetxattr(file, STAMP, &stamp_of(contents), XattrFlags::empty());
            finish(file)
        })
    }

    /// Removes the file if it is there. A link to it stays.
    pub fn remove(&self) -> Result<(), Diagnostic> {
        self.require_replaceable()?;
        match fs::remove_file(behind_links(&self.path)) {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                Err(cannot_write(&self.path, error))
            }
            _ => Ok(()),
        }
    }

    fn require_replaceable(&self) -> Result<(), Diagnostic> {
        match self.is_replaceable() {
            Ok(true) => Ok(()),
            Ok(false) => Err(Diagnostic::new(format!(
                "{} is in the way: coincide didn't write it, or it has been changed since",
                self.path.display()
            ))),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            Err(error) => Err(cannot_write(&self.path, error)),
        }
    }

    fn is_replaceable(&self) -> io::Result<bool> {
        let found = self.path.metadata()?;
        if !found.is_file() {
            let what = if found.is_dir() { "it is a folder" } else { "it is not a regular file" };
            return Err(io::Error::other(what));
        }
        if found.len() == 0 || matches!(self.replaces, Replaces::Any) {
            return Ok(true);
        }

        let file = File::open(&self.path)?;
        let first = |length: u64| {
            let mut bytes = Vec::new();
            (&file).take(length).read_to_end(&mut bytes).map(|_| bytes)
        };
        let mut stamp = [0; 8];
        let is_stamped = fgetxattr(&file, STAMP, &mut stamp).is_ok();
        Ok(match &self.replaces {
            _ if is_stamped => stamp == stamp_of(&first(u64::MAX)?),
            Replaces::Equal(bytes) => first(bytes.len() as u64 + 1)? == *bytes,
            Replaces::Marked(mark) => String::from_utf8_lossy(&first(1024)?).contains(mark),
            Replaces::NoOther | Replaces::Any => false,
        })
    }
}

fn stamp_of(contents: &[u8]) -> [u8; 8] {
    xxh3_64(contents).to_le_bytes()
}
