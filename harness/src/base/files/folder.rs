//! A folder of files as one input.

use std::ffi::OsStr;
use std::fs;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::term::Node;

#[derive(Clone, Hash)]
pub struct Folder {
    pub files: Vec<Member>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Member {
    /// Relative to the folder.
    pub path: Arc<Path>,
    pub mode: u32,
    pub contents: Arc<[u8]>,
}

impl Folder {
    const RECORD: &str = "#<folder>";

    /// The form in which it reaches an executor: a path, a mode and the contents for each file.
    pub fn to_term(&self) -> Term {
        let fields = self.files.iter().flat_map(|Member { path, mode, contents }| {
            let path = Node::File(path.as_os_str().as_bytes().into());
            [path, Node::Int((*mode).into()), Node::File(contents.clone())]
        });
        let head = Node::Record(Self::RECORD, 3 * self.files.len() as u32);
        Term::from_nodes(std::iter::once(head).chain(fields).collect())
    }

    pub fn from_term(term: &Term) -> Option<Self> {
        let [Node::Record(Self::RECORD, _), fields @ ..] = term.nodes() else { return None };
        let files = fields.chunks(3).map(|fields| {
            let [Node::File(path), Node::Int(mode), Node::File(contents)] = fields else {
                return None;
            };
            let path = Path::new(OsStr::from_bytes(path)).into();
            Some(Member { path, mode: (*mode).try_into().ok()?, contents: contents.clone() })
        });
        Some(Self { files: files.collect::<Option<_>>()? })
    }

    /// Makes it at `root`, where there must be nothing yet.
    pub fn create(&self, root: &Path) -> io::Result<()> {
        fs::create_dir(root)?;
        self.files.iter().try_for_each(|Member { path, mode, contents }| {
            let path = root.join(path);
            fs::create_dir_all(path.parent().unwrap_or(root))?;
            fs::File::options()
                .write(true)
                .create_new(true)
                .mode(*mode)
                .open(path)?
                .write_all(contents)
        })
    }
}
