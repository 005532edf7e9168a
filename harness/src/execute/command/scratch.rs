//! The folder in which a command runs, and the removal of all that it leaves there.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::confinement::{Confinement, Rules};
use super::copies::{Copies, Stamps};
use super::environment::{Variables, put_first};
use crate::execute::process::Surroundings;
use crate::execute::process::janitor::remove;

/// The folder for one run at a time, and what a process needs to start in it.
pub struct Scratch {
    /// All that the command may write to.
    pub top: PathBuf,
    /// Its working folder, which is `top` unless it mentions `..`.
    pub folder: PathBuf,
    pub rules: Rules,
    pub surroundings: Surroundings,
    stamps: Stamps,
}

impl Scratch {
    /// Makes one in `root`.
    pub fn new(
        root: &Path,
        copies: &Copies,
        mut variables: Variables,
        confinement: &Confinement,
    ) -> io::Result<Self> {
        static MADE: AtomicU32 = AtomicU32::new(0);
        // Paths of one length keep a message that is cut short the same for every command.
        let top = root.join(format!("{:06}", MADE.fetch_add(1, Relaxed)));
        fs::create_dir(&top)?;
        let folder: PathBuf = top.iter().chain(&copies.working).collect();

        variables.extend(["TMPDIR", "PWD"].map(|name| (name.into(), folder.clone().into())));
        // Java pays no heed to `TMPDIR`, and keeps its counters in `/tmp` whatever it is told.
        let java = format!("-XX:-UsePerfData -Djava.io.tmpdir=\"{}\"", folder.display());
        put_first(&mut variables, "JAVA_TOOL_OPTIONS", &java, " ");
        Ok(Self {
            stamps: copies.make(&top)?,
            rules: confinement.rules(&top)?,
            surroundings: Surroundings::new(&folder, variables)?,
            folder,
            top,
        })
    }

    /// Puts a file in the working folder, in place of any copy of that name.
    pub fn write(&self, name: &OsStr, bytes: &[u8]) -> io::Result<()> {
        let path = self.folder.join(name);
        // Creating it anew never follows a link out of the folder.
        let mut file = File::create_new(&path).or_else(|_| {
            remove(&path)?;
            File::create_new(&path)
        })?;
        io::Write::write_all(&mut file, bytes)
    }

    /// A file with these bytes, for standard input. It is not in the folder.
    pub fn input(&self, bytes: &[u8]) -> io::Result<File> {
        let path = self.top.with_extension("in");
        fs::write(&path, bytes)?;
        File::open(path)
    }

    /// Undoes all that a run has done, so that the folder can be used again.
    pub fn reset(&mut self, copies: &Copies) -> io::Result<()> {
        let state = self.top.symlink_metadata()?;
        if !state.is_dir() || state.permissions().mode() & 0o700 != 0o700 {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        if copies.stamps(&self.top).is_ok_and(|stamps| stamps == self.stamps) {
            let mut folders = copies.folders().chain([Path::new("")]);
            return folders.try_for_each(|folder| self.empty(folder, |place| copies.has(place)));
        }
        self.empty(Path::new(""), |_| false)?;
        self.stamps = copies.make(&self.top)?;
        Ok(())
    }

    fn empty(&self, folder: &Path, is_kept: impl Fn(&Path) -> bool) -> io::Result<()> {
        for entry in fs::read_dir(self.top.join(folder))? {
            let entry = entry?;
            if !is_kept(&folder.join(entry.file_name())) {
                remove(&entry.path())?;
            }
        }
        Ok(())
    }
}
