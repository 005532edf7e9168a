//! A batch of inputs on its way through a subject that has programs.

use std::sync::Arc;

use coincide_semantics::Term;
use coincide_semantics::run::Run;

use crate::program::{Exchange, Patience, Purpose, Stop};
use crate::subject::Party;
use crate::worker::Worker;

pub struct Round<'a> {
    pub inputs: Arc<Vec<Term>>,
    /// For each input, a run for each party. Those of programs are filled in last.
    runs: std::vec::IntoIter<Vec<Run>>,
    /// With each program's place among the parties.
    exchanges: Vec<(usize, Exchange<'a>)>,
}

impl<'a> Round<'a> {
    /// Runs the Rust artifacts, and writes the requests.
    pub fn prepare(worker: &mut Worker<'a>, inputs: Arc<Vec<Term>>, purpose: Purpose) -> Self {
        let subject = worker.subject;
        let runs: Vec<_> = inputs.iter().map(|input| worker.run_rust(input).to_vec()).collect();
        let patience = |index: usize| match purpose {
            Purpose::Answers => Patience::Full,
            Purpose::Search => subject.patience(&runs[index]),
        };
        let programs =
            subject.parties.iter().enumerate().filter_map(|(place, party)| match party {
                Party::Program(program) => {
                    Some((place, Exchange::new(program, &inputs, purpose, patience)))
                }
                Party::Rust(_) => None,
            });
        let exchanges = programs.collect();
        Self { inputs, runs: runs.into_iter(), exchanges }
    }

    pub fn send(&mut self, stop: Stop) {
        self.exchanges.iter_mut().for_each(|(_, exchange)| exchange.send(stop));
    }

    /// Waits for the programs, with the `next` round queued behind this one.
    pub fn gather(&mut self, next: Option<&mut Self>, stop: Stop) {
        let mut queued = next.into_iter().flat_map(|next| &mut next.exchanges);
        for (_, exchange) in &mut self.exchanges {
            exchange.gather(queued.next().map(|(_, next)| next), stop);
        }
    }

    /// Each party's run on the next input, unless the wait was stopped.
    pub fn next(&mut self, stop: Stop) -> Option<Vec<Run>> {
        let mut runs = self.runs.next()?;
        for (place, exchange) in &mut self.exchanges {
            runs[*place] = exchange.next(&self.inputs, stop)?;
        }
        Some(runs)
    }
}
