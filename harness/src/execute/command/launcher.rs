//! Runs one command again and again, each time in a clean scratch folder.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use regex::bytes::Regex;

use super::confinement::Confinement;
use super::copies::Copies;
use super::environment::{self, Variable, Variables};
use super::line::CommandLine;
use super::scratch::Scratch;
use super::watch::{Finished, Watched};
use crate::base::files::Folder;
use crate::base::{Admission, Gate, lock};
use crate::execute::invocation::split_home;
use crate::execute::process::adopt_orphans;
use crate::execute::process::janitor::{Charge, Janitor};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// It is under test.
    Subject,
    /// It is the user's own, such as `--test`, and only its exit status counts.
    Judge,
}

pub struct Launcher {
    pub line: CommandLine,
    pub confinement: Confinement,
    copies: Copies,
    variables: Variables,
    /// The folders that no run is using.
    idle: Mutex<Vec<Scratch>>,
    janitor: Arc<Janitor>,
}

/// What one run is given.
pub struct Supplies<'a> {
    /// The name for which `@@` stands.
    pub file_name: &'a OsStr,
    /// To put in its folder, by name.
    pub files: &'a [(&'a OsStr, &'a [u8])],
    /// To put there under `file_name`.
    pub folder: Option<&'a Folder>,
    pub input: Option<&'a [u8]>,
}

pub struct Running {
    watched: Watched,
    scratch: Scratch,
    admission: Option<Admission>,
    _charge: Charge,
}

impl Launcher {
    /// `given` names the file or folder that each run is given, which is never taken from home.
    pub fn new(
        typed: &str,
        standing: Standing,
        given: &OsStr,
        added: &[Variable],
        confinement: Confinement,
    ) -> io::Result<Self> {
        let variables = match standing {
            Standing::Subject => environment::restricted(added),
            Standing::Judge => environment::whole(added),
        };
        let (home, text) = split_home(typed);
        let home = home.canonicalize()?;
        let path = variables.get(OsStr::new("PATH")).map(|path| path.as_os_str());
        let line = CommandLine::new(text, &home, given, path, standing == Standing::Subject);
        adopt_orphans();
        Ok(Self {
            copies: Copies::new(&line.mentions, &home, confinement.protects_files())?,
            idle: Mutex::default(),
            janitor: Janitor::shared()?,
            line,
            confinement,
            variables,
        })
    }

    /// A match of `crash` in its standard error is noted. It is inside the `gate` only while its
    /// process runs, so that another thread's may run while this one's files are written.
    pub fn start(
        &self,
        supplies: &Supplies,
        crash: Option<&Regex>,
        gate: Option<&Arc<Gate>>,
    ) -> io::Result<Running> {
        let Self { janitor, copies, confinement, .. } = self;
        let idle = lock(&self.idle).pop();
        let scratch = match idle {
            Some(scratch) => scratch,
            None => Scratch::new(&janitor.folder, copies, self.variables.clone(), confinement)?,
        };
        supplies.files.iter().try_for_each(|(name, bytes)| scratch.write(name, bytes))?;
        if let Some(folder) = supplies.folder {
            folder.create(&scratch.folder.join(supplies.file_name))?;
        }
        let input = match supplies.input {
            Some(bytes) => scratch.input(bytes)?,
            None => File::open("/dev/null")?,
        };

        let call = self.line.call(&scratch.folder, &scratch.folder.join(supplies.file_name));
        let admission = gate.map(Gate::enter);
        let watched = Watched::start(&call, &input, &scratch, *confinement, crash.cloned())?;
        Ok(Running { _charge: janitor.charge(watched.session()), watched, scratch, admission })
    }

    pub fn finish(&self, running: Running, wait: Duration) -> io::Result<Finished> {
        let Running { mut watched, mut scratch, admission, _charge } = running;
        let cut_off = watched.follow(wait);
        drop(admission);
        let finished = watched.finish(&scratch, cut_off);
        // One that can't be used again is left to the janitor.
        if scratch.reset(&self.copies).is_ok() {
            lock(&self.idle).push(scratch);
        }
        finished
    }
}
