//! A program that the user has installed, run once with our own streams and environment.

use std::ffi::OsString;
use std::io;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use super::janitor::Janitor;
use super::spawn::{Call, Surroundings, find_program, spawn};

pub struct Tool(PathBuf);

impl Tool {
    pub fn find(name: &str) -> Option<Self> {
        find_program(name, std::env::var_os("PATH").as_deref()).map(Self)
    }

    pub fn run(self, arguments: impl Iterator<Item = OsString>) -> io::Result<ExitStatus> {
        let words = std::iter::once(self.0.clone().into()).chain(arguments).collect();
        let call = Call { program: self.0, words };
        let surroundings = Surroundings::new(Path::new("."), std::env::vars_os())?;
        let (input, output, errors) = (io::stdin(), io::stdout(), io::stderr());
        let streams = [input.as_fd(), output.as_fd(), errors.as_fd()];

        let janitor = Janitor::shared()?;
        let mut child = spawn(&call, &surroundings, streams, || Ok(()))?;
        let _charge = janitor.charge(child.pid);
        child.wait()
    }
}
