//! A folder as a case. Files that aren't needed go, and each pass over text runs on each of the rest.

use super::edits::{Text, non_blanks};
use super::passes::text_passes;
use crate::base::files::Folder;
use crate::reduce::problem::{Case, Pass, Passes, Problem, Test};

impl Case for Folder {
    type Tested = Self;

    fn tested(&self) -> &Self {
        self
    }

    /// By the number of files, and then as texts are.
    fn rank(&self) -> impl Ord {
        let non_blanks: usize = self.files.iter().map(|file| non_blanks(&file.contents)).sum();
        (self.files.len(), non_blanks, self.size(), &self.files)
    }

    fn size(&self) -> usize {
        self.files.iter().map(|file| file.contents.len()).sum()
    }
}

/// A pass runs on every file before a finer one runs on any, since one file may need all of another
/// until it has shrunk itself.
pub fn folder_passes(original: &Folder) -> Passes<Folder> {
    let texts: Vec<_> = original.files.iter().map(|file| &file.contents[..]).collect();
    let Passes { first, usual, last_resorts } = text_passes(&texts.join(&b'\n'));
    let after_deleting_files = |passes: Vec<Pass<Text>>| {
        let deletion: Pass<Folder> = Box::new(delete_files);
        std::iter::once(deletion).chain(passes.into_iter().map(in_each_file)).collect()
    };
    Passes {
        first: after_deleting_files(first),
        usual: after_deleting_files(usual),
        last_resorts: last_resorts.into_iter().map(in_each_file).collect(),
    }
}

fn delete_files(problem: &mut Problem<Folder>) -> bool {
    let files = problem.best().files.clone();
    problem.delete_runs(files.len(), |kept| {
        let files = files.iter().zip(kept).filter(|(_, is_kept)| **is_kept);
        Folder { files: files.map(|(file, _)| file.clone()).collect() }
    })
}

fn in_each_file(pass: Pass<Text>) -> Pass<Folder> {
    Box::new(move |folder| {
        let mut helped = false;
        for at in 0..folder.best().files.len() {
            let text = folder.best().files[at].contents.to_vec();
            helped |=
                !folder.must_stop() && pass(&mut Problem::new(text, &mut OneFile { folder, at }));
        }
        helped
    })
}

/// Tests a text in the place of one of a folder's files.
struct OneFile<'a, 'b> {
    folder: &'a mut Problem<'b, Folder>,
    at: usize,
}

impl Test<Text> for OneFile<'_, '_> {
    fn is_interesting(&mut self, text: &Text) -> bool {
        self.first_interesting(&[text]).is_some()
    }

    fn first_interesting(&mut self, texts: &[&Text]) -> Option<usize> {
        let best = self.folder.best().clone();
        let candidates = texts.iter().map(|text| {
            let mut candidate = best.clone();
            candidate.files[self.at].contents = text[..].into();
            candidate
        });
        self.folder.take_first(candidates.enumerate())
    }

    fn width(&self) -> usize {
        self.folder.width()
    }

    fn must_stop(&self) -> bool {
        self.folder.must_stop()
    }
}
