//! Copies of the files and folders that a command mentions. With them in its scratch folder, a
//! relative path works without being rewritten, and writing to one leaves the user's file alone.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use walkdir::WalkDir;

/// For each word. Every copy is looked at after every run, so there can't be many.
const MOST_ENTRIES: usize = 2000;
const MOST_BYTES: u64 = 256 << 20;

/// What to put in a scratch folder.
pub struct Copies {
    /// The working folder, within the scratch folder. It is deep enough for every `..` to stay inside.
    pub working: PathBuf,
    /// By their paths in the scratch folder, so that a folder comes before what it holds.
    entries: BTreeMap<PathBuf, Entry>,
}

enum Entry {
    Folder,
    Copy(PathBuf),
    /// To something too large to copy. The sandbox keeps it from being written.
    Link(PathBuf),
}

/// The state of the copies in one scratch folder, by which a change to them shows.
#[derive(PartialEq)]
pub struct Stamps(Vec<(u64, SystemTime, fs::Permissions)>);

impl Copies {
    /// Those of the relative `mentions` that exist at `home`. Unless it `may_link`, a large one is an error.
    pub fn new(mentions: &[String], home: &Path, may_link: bool) -> io::Result<Self> {
        let is_there = |path: &&Path| path.file_name().is_some() && home.join(path).exists();
        let paths: BTreeSet<_> = mentions.iter().map(Path::new).filter(is_there).collect();
        let climbs =
            |path: &&Path| path.components().filter(|c| *c == Component::ParentDir).count();
        let depth = paths.iter().map(climbs).max().unwrap_or(0);
        let names: Vec<_> = home.iter().skip(1).collect();
        let nameless = std::iter::repeat_n("_".as_ref(), depth.saturating_sub(names.len()));
        let working: PathBuf =
            nameless.chain(names[names.len().saturating_sub(depth)..].iter().copied()).collect();

        let mut copies = Self { working, entries: BTreeMap::new() };
        copies.add_folders(&copies.working.clone());
        let places: BTreeMap<_, _> =
            paths.into_iter().map(|path| (copies.place_of(path), path)).collect();
        for (place, path) in places {
            // What is in a folder has come with it.
            let is_linked = |above| matches!(copies.entries.get(above), Some(Entry::Link(_)));
            if place.ancestors().any(is_linked) {
                continue;
            }
            copies.add_folders(place.parent().unwrap_or(&place));
            let original = home.join(path);
            match entries_of(&original, &place) {
                Some(entries) => copies.entries.extend(entries),
                None if may_link && !copies.entries.contains_key(&place) => {
                    copies.entries.insert(place, Entry::Link(original));
                }
                None => {
                    let path = path.display();
                    return Err(io::Error::other(format!(
                        "`{path}` is too large to copy to the scratch folder: give its absolute path"
                    )));
                }
            }
        }
        Ok(copies)
    }

    fn place_of(&self, path: &Path) -> PathBuf {
        let mut place = self.working.clone();
        for component in path.components() {
            match component {
                Component::ParentDir => _ = place.pop(),
                Component::Normal(name) => place.push(name),
                _ => {}
            }
        }
        place
    }

    fn add_folders(&mut self, innermost: &Path) {
        let folders = innermost.ancestors().filter(|folder| folder.file_name().is_some());
        self.entries.extend(folders.map(|folder| (folder.to_owned(), Entry::Folder)));
    }

    /// Whether this path in the scratch folder is one of them.
    pub fn has(&self, place: &Path) -> bool {
        self.entries.contains_key(place)
    }

    /// The folders among them, as paths in the scratch folder.
    pub fn folders(&self) -> impl Iterator<Item = &Path> {
        let folders = self.entries.iter().filter(|(_, entry)| matches!(entry, Entry::Folder));
        folders.map(|(place, _)| place.as_path())
    }

    /// Fills an empty scratch folder.
    pub fn make(&self, scratch: &Path) -> io::Result<Stamps> {
        for (place, entry) in &self.entries {
            let path = scratch.join(place);
            match entry {
                Entry::Folder => fs::create_dir(path)?,
                Entry::Link(original) => std::os::unix::fs::symlink(original, path)?,
                Entry::Copy(original) => copy(original, &path).map_err(|error| {
                    io::Error::other(format!("can't copy {}: {error}", original.display()))
                })?,
            }
        }
        self.stamps(scratch)
    }

    /// An error means that one of them has gone, or is no longer what it was.
    pub fn stamps(&self, scratch: &Path) -> io::Result<Stamps> {
        let stamp = |(place, entry): (&PathBuf, &Entry)| {
            let state = scratch.join(place).symlink_metadata()?;
            Ok(match entry {
                // Its time changes with what a run adds, which is removed anyway.
                Entry::Folder => (0, SystemTime::UNIX_EPOCH, state.permissions()),
                _ => (state.len(), state.modified()?, state.permissions()),
            })
        };
        self.entries.iter().map(stamp).collect::<io::Result<_>>().map(Stamps)
    }
}

/// The copy keeps the time of the original, so that any write to it shows.
fn copy(original: &Path, path: &Path) -> io::Result<()> {
    fs::copy(original, path)?;
    File::open(path)?.set_modified(original.metadata()?.modified()?)
}

/// The entries for a copy of `original` at `place`. None if it is too large.
fn entries_of(original: &Path, place: &Path) -> Option<Vec<(PathBuf, Entry)>> {
    let mut entries = Vec::new();
    let mut bytes = 0;
    for found in WalkDir::new(original).follow_links(true).into_iter().flatten() {
        let within = found.path().strip_prefix(original).ok()?;
        let place = place.iter().chain(within).collect();
        if found.file_type().is_dir() {
            entries.push((place, Entry::Folder));
        } else if found.file_type().is_file() {
            bytes += found.metadata().map_or(0, |state| state.len());
            entries.push((place, Entry::Copy(found.into_path())));
        }
        if entries.len() > MOST_ENTRIES || bytes > MOST_BYTES {
            return None;
        }
    }
    Some(entries)
}
