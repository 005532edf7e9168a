//! Where the result of a reduction goes.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use coincide_semantics::Diagnostic;

use super::arguments::Reduce;
use crate::base::files::is_same_file;
use crate::base::files::{self, Destination, Folder, Replaces};
use crate::base::lock;
use crate::reduce::text::Text;

const HELP: &str = "choose another name with -o, or replace it with --force";

pub trait Output<C>: Sync {
    fn path(&self) -> &Path;

    fn save(&self, case: &C) -> Result<(), Diagnostic>;
}

/// For `a.c`, the default is `a.reduced.c`.
pub fn for_file(arguments: &Reduce) -> Result<Destination, Diagnostic> {
    let Reduce { file, output, .. } = arguments;
    let path = output.clone().unwrap_or_else(|| {
        let mut path = file.with_extension("reduced").into_os_string();
        path.extend(file.extension().into_iter().flat_map(|ending| [".".as_ref(), ending]));
        path.into()
    });
    files::prepare_for(&path)?;
    destination(path, file, arguments)
}

/// For what is left of `source`, which is no more public than that.
fn destination(
    path: PathBuf,
    source: &Path,
    arguments: &Reduce,
) -> Result<Destination, Diagnostic> {
    if is_same_file(&path, source) {
        let message = format!("{} is never changed, so it can't be the output", source.display());
        return Err(Diagnostic::new(message));
    }
    let replaces = if arguments.force { Replaces::Any } else { Replaces::NoOther };
    let destination = Destination::in_prepared_folder(path, replaces);
    Ok(destination.map_err(|error| error.help(HELP))?.or_with_mode_of(source))
}

impl Output<Text> for Destination {
    fn path(&self) -> &Path {
        self.path()
    }

    fn save(&self, text: &Text) -> Result<(), Diagnostic> {
        self.write(text)
    }
}

/// It writes and removes only files that the original folder has too.
pub struct FolderOutput {
    root: PathBuf,
    files: Mutex<BTreeMap<Arc<Path>, Slot>>,
}

struct Slot {
    destination: Destination,
    state: State,
}

#[derive(PartialEq)]
enum State {
    /// It may hold an earlier result.
    Untouched,
    Holds(Arc<[u8]>),
    Removed,
}

impl FolderOutput {
    /// For `tests`, the default is `tests.reduced`.
    pub fn new(original: &Folder, arguments: &Reduce) -> Result<Self, Diagnostic> {
        let Reduce { file: source, output, force, .. } = arguments;
        let root = output.clone().unwrap_or_else(|| {
            let mut path = arguments.named_path().into_os_string();
            path.push(".reduced");
            path.into()
        });
        if lies_in(&root, source) || (root.exists() && lies_in(source, &root)) {
            return Err(Diagnostic::new(format!(
                "{} is never changed, so the output can't be in it or around it",
                source.display()
            )));
        }
        files::prepare_for(&root)?;

        let mut slots = BTreeMap::new();
        for path in original.files.iter().map(|member| &member.path) {
            let destination = destination(root.join(path), &source.join(path), arguments)?;
            slots.insert(path.clone(), Slot { destination, state: State::Untouched });
        }
        if root.exists() && !force {
            let is_other =
                |file: &PathBuf| !slots.contains_key(file.strip_prefix(&root).unwrap_or(file));
            if let Some(other) = files::below(&root, drop)?.into_iter().find(is_other) {
                let message = format!(
                    "{} is in the way: it would pass for a part of the result",
                    other.display()
                );
                return Err(Diagnostic::new(message)
                    .help("choose another folder with -o, or leave it there with --force"));
            }
        }
        Ok(Self { root, files: slots.into() })
    }
}

/// Whether `path`, which may not exist yet, is `folder` or is below it.
fn lies_in(path: &Path, folder: &Path) -> bool {
    let path = Path::new(".").join(path);
    let existing = path.ancestors().find_map(|outer| outer.canonicalize().ok());
    existing.zip(folder.canonicalize().ok()).is_some_and(|(path, folder)| path.starts_with(folder))
}

impl Output<Folder> for FolderOutput {
    fn path(&self) -> &Path {
        &self.root
    }

    fn save(&self, folder: &Folder) -> Result<(), Diagnostic> {
        files::prepare(&self.root)?;
        let kept: HashMap<_, _> =
            folder.files.iter().map(|file| (&file.path, &file.contents)).collect();
        for (path, Slot { destination, state }) in lock(&self.files).iter_mut() {
            let wanted = kept.get(path).map_or(State::Removed, |&text| State::Holds(text.clone()));
            match &wanted {
                _ if wanted == *state => {}
                State::Holds(contents) => destination.write_quickly(contents)?,
                State::Removed | State::Untouched => {
                    destination.remove()?;
                    // A folder goes only if it is empty.
                    let inner = destination.path().ancestors().skip(1);
                    _ = inner
                        .take_while(|folder| *folder != self.root)
                        .try_for_each(fs::remove_dir);
                }
            }
            *state = wanted;
        }
        Ok(())
    }
}
