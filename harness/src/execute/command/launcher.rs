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
use crate::base::lock;
use crate::execute::invocation::split_home;
use crate::execute::process::janitor::{Charge, Janitor};
use crate::execute::process::{Call, adopt_orphans};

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
    /// The folders that no run is using, as their last runs left them.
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

/// All that one run needs in order to start.
pub struct Prepared {
    call: Call,
    input: File,
    scratch: Scratch,
}

pub struct Running {
    watched: Watched,
    scratch: Scratch,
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

    pub fn prepare(&self, supplies: &Supplies) -> io::Result<Prepared> {
        let Self { janitor, copies, confinement, .. } = self;
        let idle = lock(&self.idle).pop();
        // One that can't be used again is left to the janitor.
        let scratch = match idle.and_then(|mut used| used.reset(copies).ok().map(|()| used)) {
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
        Ok(Prepared { call, input, scratch })
    }

    /// Takes back the folder of a run that was not started.
    pub fn cancel(&self, prepared: Prepared) {
        lock(&self.idle).push(prepared.scratch);
    }

    /// A match of `crash` in its standard error is noted.
    pub fn start(&self, prepared: Prepared, crash: Option<&Regex>) -> io::Result<Running> {
        let Prepared { call, input, scratch } = prepared;
        let watched = Watched::start(&call, &input, &scratch, self.confinement, crash.cloned())?;
        Ok(Running { _charge: self.janitor.charge(watched.session()), watched, scratch })
    }

    pub fn finish(&self, running: Running, wait: Duration) -> io::Result<Finished> {
        let Running { watched, scratch, _charge } = running;
        let finished = watched.finish(&scratch, wait);
        lock(&self.idle).push(scratch);
        finished
    }
}
