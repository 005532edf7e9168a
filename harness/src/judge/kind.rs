//! The kind of a difference: who differed from whom, each one's sort of outcome, and where any crashed.

use std::fmt::Write;

use coincide_semantics::artifact::{Ending, Run};
use coincide_semantics::text::printable;

use super::crash::CrashSite;

/// The part that each artifact of a claim has in a difference.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Kind(pub Vec<Part>);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part {
    /// Artifacts that agree with each other have the same number, counted from 0.
    pub side: usize,
    /// The outermost constructor of its outcome.
    pub sort: &'static str,
    pub crash: Option<CrashSite>,
}

impl Part {
    pub fn new(side: usize, run: &Run) -> Self {
        let crash = (run.ending == Ending::Crashed).then(|| CrashSite::of(run));
        Self { side, sort: run.outcome.head(), crash }
    }

    fn text(&self, artifact: &str) -> String {
        let sort = self.sort.trim_start_matches("#<").trim_end_matches('>');
        let mut text = format!("{artifact}={sort}");
        if let Some(site) = self.crash.as_ref().map(CrashSite::text).filter(|site| !site.is_empty())
        {
            _ = write!(text, "({site})");
        }
        text
    }
}

impl Kind {
    /// The places of the artifacts that agree with each other.
    pub fn sides(&self) -> Vec<Vec<usize>> {
        let mut sides = Vec::new();
        for (place, part) in self.0.iter().enumerate() {
            sides.resize(sides.len().max(part.side + 1), Vec::new());
            sides[part.side].push(place);
        }
        sides
    }

    /// As a known file has it: `a=Output, b=Output | c=Crash(SIGSEGV at eval.c:12)`. It doesn't
    /// depend on the order of the `artifacts`.
    pub fn text(&self, artifacts: &[String]) -> String {
        let sorted = |mut texts: Vec<String>, between| {
            texts.sort();
            texts.join(between)
        };
        let side = |places: Vec<usize>| {
            sorted(places.into_iter().map(|at| self.0[at].text(&artifacts[at])).collect(), ", ")
        };
        printable(&sorted(self.sides().into_iter().map(side).collect(), " | ")).into_owned()
    }
}
