//! The sessions through which a runner reaches workers.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use coincide_semantics::Term;
use coincide_semantics::artifact::Run;

use super::client::Client;
use super::state::{Isolation, Record};
use crate::base::{Deadline, lock};
use crate::execute::executor::{Input, Limits, Purpose, Readiness, Request, Session};
use crate::execute::lineup::Lineup;

impl Isolation {
    /// How long a worker may take to show that the artifacts print.
    const LISTENING_TIME: Duration = Duration::from_millis(200);

    /// Turns it on if an artifact prints on one of these inputs. Only in a worker can that be muted.
    pub fn mute_if_printing(lineup: &Lineup, inputs: &[Arc<Term>]) {
        let client = Client::new(lineup, Purpose::Confirm, Deadline::after(None));
        lineup.isolation.is_on.store(client.hears_printing(inputs, Self::LISTENING_TIME), Relaxed);
        *lock(&lineup.isolation.record) = Record::default();
    }

    /// If it is on: a session for each of the lineup's jobs. They share a worker.
    pub fn sessions<'a>(
        lineup: &'a Lineup<'a>,
        purpose: Purpose,
        deadline: Deadline,
    ) -> Option<impl Fn(usize) -> Box<dyn Session + 'a>> {
        if !lineup.isolation.is_on() {
            return None;
        }
        let client = Rc::new(RefCell::new(Client::new(lineup, purpose, deadline)));
        let inside = lineup.inside();
        Some(move |place| {
            let batched = if inside.first() == Some(&place) { inside.clone() } else { Vec::new() };
            Box::new(IsolatedSession { client: client.clone(), place, batched }) as Box<dyn Session>
        })
    }
}

struct IsolatedSession<'a> {
    client: Rc<RefCell<Client<'a>>>,
    place: usize,
    /// The places to run on each batch. The first artifact's session lists them all, so that one
    /// request serves every session, and the others list none.
    batched: Vec<usize>,
}

impl Session for IsolatedSession<'_> {
    fn expect(&mut self, requests: &[Request]) {
        if !self.batched.is_empty() {
            let inputs: Vec<_> = requests.iter().map(|request| request.input.clone()).collect();
            self.client.borrow_mut().prepare(&inputs, &self.batched);
        }
    }

    fn begin(&mut self, _: Input) {
        self.client.borrow_mut().wanted.push(self.place);
    }

    fn run(&mut self, input: Input, limits: Limits, run: &mut Run) {
        self.client.borrow_mut().run(self.place, input, limits.fuel, run);
    }

    fn retry(&mut self, input: Input, limits: Limits, run: &mut Run) {
        self.client.borrow_mut().retry(self.place, input, limits.fuel, run);
    }

    fn readiness(&self, input: &Arc<Term>) -> Readiness {
        self.client.borrow().readiness(input)
    }
}
