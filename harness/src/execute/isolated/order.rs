//! What a worker is to run. Closures can't be sent, so it finds each in its own copy of the language.

use coincide_semantics::artifact::Artifact;
use coincide_semantics::{Language, Term};

use super::wire::{Decoder, Encoder};

pub struct Order {
    /// As in the `Entrance`.
    pub thread: String,
    pub earlier: Vec<Term>,
    /// The [`outline`] of the language.
    pub language: String,
    /// For each place of the lineup: an index into what [`offered_jobs`] gives.
    pub jobs: Vec<Option<usize>>,
    /// For each of the lineup's pairs: the claim, and the two places.
    pub pairs: Vec<(usize, [usize; 2])>,
    pub stack: usize,
    pub printing: Printing,
}

/// What becomes of the text that a worker's artifacts print.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Printing {
    Kept,
    Discarded,
}

/// The names in a language, by which a worker knows that it has built the same one.
pub fn outline(language: &Language) -> String {
    let artifacts: Vec<_> = language.artifacts.iter().map(|artifact| &artifact.name).collect();
    let claims: Vec<_> = language.claims.iter().map(|claim| &claim.name).collect();
    format!("{:?} {artifacts:?} {claims:?}", language.name())
}

/// An entry for each of the language's artifacts and claims, and then for each screen.
pub fn offered_jobs(
    language: &Language,
    screens: impl Iterator<Item = Option<Artifact>>,
) -> Vec<Option<Artifact>> {
    let artifacts = language.artifacts.iter().cloned().map(Some);
    artifacts.chain(language.claims.iter().map(|claim| claim.observer())).chain(screens).collect()
}

impl Order {
    pub fn bytes(&self) -> Vec<u8> {
        let mut out = Encoder::new();
        out.slice(self.thread.as_bytes());
        out.slice(self.language.as_bytes());
        let keeps_printing = usize::from(self.printing == Printing::Kept);
        let lengths = [self.jobs.len(), self.pairs.len(), self.earlier.len()];
        let jobs = self.jobs.iter().map(|job| job.map_or(0, |index| index + 1));
        let pairs = self.pairs.iter().flat_map(|&(claim, [first, other])| [claim, first, other]);
        for number in
            [self.stack, keeps_printing].into_iter().chain(lengths).chain(jobs).chain(pairs)
        {
            out.number(number as u64);
        }
        self.earlier.iter().for_each(|term| out.term(term));
        out.bytes
    }

    pub fn read(bytes: Vec<u8>) -> Option<Self> {
        let mut input = Decoder::new();
        input.bytes = bytes;
        let (thread, language) = (input.text()?.to_owned(), input.text()?.to_owned());
        let mut next = || input.number().map(|number| number as usize);
        let stack = next()?;
        let printing = if next()? == 0 { Printing::Discarded } else { Printing::Kept };
        let [jobs, pairs, earlier] = [next()?, next()?, next()?];
        let jobs = (0..jobs).map(|_| Some(next()?.checked_sub(1))).collect::<Option<_>>()?;
        let pairs =
            (0..pairs).map(|_| Some((next()?, [next()?, next()?]))).collect::<Option<_>>()?;
        let mut earlier = vec![Term::blank(); earlier];
        earlier.iter_mut().try_for_each(|term| input.term(term))?;
        Some(Self { thread, earlier, language, jobs, pairs, stack, printing })
    }
}
