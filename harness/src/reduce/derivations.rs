//! Shrinks a derivation. Its rules have the edits, and mend each result, so no run is wasted on a
//! program that breaks them.

use coincide_semantics::Term;
use coincide_semantics::grammar::Rank;
use coincide_semantics::rules::{Derivation, EditsAt, PASSES, Rules, Sites};

use super::problem::{Case, Pass, Passes, Problem, Test};

struct Derived<'a> {
    rules: &'a Rules,
    program: Derivation,
    term: Term,
    rank: Option<Rank>,
}

impl<'a> Derived<'a> {
    fn new(rules: &'a Rules, program: Derivation) -> Self {
        let term = rules.file.term(&program);
        Self { rules, program, rank: rules.rank(&term), term }
    }
}

impl Case for Derived<'_> {
    type Tested = Term;

    fn tested(&self) -> &Term {
        &self.term
    }

    fn rank(&self) -> impl Ord {
        &self.rank
    }

    fn size(&self) -> usize {
        self.term.nodes().len()
    }
}

/// The test sees each candidate as the term that carries it.
pub fn shrunk(rules: &Rules, test: &mut dyn Test<Term>, program: Derivation) -> Derivation {
    let pass = |edits: EditsAt| {
        Box::new(move |problem: &mut Problem<Derived>| everywhere(problem, edits)) as Pass<Derived>
    };
    let passes =
        Passes { first: Vec::new(), usual: PASSES.map(pass).into(), last_resorts: Vec::new() };
    Problem::new(Derived::new(rules, program), test).solve(&passes).program
}

/// Tries one kind of edit at each site, from the outside in, staying wherever one works.
fn everywhere(problem: &mut Problem<Derived>, edits: EditsAt) -> bool {
    let (mut from, mut helped) = (0, false);
    loop {
        let (rules, program) = (problem.best().rules, problem.best().program.clone());
        let sites = Sites::new(rules, &program);
        let candidates = (from..sites.count()).flat_map(|at| {
            let edited = edits(&sites, at).into_iter().filter_map(|edit| sites.edited(&edit));
            edited.map(move |program| (at, Derived::new(rules, program)))
        });
        let Some(at) = problem.take_first(candidates) else { return helped };
        (from, helped) = (at, true);
    }
}
