//! `NAME=COMMAND`, and the folder to which the command's relative paths refer.

use std::path::{Path, PathBuf};
use std::str::FromStr;

/// A command that starts by setting this variable was written in that folder, and not in ours.
const HOME_SETTING: &str = "COINCIDE_FOLDER=";

#[derive(Clone, Debug)]
pub struct Invocation {
    pub name: String,
    pub command: String,
    /// Those of the command, without any setting of its folder.
    pub words: Vec<String>,
}

impl FromStr for Invocation {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let example = "such as 'mine=python3 mine.py'";
        let (name, command) =
            text.split_once('=').ok_or(format!("expected NAME=COMMAND, {example}"))?;
        let name = name.trim();
        if name.is_empty() || name.contains(',') {
            return Err(format!("expected a name without a comma before `=`, {example}"));
        }
        let words = shell_words::split(split_home(command).1)
            .map_err(|error| format!("in the command: {error}"))?;
        if words.is_empty() {
            return Err(format!("expected a command after `=`, {example}"));
        }
        Ok(Self { name: name.to_owned(), command: command.to_owned(), words })
    }
}

/// The command with its relative paths referring to `folder`, in a form that can be typed again.
pub fn anchored(command: &str, folder: &Path) -> String {
    if folder.as_os_str().is_empty() || command.starts_with(HOME_SETTING) {
        return command.to_owned();
    }
    let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned());
    format!("{HOME_SETTING}{} {command}", shell_words::quote(&folder.to_string_lossy()))
}

/// The folder to which a command's relative paths refer, and the command itself.
pub fn split_home(command: &str) -> (PathBuf, &str) {
    let anchored = command.strip_prefix(HOME_SETTING).and_then(|rest| {
        // The folder ends at the first blank that is not quoted.
        rest.match_indices(' ').find_map(|(at, _)| {
            let folder = shell_words::split(&rest[..at]).ok()?.pop()?;
            Some((folder.into(), &rest[at + 1..]))
        })
    });
    anchored.unwrap_or((".".into(), command))
}
