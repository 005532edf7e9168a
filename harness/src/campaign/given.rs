//! Looks for inputs on which a `#:given` neither accepts nor refuses. A search drops those without
//! a word, so a bug in a type checker would hide whole kinds of programs from it.

use coincide_semantics::artifact::Run;
use coincide_semantics::language::Given;
use coincide_semantics::text::{clipped, counted, grouped};
use coincide_semantics::{Choices, Diagnostic, Language, Term};
use indexmap::{IndexMap, IndexSet};

use crate::base::is_interrupted;
use crate::edit::Builder;
use crate::generate::{Enumeration, Pools};
use crate::reduce::{Test, shrunk_term};
use crate::search::{Plan, Schedule};

/// How many of the smallest inputs are tried.
const SMALLEST: u64 = 1000;
/// How many of the search's own are changed, and how often each.
const ACCEPTED: usize = 100;
const CHANGES: usize = 10;
/// A loop on a larger input would have too much fuel.
const LARGEST: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fault {
    Stuck,
    OutOfFuel,
}

pub fn warnings(plan: &Plan) -> Vec<Diagnostic> {
    let language = plan.language;
    let Some(given) = language.given().filter(|_| plan.generates()) else { return Vec::new() };
    let inputs = inputs(plan);
    let mut faulty = IndexMap::<Fault, Vec<&Term>>::new();
    for input in inputs.iter().take_while(|_| !is_interrupted()) {
        if let Some((fault, _)) = fault_on(input, language, given) {
            faulty.entry(fault).or_default().push(input);
        }
    }

    let warning = |(fault, found): (Fault, Vec<&Term>)| {
        let smallest = found.iter().min_by_key(|input| input.size())?;
        let smallest =
            shrunk_term(language, &mut Shows { fault, language, given }, Term::clone(smallest));
        let (_, run) = fault_on(&smallest, language, given)?;
        let what = if fault == Fault::Stuck { "was stuck" } else { "ran out of fuel" };
        let (count, tried) = (grouped(found.len()), counted(inputs.len(), "input"));
        let warning = Diagnostic::new(format!(
            "the #:given `{}` {what} on {count} of {tried}",
            given.test.text
        ))
        .help(format!("the smallest is {}", clipped(&smallest.to_string(), 400)));
        let warning = run.detail.into_iter().fold(warning, Diagnostic::help);
        Some(warning.help("no claim is tested on such an input. To refuse one, give #f").warning())
    };
    faulty.into_iter().filter_map(warning).collect()
}

/// Small inputs, and others that are one change away from being accepted.
fn inputs(plan: &Plan) -> IndexSet<Term> {
    let limit = plan.size.min(LARGEST);
    let unguarded = plan.language.clone().without_hints();
    let smallest = Enumeration::new(&unguarded, &Pools::standard(), limit, SMALLEST);
    let mut inputs = IndexSet::new();
    for number in 0..smallest.len().min(SMALLEST) {
        let mut input = Term::blank();
        smallest.input(number, &mut input);
        inputs.insert(input);
    }

    let mut builder = Builder::new(plan.language);
    let mut choices = Choices::from_seed(0);
    for input in Schedule::inputs_at(plan, plan.sample(ACCEPTED)) {
        inputs.extend(
            (0..CHANGES).filter_map(|_| builder.mutated(&input, &input, limit, &mut choices)),
        );
    }
    inputs
}

fn fault_on(input: &Term, language: &Language, given: &Given) -> Option<(Fault, Run)> {
    if language.accepts(input) {
        return None;
    }
    let run = language.run(&given.artifact, input, &Given::meter(input));
    let is_stuck = run.each_outcome().iter().any(|way| way.outcome.head() == "Stuck");
    let fault = (run.ran_out() || run.is_cut_short()).then_some(Fault::OutOfFuel);
    Some((fault.or(is_stuck.then_some(Fault::Stuck))?, run))
}

struct Shows<'a> {
    fault: Fault,
    language: &'a Language,
    given: &'a Given,
}

impl Test<Term> for Shows<'_> {
    fn is_interesting(&mut self, candidate: &Term) -> bool {
        fault_on(candidate, self.language, self.given).is_some_and(|(fault, _)| fault == self.fault)
    }

    fn must_stop(&self) -> bool {
        is_interrupted()
    }
}
