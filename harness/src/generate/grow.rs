//! Grows large inputs that work. Left to chance, a large program fails before most of it has run,
//! or throws away what most of it computes, and so hides any bug there.
//!
//! A small input that gives a value gets one graft after another. An interpreter runs each result,
//! and the graft stays if it still gives a value, no sooner, and the value depends on what was put
//! in, or on what the graft was put around.

use std::sync::Arc;

use coincide_semantics::language::Artifact;
use coincide_semantics::run::Run;
use coincide_semantics::{Choices, Meter, Term};

use super::graft::{Candidate, Graft, Specimen};
use super::stage::Stage;
use super::{Experience, Generator};

/// Past this size, a graft costs more than it is worth.
const LARGEST: usize = 200;
const MOST_TRIES: usize = 100;
/// After this many tries in vain, the rest are given up.
const PATIENCE: usize = 25;

/// An artifact that can say whether an input works, and the fuel that it has for a case.
#[derive(Clone)]
pub struct Interpreter {
    pub artifact: Artifact,
    pub fuel: u64,
}

/// An input that gives a value, and its run.
struct Host {
    specimen: Specimen,
    run: Run,
}

impl Generator<'_> {
    /// An input no larger than `limit`, unless none that works is at hand to start from.
    pub fn grown(
        &mut self,
        Experience { interpreters, working, .. }: &Experience,
        limit: usize,
        choices: &mut Choices,
    ) -> Option<Term> {
        let (interpreter, limit) =
            (interpreters.get(choices.below(interpreters.len()))?, limit.min(LARGEST));
        self.restyle(Stage::Early, limit, choices);
        self.style.atoms.prefer_few_names(choices);
        self.style.scope.close();
        // With few donors, an input has the same constructs several times, and they meet.
        let donors = (0..2 + choices.below(3)).map(|_| self.donor(working, limit, choices));
        let donors: Vec<_> = donors.collect::<Option<_>>()?;
        let mut host = (0..4).find_map(|_| {
            let (specimen, mut run) = (self.donor(working, limit, choices)?, Run::default());
            let works = self.gives_value(interpreter, &specimen.term, u64::MAX, &mut run);
            works.then_some(Host { specimen, run })
        })?;
        let goal = limit / 3 + choices.below(limit - limit / 3);
        // Of 8 grafts that change nothing, how many stay, since a later one may give them a use.
        let leniency = *choices.pick(&[0, 1, 2, 4]);
        let (mut run, mut in_vain) = (Run::default(), 0);
        for _ in 0..MOST_TRIES {
            let has_room = host.specimen.size() < goal;
            in_vain += 1;
            if in_vain > PATIENCE || (!has_room && choices.chance(1, 8)) {
                break;
            }
            let graft = Graft::any(has_room, self.style.scope.has_variables, choices);
            let donor = if choices.chance(1, 8) { &host.specimen } else { choices.pick(&donors) };
            let Some(candidate) = self.grafted(graft, &host.specimen, donor, choices) else {
                continue;
            };
            let stays = candidate.term.size() <= limit
                && self.gives_value(interpreter, &candidate.term, host.run.spent, &mut run)
                && (run.steps > host.run.steps || (run.steps == host.run.steps && !graft.adds()))
                && match self.control(&candidate, choices) {
                    Some(control) => self.tells_apart(interpreter, &control, &run),
                    None => run.outcome != host.run.outcome || choices.chance(leniency, 8),
                };
            if stays {
                host.specimen = Specimen::new(&self.language.grammar, candidate.term)?;
                std::mem::swap(&mut host.run, &mut run);
                in_vain = 0;
            }
        }
        Some(host.specimen.term)
    }

    /// One of the `working` inputs, by preference a small one, with atoms in the current style.
    fn donor(
        &mut self,
        working: &[Arc<Term>],
        limit: usize,
        choices: &mut Choices,
    ) -> Option<Specimen> {
        let rivals = [(); 2].map(|()| working.get(choices.below(working.len())));
        let term = rivals.into_iter().flatten().min_by_key(|rival| rival.nodes().len())?;
        let term = Some(term).filter(|term| term.size() <= limit)?;
        let mut donor = Specimen::new(&self.language.grammar, Term::clone(term))?;
        self.restyle_atoms(&mut donor, choices);
        Some(donor)
    }

    /// Overwrites `run`. The fuel is little more than a like input has `spent`, so a loop is cheap.
    fn gives_value(
        &self,
        interpreter: &Interpreter,
        input: &Term,
        spent: u64,
        run: &mut Run,
    ) -> bool {
        let fuel =
            (100 + 12 * input.nodes().len() as u64).min(spent.saturating_add(20).saturating_mul(3));
        let meter = Meter::new(fuel.min(interpreter.fuel));
        self.language.decode(input).lend(|input| interpreter.artifact.run(input, &meter, run));
        run.outcome.head() == "Value"
    }

    /// The candidate without the part of its host that was moved, if one was.
    fn control(
        &mut self,
        Candidate { term, moved }: &Candidate,
        choices: &mut Choices,
    ) -> Option<Term> {
        let (sort, range) = moved.clone()?;
        let mut nodes = term.nodes()[..range.start].to_vec();
        self.style.scope.clear();
        self.write(sort, self.language.grammar[sort].min_size, choices, &mut nodes);
        nodes.extend_from_slice(&term.nodes()[range.end..]);
        Some(Term::from_nodes(nodes))
    }

    fn tells_apart(&self, interpreter: &Interpreter, control: &Term, run: &Run) -> bool {
        let mut other = Run::default();
        self.gives_value(interpreter, control, run.spent, &mut other);
        other.outcome != run.outcome
    }
}
