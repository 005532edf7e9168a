//! Rust artifacts in a worker process, where a loop, an overflow, an abort or an `exit` is an outcome.

mod client;
mod process;
mod relations;
mod serve;
mod wire;
mod worker;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use coincide_semantics::Term;
use coincide_semantics::artifact::Run;

use super::executor::{Input, Limits, Purpose, Readiness, Request, Session};
use super::lineup::{Lineup, Tested};
use crate::base::{Deadline, lock};
use client::{Client, Record};
use relations::{Pair, Relations};

/// What the threads that use a lineup's workers have in common.
pub struct Isolation {
    is_on: AtomicBool,
    /// The tests of two outcomes that workers make for the claims.
    pairs: Vec<Pair>,
    record: Mutex<Record>,
}

impl Isolation {
    /// How long a worker may take to show that the artifacts print.
    const LISTENING_TIME: Duration = Duration::from_millis(200);

    pub fn new(claims: &mut [Tested], is_on: bool) -> Self {
        Self { is_on: is_on.into(), pairs: Relations::relay(claims), record: Mutex::default() }
    }

    pub fn is_on(&self) -> bool {
        self.is_on.load(Relaxed)
    }

    /// Turns it on if an artifact prints on one of these inputs. Only in a worker can that be muted.
    pub fn mute_if_printing(lineup: &Lineup, inputs: &[Arc<Term>]) {
        let deadline = Deadline::after(Some(Self::LISTENING_TIME));
        let mut client = Client::new(lineup, Purpose::Confirm, deadline);
        client.timeout = Self::LISTENING_TIME;
        client.prepare(inputs, &lineup.inside());
        lineup.isolation.is_on.store(client.is_worth_muting(), Relaxed);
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
